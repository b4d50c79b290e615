// Limits the work of one analysis. Work is counted in instructions carried out, not in time, so
// the results are the same on every machine.
import { controlFlowOf } from '../../graph/control-flow';
import type { FunctionGraph } from '../../graph/graph';
import type { Context, ContextKind, Summary } from './summary';

/** An amount of work: this much, and some more for each instruction of the program. */
interface Allowance {
  least: number;
  perInstruction: number;
}

const WHOLE_ANALYSIS: Allowance = { least: 100_000, perInstruction: 6 };
/** Once a round has done this much, each function's share of contexts is a tight one. */
const AT_LEISURE: Allowance = { least: 10_000, perInstruction: 1 };

interface Usage {
  contexts: number;
  work: number;
}

/** A function that has had both this many contexts of a kind and this much work is told less. */
const SHARES: Record<'generous' | 'tight', Record<ContextKind, Usage>> = {
  generous: { plain: { contexts: 12, work: 8_000 }, fuller: { contexts: 3, work: 3_000 } },
  tight: { plain: { contexts: 6, work: 1_000 }, fuller: { contexts: 1, work: 300 } },
};

export class Budget {
  /** This analysis has refused a context, or has used a summary that was refused one. */
  hasRationed = false;
  private readonly rationed = new WeakSet<Summary>();
  private isRunRationed = false;
  /** By the runs that are finished, and by those that are not yet. */
  private finished = 0;
  spent = 0;
  private most = 0;
  private mostAtLeisure = 0;
  private workInRound = 0;
  private readonly usage = { plain: new Map<string, Usage>(), fuller: new Map<string, Usage>() };

  /** `mostWork` takes the place of the usual budget. */
  constructor(private readonly mostWork?: number) {}

  startAnalysis(functions: Iterable<FunctionGraph>): void {
    let size = 0;
    for (const { body } of functions) size += controlFlowOf(body).size;
    const amountOf = ({ least, perInstruction }: Allowance): number =>
      least + perInstruction * size;
    this.most = this.mostWork ?? amountOf(WHOLE_ANALYSIS);
    this.mostAtLeisure = amountOf(AT_LEISURE);
    this.finished = 0;
    this.spent = 0;
    this.hasRationed = false;
  }

  startRound(): void {
    this.usage.plain.clear();
    this.usage.fuller.clear();
    this.workInRound = 0;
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

  /** Makes a summary, and notes whether one of its own calls was refused a context. */
  watch(summarize: () => Summary): Summary {
    const isCallerRationed = this.isRunRationed;
    this.isRunRationed = false;
    const summary = summarize();
    if (this.isRunRationed) this.rationed.add(summary);
    this.isRunRationed = isCallerRationed;
    return summary;
  }

  finish({ work }: Summary): void {
    this.finished += work;
  }

  /** The runs that a pause cuts short will be made again, and must not count twice. */
  refundUnfinished(): void {
    this.spent = this.finished;
  }

  /** Called once in each round for each summary that is used, new or not. */
  count(summary: Summary): void {
    const { symbol, context, work } = summary;
    if (this.rationed.has(summary)) this.hasRationed = true;
    const usage = this.usage[context.kind];
    const before = usage.get(symbol);
    usage.set(symbol, { contexts: (before?.contexts ?? 0) + 1, work: (before?.work ?? 0) + work });
    this.workInRound += work;
  }

  allows({ symbol }: FunctionGraph, { kind }: Context): boolean {
    const used = this.usage[kind].get(symbol);
    const isAtLeisure = this.workInRound < this.mostAtLeisure;
    const share = SHARES[isAtLeisure ? 'generous' : 'tight'][kind];
    const isAllowed = !used || used.contexts < share.contexts || used.work < share.work;
    if (isAllowed) return true;
    this.hasRationed = true;
    this.isRunRationed = true;
    return false;
  }
}
