import { ENTRY_POINTS, type EntryKind } from '../../spec/entry-points';
import { RULE_IDS, RULES, type RuleId } from '../../spec/rules';
import type { Arena } from '../../state/arena';
import type { Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import type { Activation } from './activation';
import type { Activations } from './activations';
import type { Cpus } from './cpus';
import type { Modules } from './modules';
import { callersOf, type Origin } from './origin';
import type { Outbox, RawFinding } from './outbox';
import type { Screen } from './screen';
import type { Signals } from './signals';

const FindingRow = defineRow({
  rule: RULE_IDS,
  /** With the rule, these two tell a repeat from a new finding, also after a new load. */
  file: 'i32',
  offset: 'u32',
  count: 'f64',
  /** For a timing finding: the length of its first span, and its end's offset in the same code. */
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

/** The rules that have been broken, each counted by its place. */
export class Findings {
  readonly table: Table<typeof FindingRow.fields>;

  constructor(
    arena: Arena,
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly modules: Modules,
    private readonly screen: Screen,
    private readonly outbox: Outbox,
    private readonly signals: Signals,
  ) {
    this.table = new Table(arena, FindingRow, MOST_FINDINGS);
  }

  /** Repeats do not count. */
  get count(): number {
    return this.table.count;
  }

  /**
   * Counts a broken rule. The first time at a place, it also ends the slice so that the host can
   * read the stack, and returns the new record. `describe` says what happened; the rule's advice
   * follows unless `fix` is given.
   */
  report(
    rule: RuleId,
    describe: () => string,
    blame: Blame = {},
    fix: string = RULES[rule].fix,
  ): FindingRecord | undefined {
    const culprit = this.culpritOf(blame);
    const address = this.addressOf(blame, culprit);
    const key = blame.key ?? address;
    const holder = this.modules.holding(key);
    const module = blame.module ?? holder;
    const record = this.countAt(rule, module?.file ?? 0, key - (holder?.codeBase ?? 0));
    if (!record) return undefined;

    const what = describe();
    const finding: RawFinding = {
      slot: record.slot,
      rule,
      message: `${what} ${fix}`,
      address,
      module: module?.name ?? (culprit && this.modules.at(culprit.module).name),
      entry: blame.origin?.entry ?? blame.entry ?? culprit?.entry,
      activation: culprit?.slot,
      callers: blame.origin && callersOf(blame.origin),
      spanFrom: blame.spanFrom,
      cpu: this.cpus.current.index,
      time: this.cpus.now,
    };
    this.screen.line(`${headingOf(finding)}: ${what}`);
    this.outbox.post({ type: 'finding', finding });
    this.signals.callHost();
    return record;
  }

  /**
   * Notes that the span of the timing finding in this slot, if any, has come as far as `address`.
   */
  measureSpan(slot: number, since: number, address: number): void {
    if (slot === 0) return;
    const record = this.table.at(slot);
    const module = this.modules.holding(address);
    record.spanDuration = this.cpus.now - since;
    record.spanEnd = module?.file === record.file ? address - module.codeBase : -1;
  }

  /** The run may end here, so spans that are still open are given their length so far. */
  measureOpenSpans(): void {
    for (const activation of this.activations.nestedOn(this.cpus.current)) {
      const address = this.activations.placeOf(activation);
      this.measureSpan(activation.offFinding, activation.offSince, address);
      this.measureSpan(activation.heldFinding, activation.heldSince, address);
    }
  }

  /** The activation whose stack leads to the place. */
  private culpritOf({ activation, origin, entry, module }: Blame): Activation | undefined {
    if (activation) return activation;
    const isElsewhere = origin ?? entry ?? module;
    return isElsewhere ? undefined : this.activations.current;
  }

  private addressOf({ origin, address }: Blame, culprit: Activation | undefined): number {
    if (origin) return origin.address;
    if (address !== undefined) return address;
    return culprit ? this.activations.placeOf(culprit) : 0;
  }

  /** Returns the record only if it is new. */
  private countAt(rule: RuleId, file: number, offset: number): FindingRecord | undefined {
    const known = this.table.find(
      (row) => row.offset === offset && row.file === file && row.rule === rule,
    );
    if (known) {
      known.count++;
      return undefined;
    }
    return this.table.add({ rule, file, offset, count: 1 });
  }
}

function headingOf({ rule, module, entry }: RawFinding): string {
  const kind = RULES[rule].severity === 'error' ? 'Violation' : 'Warning';
  const source = [module, entry && ENTRY_POINTS[entry].name].filter(Boolean).join(' ');
  return source === '' ? `${kind} (${rule})` : `${kind} (${rule}) in ${source}`;
}
