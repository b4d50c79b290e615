// Explores the program again and again, until it finds no more pointers to functions in memory.
import type { FunctionGraph } from '../graph/graph';
import type { Pacer } from '../support/pacer';
import { Exploration } from './exploration';
import type { SummaryCache } from './incremental/summary-cache';
import { sameFlows, type PointerFlow, type PointsTo } from './memory/points-to';
import type { LinkedProgram, Program } from './program';
import type { FunctionNote } from './summaries/summary';

/** Each round follows pointers one store further. */
const MOST_ROUNDS = 12;
/** In machine code, where no types keep them apart, guessed pointers can breed without end. */
const MOST_NEW_GUESSES = 100;
const MOST_NAMED = 5;

/** The pointers that an analysis ended with. */
export interface Settled {
  pointsTo: PointsTo;
  /** The stores and copies that they came from. */
  flows: readonly PointerFlow[];
  /** Which of those store a function. An edit may define one, or take it away. */
  areOfCode: readonly boolean[];
}

export interface Explored {
  exploration: Exploration;
  /** Absent if the analysis gave up. */
  settled?: Settled;
}

export class Rounds {
  constructor(
    private readonly summaries: SummaryCache,
    private readonly program: Program,
    private readonly linked: LinkedProgram,
    private readonly pacer: Pacer,
  ) {}

  /** Most edits store no pointer to a function, so one round with the last pointers is enough. */
  async asBefore(settled: Settled): Promise<Explored | undefined> {
    const exploration = await this.explore(settled.pointsTo);
    await exploration.finish();
    if (this.summaries.budget.isUsedUp) return this.cutShort(exploration);
    // A store that has gone could have been all that a cycle of copies stood on.
    const isSame = sameFlows(this.flowsThatMatter(exploration), settled.flows);
    return isSame && this.hasSameFunctions(settled) ? { exploration, settled } : undefined;
  }

  hasSameFunctions({ flows, areOfCode }: Settled): boolean {
    return flows.every((flow, index) => this.isOfCode(flow) === areOfCode[index]);
  }

  async afresh(): Promise<Explored> {
    const { memory, budget } = this.summaries;
    let pointsTo = memory.pointsToWith([]);
    // A function whose address is taken is mostly reached in a later round, so it waits.
    let hasSettledOnce = false;
    for (let round = 1; ; round++) {
      const exploration = await this.explore(pointsTo);
      let found = memory.pointsToWith(exploration.flows);
      const isBreeding = round > 1 && found.guesses > pointsTo.guesses + MOST_NEW_GUESSES;
      const isLast = round === MOST_ROUNDS || isBreeding || budget.isUsedUp;
      if (isLast || found.signature === pointsTo.signature) hasSettledOnce = true;
      if (hasSettledOnce) {
        const flowCount = exploration.flows.length;
        await exploration.finish();
        if (exploration.flows.length > flowCount) found = memory.pointsToWith(exploration.flows);
      }
      if (budget.isUsedUp) return this.cutShort(exploration);
      if (found.signature === pointsTo.signature) return this.settle(exploration, pointsTo);
      if (isLast) return this.giveUpOnPointers(exploration);
      pointsTo = found;
    }
  }

  private async explore(pointsTo: PointsTo): Promise<Exploration> {
    this.summaries.startRound(pointsTo);
    const exploration = new Exploration(this.summaries, this.linked, this.pacer);
    await exploration.start(this.program);
    return exploration;
  }

  private settle(exploration: Exploration, pointsTo: PointsTo): Explored {
    const flows = this.flowsThatMatter(exploration);
    const areOfCode = flows.map((flow) => this.isOfCode(flow));
    return { exploration, settled: { pointsTo, flows, areOfCode } };
  }

  private flowsThatMatter({ flows }: Exploration): PointerFlow[] {
    const { memory } = this.summaries;
    const matters = (flow: PointerFlow): boolean =>
      flow.kind === 'copy' || memory.leadsToCode(flow.target);
    return [...memory.data.flows, ...flows].filter(matters);
  }

  private isOfCode(flow: PointerFlow): boolean {
    return flow.kind === 'pointer' && this.summaries.memory.symbols.isFunction(flow.target);
  }

  private giveUpOnPointers(exploration: Exploration): Explored {
    const [{ graph }] = exploration.roots.values();
    const message =
      'This program passes pointers to functions around too much to follow them all. ' +
      'Some calls through them are not checked.';
    exploration.notes.push(limitNote(graph, message));
    return { exploration };
  }

  private cutShort(exploration: Exploration): Explored {
    const unfinished = [...exploration.reached.keys()].filter(({ isCutShort }) => isCutShort);
    const symbols = [...new Set(unfinished.map(({ symbol }) => symbol))];
    const graphs = symbols.map((symbol) => this.linked.functions.get(symbol)!);
    if (graphs.length === 0) return this.giveUpOnPointers(exploration);
    const names = graphs.slice(0, MOST_NAMED).map(({ name }) => name);
    const more = graphs.length > MOST_NAMED ? ` and ${graphs.length - MOST_NAMED} more` : '';
    const message =
      'The checker stopped at its limit of work. These functions were left out, in whole or in ' +
      `part, with any entry points that they register: ${names.join(', ')}${more}.`;
    exploration.notes.push(limitNote(graphs[0], message));
    return { exploration };
  }
}

function limitNote({ symbol, nameSite }: FunctionGraph, message: string): FunctionNote {
  return { symbol, note: { kind: 'limit', message, site: nameSite } };
}
