// Limits the work of one analysis. Work is counted in instructions carried out, not in time, so
// the results are the same on every machine.
import { controlFlowOf } from '../../graph/control-flow';
import type { FunctionGraph } from '../../graph/graph';

/** This much, and some more for each instruction of the program, since large ones need more. */
const LEAST_WORK = 1_000_000;
const WORK_PER_INSTRUCTION = 40;
/** Past this many instructions, summed over its contexts, a function is told less. */
const WORK_PER_FUNCTION = 4_000;
const FEWEST_CONTEXTS = 12;

export class Budget {
  /** Some function has been refused a context. */
  hasRationed = false;
  spent = 0;
  private most = 0;
  private readonly contextCounts = new Map<string, number>();

  /** `mostWork` takes the place of the usual budget. */
  constructor(private readonly mostWork?: number) {}

  startAnalysis(functions: Iterable<FunctionGraph>): void {
    let size = 0;
    for (const { body } of functions) size += controlFlowOf(body).size;
    this.most = this.mostWork ?? LEAST_WORK + WORK_PER_INSTRUCTION * size;
    this.spent = 0;
  }

  startRound(): void {
    this.contextCounts.clear();
  }

  get isUsedUp(): boolean {
    return this.spent >= this.most;
  }

  /** False once it is used up. */
  spend(work: number): boolean {
    this.spent += work;
    if (this.isUsedUp) this.hasRationed = true;
    return !this.isUsedUp;
  }

  countContext(symbol: string): void {
    this.contextCounts.set(symbol, (this.contextCounts.get(symbol) ?? 0) + 1);
  }

  /** Plain contexts get twice the room of fuller ones, since they are the last that is exact. */
  allowsContext({ symbol, body }: FunctionGraph, kind: 'plain' | 'fuller'): boolean {
    const share = Math.max(FEWEST_CONTEXTS, WORK_PER_FUNCTION / controlFlowOf(body).size);
    const most = kind === 'plain' ? 2 * share : share;
    const isAllowed = (this.contextCounts.get(symbol) ?? 0) < most;
    if (!isAllowed) this.hasRationed = true;
    return isAllowed;
  }
}
