// A module marks no data as read-only. A byte is constant if no address that could lead to a write
// of it exists. Two things are taken for granted: an index or a pointer reaches back no further
// than by the constants taken off it, and a pointer into a variable of C stays inside it.
import {
  lastAtOrBefore,
  merged,
  rangeAt,
  type CodeRange as Range,
} from '../../../../runtime/formats/code-range';
import { EBP, ESP } from '../../../../runtime/x86/registers';
import type { Term } from '../../../../runtime/x86/terms';
import type { Node, Trace } from '../../../../runtime/x86/tracing/trace';
import { stackOffsetOf } from '../../../../runtime/x86/tracing/values';
import type { Body } from '../../../graph/graph';
import { isSameStack } from '../lowering/stack-layout';
import type { TracedModule } from '../module/traced-module';
import { findDataUses } from './address-flow';
import { addressAt, type DataAddress } from './provenance';

export const ALL_DATA: readonly Range[] = [{ start: 0, end: Infinity }];

/** The parts of the data image that may be written, sorted and disjoint. */
export function findWrittenRanges(
  bodies: ReadonlyMap<number, Body>,
  module: TracedModule,
): readonly Range[] {
  if (module.traces.some(mayHideAddresses)) return ALL_DATA;
  const variables = new Variables(module);
  const ranges: Range[] = [];
  const escaped = looseAddresses(module);
  let furthestBack = 0;
  for (const uses of findDataUses(bodies, module)) {
    for (const address of [...uses.written, ...uses.escaped]) {
      const range = variables.rangeOfWrite(address);
      if (range.start <= 0 && range.end === Infinity) return ALL_DATA;
      ranges.push(range);
    }
    // A pointer that is used but never set is no flag. To take it for 0 would only hide its uses.
    for (const start of uses.pointerWords)
      if (!module.relocations.targets.data.has(start)) ranges.push({ start, end: start + 4 });
    for (const address of uses.escaped) escaped.push(address);
    furthestBack = Math.max(furthestBack, uses.furthestBack);
  }
  for (const address of escaped) ranges.push(variables.reachOf(address, furthestBack));
  const inImage = ranges.map(({ start, end }) => ({ start: Math.max(start, 0), end }));
  return merged(inImage.filter(({ start, end }) => start < end).sort(byStart));
}

function byStart(first: Range, second: Range): number {
  return first.start - second.start;
}

/** Whether an address could go, or a write could land, where the graph does not show it. */
function mayHideAddresses({ nodes }: Trace): boolean {
  const isCutShort = nodes.some(({ flow }) => flow.kind === 'stop' && flow.reason);
  const mayGoDown = nodes.some(({ before }) => before.direction !== 'up');
  return isCutShort || mayGoDown || nodes.some(losesStack);
}

/** A loop pushes, or ESP is loaded with what may be an address of data. Aligning is harmless. */
function losesStack({ operation, before, next }: Node): boolean {
  const depth = before.depth ?? 0;
  if (next.every((after) => isSameStack(depth, after.before.depth ?? 0))) return false;
  const comesFromFrame = (term: Term): boolean =>
    term.kind === 'binary' ? comesFromFrame(term.left) : term === ESP || term === EBP;
  const isStep = (term: Term): boolean => {
    const offset = stackOffsetOf(before.evaluate(term));
    return offset !== undefined && isSameStack(depth, offset);
  };
  return !operation.steps.some(
    (step) =>
      step.op === 'set' && step.target === ESP && comesFromFrame(step.value) && !isStep(step.value),
  );
}

/** The addresses that are in memory from the start, in code that is not reached, or exported. */
function looseAddresses({ relocations, operandWords, symbols }: TracedModule): DataAddress[] {
  const { code, data } = relocations.targets;
  const unreached = [...code].filter(([word]) => !operandWords.has(word));
  return [...data.values(), ...unreached.map(([, target]) => target), ...symbols.module.exports]
    .filter(({ image }) => image === 'data')
    .map(({ offset }) => addressAt(offset));
}

/** The variables of C, if the module has debug information. A label in assembly has no size. */
class Variables {
  private readonly ranges: Range[];

  constructor({ symbols }: TracedModule) {
    const { named } = symbols.symbolTable();
    const sized = named.filter(({ image, size }) => image === 'data' && size > 0);
    this.ranges = sized.map(({ offset, size }) => ({ start: offset, end: offset + size }));
    this.ranges.sort(byStart);
  }

  rangeOfWrite({ origin, low, high }: DataAddress): Range {
    if (Number.isFinite(high - low)) return { start: low, end: high + 1 };
    // A loop may work down from the end of a variable, which is the start of the next.
    const start = Number.isFinite(low) ? low : (this.around(origin - 1)?.start ?? 0);
    // In `table[index - 1]` the origin lies in some variable before the table.
    const variable = rangeAt(this.ranges, origin);
    const startsArray = variable?.start === origin && variable.end > origin + 4;
    return { start, end: startsArray ? variable.end : Infinity };
  }

  /** What can be written through an address that other code has. */
  reachOf({ origin, low }: DataAddress, furthestBack: number): Range {
    return this.around(origin) ?? { start: low - furthestBack, end: Infinity };
  }

  /** What lies between two variables, such as strings, counts as one. */
  private around(offset: number): Range | undefined {
    if (offset < 0) return undefined;
    const variable = rangeAt(this.ranges, offset);
    if (variable) return variable;
    const index = lastAtOrBefore(this.ranges, offset, ({ start }) => start);
    const next: Range | undefined = this.ranges[index + 1];
    return next && { start: this.ranges[index]?.end ?? 0, end: next.start };
  }
}
