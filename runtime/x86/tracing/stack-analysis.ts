import type { CodeRange } from '../../formats/code-range';
import type { UnwindRule } from '../../formats/dwarf/unwind-rule';
import { isCall, isReturn } from '../instruction';
import { localTarget, type ModuleCode } from '../module/module-code';
import type { Operation } from '../operation';
import { ESP } from '../registers';
import { C_CONVENTION, Frame } from './frame';
import { ruleFromReturn, ruleSinceEntry } from './unwind-rules';

/** Far above any real function, and small enough that junk cannot stall a stop. */
const MAX_STEPS = 10_000;
const MAX_RULES = 4;

/** Whether it sets ESP from the frame or raises it. */
function releasesStack({ steps }: Operation): boolean {
  const frame = new Frame('middle');
  for (const step of steps) frame.apply(step);
  const top = frame.registers[ESP.variable];
  if (top.kind === 'entry') return top.register !== ESP.variable || top.offset > 0;
  return top.kind === 'loaded';
}

/**
 * Answers the unwinder from machine code alone. Unlike the `Tracer`, it starts anywhere and reads
 * only the code that a question needs, so that a first stop is quick.
 */
export class StackAnalysis {
  private readonly popsByEntry = new Map<number, number | undefined>();
  private readonly compiledEnds: ReadonlySet<number>;

  /** `compiled` is where debug information says that compiled functions lie. */
  constructor(
    private readonly code: ModuleCode,
    compiled: readonly CodeRange[],
  ) {
    this.compiledEnds = new Set(compiled.map(({ end }) => end));
  }

  /**
   * Follows the paths from `offset` to their returns, nearest first. This needs no idea of where
   * the function began, so it copes with shared tails and with jumps between functions.
   */
  rulesToReturn(offset: number): UnwindRule[] {
    const rules = new Map<string, UnwindRule>();
    const frames = new Map([[offset, new Frame('middle')]]);
    for (const [at, frame] of frames) {
      if (frames.size > MAX_STEPS || rules.size === MAX_RULES) break;
      const operation = this.code.at(at);
      const rule = this.leaves(operation) ? ruleFromReturn(frame) : undefined;
      const key = JSON.stringify(rule?.cfa);
      if (rule && !rules.has(key)) rules.set(key, rule);
      const after = this.frameAfter(operation, frame);
      for (const next of this.successorsOf(operation))
        if (!frames.has(next)) frames.set(next, after);
    }
    return [...rules.values()];
  }

  /** Follows every path from `entry` to `offset`, which works where the function never returns. */
  ruleFromEntry(entry: number, offset: number): UnwindRule | undefined {
    const frame = this.framesFrom(entry, () => true).get(offset);
    return frame && ruleSinceEntry(frame);
  }

  /**
   * How far ESP has moved at `offset`, in a run of code from `start` to `end` over which the
   * compiler says that it stands still. The compiler does not see what inline assembly pushes.
   */
  unstatedStackChange(start: number, end: number, offset: number): number {
    const frame = this.framesFrom(start, (at) => at > start && at < end).get(offset);
    const top = frame?.registers[ESP.variable];
    if (top?.kind === 'entry' || top?.kind === 'loaded') return frame?.depth ?? 0;
    // It is reached only from outside the run. The compiler's own jumps bring the stack as it says.
    let block = start;
    for (let at = start; at < offset; at = this.code.at(at).end) {
      const operation = this.code.at(at);
      if (!this.successorsOf(operation).includes(operation.end)) block = operation.end;
    }
    return block > start && block < offset ? this.unstatedStackChange(block, end, offset) : 0;
  }

  /** Whether every instruction from here to a return takes down the frame. */
  startsEpilogue(offset: number): boolean {
    let operation = this.code.at(offset);
    while (releasesStack(operation) && this.code.contains(operation.end))
      operation = this.code.at(operation.end);
    return operation.offset > offset && this.leaves(operation);
  }

  private framesFrom(start: number, within: (offset: number) => boolean): Map<number, Frame> {
    const frames = new Map([[start, new Frame('middle')]]);
    const pending = new Set([start]);
    let steps = 0;
    for (const at of pending) {
      steps++;
      if (steps > MAX_STEPS) return new Map();
      pending.delete(at);
      const operation = this.code.at(at);
      const after = this.frameAfter(operation, frames.get(at)!);
      for (const next of this.successorsOf(operation).filter(within)) {
        const known = frames.get(next);
        if (!known) frames.set(next, after.copy());
        if (!known || known.absorb(after)) pending.add(next);
      }
    }
    return frames;
  }

  /** A return, or a jump to somewhere that we cannot follow, which is taken for a tail call. */
  private leaves(operation: Operation): boolean {
    const { flow, form } = operation;
    if (isReturn(form) || form.name === 'JmpFar') return true;
    if (flow.kind !== 'jump' && flow.kind !== 'branch') return false;
    return localTarget(operation) === undefined && this.code.jumpTableOf(operation).length === 0;
  }

  /** Assembly may run on into the next routine, but compiled code does not. */
  private successorsOf(operation: Operation): number[] {
    const neverReturns =
      isCall(operation.form) &&
      (this.compiledEnds.has(operation.end) || this.poppedBy(operation) === undefined);
    return neverReturns ? [] : this.code.successorsOf(operation);
  }

  private frameAfter(operation: Operation, before: Frame): Frame {
    const frame = before.copy();
    for (const step of operation.steps) frame.apply(step);
    if (isCall(operation.form)) frame.applyCall(C_CONVENTION, this.poppedBy(operation) ?? 0);
    return frame;
  }

  /** The bytes of arguments that the callee removes, or undefined if it never returns. */
  private poppedBy(call: Operation): number | undefined {
    const entry = localTarget(call);
    if (entry === undefined || !this.code.contains(entry)) return 0;
    if (!this.popsByEntry.has(entry)) this.popsByEntry.set(entry, this.findPops(entry));
    return this.popsByEntry.get(entry);
  }

  private findPops(entry: number): number | undefined {
    const seen = new Set([entry]);
    for (const at of seen) {
      const operation = this.code.at(at);
      if (operation.flow.kind === 'return') return operation.flow.pops;
      if (this.leaves(operation) || seen.size > MAX_STEPS) return 0;
      for (const next of this.code.successorsOf(operation)) seen.add(next);
    }
    return undefined;
  }
}
