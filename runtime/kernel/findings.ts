import { ENTRY_POINTS, type EntryKind } from '../spec/entry-points';
import { RULE_IDS, RULES, type RuleId } from '../spec/rules';
import type { Arena } from '../state/arena';
import type { Instance } from '../state/record';
import { defineRow, Table } from '../state/table';
import type { Activation } from './execution/activation';
import type { Kernel } from './kernel';
import { callersOf, type Origin } from './origin';

const FindingRow = defineRow({
  rule: RULE_IDS,
  /** With the rule, these two tell a repeat from a new finding, also after the module is loaded again. */
  file: 'i32',
  offset: 'u32',
  count: 'f64',
  /** For a timing finding, once its first span is over: how long it was, and its end's offset into the same code. */
  spanDuration: 'f64',
  spanEnd: 'i32',
});
export type FindingRecord = Instance<typeof FindingRow>;

const MOST_FINDINGS = 1024;

/** Where a rule was broken, if not at the instruction that is running. */
export interface Blame {
  address?: number;
  entry?: EntryKind;
  origin?: Origin;
  activation?: Activation;
  /** What identifies the finding, if not its address. */
  key?: number;
  module?: { name: string; file: number };
  spanFrom?: number;
}

export class Findings {
  readonly table: Table<typeof FindingRow.fields>;

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.table = new Table(arena, FindingRow, MOST_FINDINGS);
  }

  /**
   * Counts a broken rule. The first time at a place, it also ends the slice so that the host can read the
   * stack, and returns the new record. `describe` says what happened; the rule's advice follows unless `fix` is given.
   */
  report(
    rule: RuleId,
    describe: () => string,
    blame: Blame = {},
    fix: string = RULES[rule].fix,
  ): FindingRecord | undefined {
    const { kernel } = this;
    const running =
      blame.activation ??
      (blame.origin || blame.entry || blame.module ? undefined : kernel.activations.current);
    const address =
      blame.origin?.address ?? blame.address ?? (running ? kernel.activations.placeOf(running) : 0);
    const key = blame.key ?? address;
    const module = kernel.modules.holding(key);
    const file = blame.module?.file ?? module?.file ?? 0;
    const offset = key - (module?.codeBase ?? 0);

    const known = this.table.find(
      (row) => row.offset === offset && row.file === file && row.rule === rule,
    );
    const record = known ?? this.table.add();
    if (record) record.count++;
    if (known || !record) return undefined;
    Object.assign(record, { rule, file, offset });

    const what = describe();
    const entry = blame.origin?.entry ?? blame.entry ?? running?.entry;
    const name =
      blame.module?.name ??
      module?.name ??
      (running && kernel.modules.table.at(running.module).name);
    const source = [name, entry && ENTRY_POINTS[entry].name].filter(Boolean).join(' ');
    kernel.screen.line(
      `${RULES[rule].severity === 'error' ? 'Violation' : 'Warning'} (${rule})${source && ` in ${source}`}: ${what}`,
    );
    kernel.outbox.post({
      type: 'finding',
      finding: {
        slot: record.slot,
        rule,
        message: `${what} ${fix}`,
        address,
        module: name,
        entry,
        activation: running?.slot,
        callers: blame.origin && callersOf(blame.origin),
        spanFrom: blame.spanFrom,
        cpu: kernel.cpu.index,
        time: kernel.now,
      },
    });
    kernel.needsHost = true;
    return record;
  }
}
