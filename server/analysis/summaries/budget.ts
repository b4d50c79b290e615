// Limits the work of one analysis. Work is counted in instructions carried out, not in time, so
// the results are the same on every machine.
import { controlFlowOf } from '../../graph/control-flow';
import type { FunctionGraph } from '../../graph/graph';
import type { Context, ContextKind, Summary } from './summary';

/** This much, and some more for each instruction of the program, since large ones need more. */
const LEAST_WORK = 400_000;
const WORK_PER_INSTRUCTION = 20;
/** Past this much work, summed over its contexts of one kind, a function is told less. */
const SHARES: Record<ContextKind, { work: number; fewestContexts: number }> = {
  plain: { work: 8_000, fewestContexts: 12 },
  fuller: { work: 3_000, fewestContexts: 3 },
};

interface Usage {
  contexts: number;
  work: number;
}

export class Budget {
  /** Some function has been refused a context. */
  hasRationed = false;
  spent = 0;
  private most = 0;
  private readonly usage = { plain: new Map<string, Usage>(), fuller: new Map<string, Usage>() };

  /** `mostWork` takes the place of the usual budget. */
  constructor(private readonly mostWork?: number) {}

  startAnalysis(functions: Iterable<FunctionGraph>): void {
    let size = 0;
    for (const { body } of functions) size += controlFlowOf(body).size;
    this.most = this.mostWork ?? LEAST_WORK + WORK_PER_INSTRUCTION * size;
    this.spent = 0;
  }

  startRound(): void {
    this.usage.plain.clear();
    this.usage.fuller.clear();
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

  /** Called once in each round for each summary that is used. */
  count({ symbol, context, work }: Summary): void {
    const usage = this.usage[context.kind];
    const before = usage.get(symbol);
    usage.set(symbol, { contexts: (before?.contexts ?? 0) + 1, work: (before?.work ?? 0) + work });
  }

  allows({ symbol }: FunctionGraph, { kind }: Context): boolean {
    const used = this.usage[kind].get(symbol);
    const share = SHARES[kind];
    const isAllowed = !used || used.contexts < share.fewestContexts || used.work < share.work;
    if (!isAllowed) this.hasRationed = true;
    return isAllowed;
  }
}
