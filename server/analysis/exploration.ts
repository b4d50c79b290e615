// One round of the analysis: all that the roots reach, given what the last round found in memory.
import { ENTRY_POINTS, type EntryKind } from '../../runtime/spec/entry-points';
import type { Level } from '../../runtime/spec/levels';
import type { FunctionGraph } from '../graph/graph';
import type { Pacer } from '../support/pacer';
import { ghostCell } from './flow/loads';
import { Pause, type SummaryCache } from './incremental/summary-cache';
import type { Cell } from './memory/cells';
import { IN_SERVICE } from './memory/globals';
import type { PointerFlow } from './memory/points-to';
import { entriesOf, type LinkedProgram, type Program } from './program';
import { registrationsOf, settleAmbiguous, type Registration } from './registrations';
import { contextOf } from './summaries/crossing';
import type { Context, FunctionNote, Summary } from './summaries/summary';
import { inputTerm, isUniversal } from './values/terms';
import {
  FALSE,
  keyOfValue,
  TRUE,
  UNKNOWN_VALUE,
  withTraits,
  type Flag,
  type Value,
} from './values/value';

/** An entry point, a function with a declared level, or one that nothing is seen to reach. */
export interface Root {
  graph: FunctionGraph;
  summary: Summary;
  kind?: EntryKind;
  level?: Level;
  registrations: Registration[];
}

interface Start extends Pick<Root, 'graph' | 'kind' | 'level'> {
  flag: Flag;
  registration?: Registration;
}

/** An event, as the first input of its routine. */
function argumentOf({ registration }: Start): Value {
  const event = registration?.event ?? UNKNOWN_VALUE;
  if (event.kind !== 'symbolic' || isUniversal(event.term)) return event;
  return withTraits(event, { term: inputTerm(0) });
}

export class Exploration {
  readonly roots = new Map<string, Root>();
  /** Each summary that a root reaches, with those of its calls. */
  readonly reached = new Map<Summary, readonly Summary[]>();
  readonly flows: PointerFlow[] = [];
  readonly notes: FunctionNote[] = [];
  private readonly reachedSymbols = new Set<string>();
  /** The user's functions that the entry points did not reach. */
  private unreached: FunctionGraph[] | undefined;
  /** Summaries whose calls are yet to be followed. */
  private readonly unread: Summary[] = [];
  /** The kinds of event that each function may be the routine of. */
  private readonly scheduled = new Map<FunctionGraph, Set<EntryKind>>();
  private readonly waiting: Start[] = [];
  private nextWaiting = 0;
  private readonly ambiguous: Registration[] = [];

  constructor(
    private readonly summaries: SummaryCache,
    private readonly linked: LinkedProgram,
    private readonly pacer: Pacer,
  ) {}

  /** Starts from the definition file, the declared levels, and the functions that nothing names. */
  async start(program: Program): Promise<void> {
    const { functions, declaredLevels, called, addressTaken } = this.linked;
    for (const { kind, symbol } of entriesOf(program)) {
      const graph = functions.get(symbol);
      if (graph) this.enter(graph, kind);
    }
    for (const { graph, level } of declaredLevels)
      this.waiting.push({ graph, level, flag: level === 'interrupt' ? 'disabled' : 'unknown' });
    await this.drain();
    await this.addUnreached((symbol) => !called.has(symbol) && !addressTaken.has(symbol));
  }

  /** Callers go before their helpers, so that a helper is judged with its real arguments. */
  async finish(): Promise<void> {
    await this.addUnreached((symbol) => !this.linked.called.has(symbol));
    await this.addUnreached(() => true);
  }

  private async addUnreached(accepts: (symbol: string) => boolean): Promise<void> {
    this.unreached ??= [...this.linked.functions.values()].filter(
      ({ symbol, library }) => !library && !this.reachedSymbols.has(symbol),
    );
    for (const graph of this.unreached) {
      if (this.reachedSymbols.has(graph.symbol) || !accepts(graph.symbol)) continue;
      this.waiting.push({ graph, flag: 'unknown' });
      await this.drain();
    }
  }

  private enter(graph: FunctionGraph, kind: EntryKind, registration?: Registration): void {
    const { level, interruptsEnabled } = ENTRY_POINTS[kind];
    const flag = interruptsEnabled ? 'enabled' : 'disabled';
    this.waiting.push({ graph, kind, level, flag, registration });
  }

  private async drain(): Promise<void> {
    let attempt = 1;
    this.summaries.shouldPause = () => this.pacer.isOverdue(attempt);
    while (this.hasWork) {
      if (attempt > 1 || this.pacer.isDue) await this.pacer.rest();
      try {
        this.advance();
        attempt = 1;
      } catch (error) {
        if (!(error instanceof Pause)) throw error;
        attempt++;
      }
    }
  }

  private get hasWork(): boolean {
    const hasRoots = this.nextWaiting < this.waiting.length;
    return this.unread.length > 0 || hasRoots || this.ambiguous.length > 0;
  }

  /** What a pause cuts short is still waiting afterwards. */
  private advance(): void {
    if (this.unread.length > 0) {
      while (this.unread.length > 0) this.readNext();
    } else if (this.nextWaiting < this.waiting.length) {
      this.addRoot(this.waiting[this.nextWaiting]);
      this.nextWaiting++;
    } else {
      const registration = settleAmbiguous(this.ambiguous.shift()!, this.scheduled, this.notes);
      for (const graph of registration.graphs) this.enter(graph, registration.kind, registration);
    }
  }

  private addRoot(start: Start): void {
    const { graph, kind, level, registration } = start;
    const key = `${kind} ${level} ${keyOfValue(argumentOf(start))} ${graph.symbol}`;
    let root = this.roots.get(key);
    if (!root) {
      const summary = this.summaries.summaryOf(graph, this.contextOf(start));
      root = { graph, kind, level, summary, registrations: [] };
      this.roots.set(key, root);
      this.unread.push(summary);
    }
    if (registration) root.registrations.push(registration);
  }

  private contextOf(start: Start): Context {
    const { graph, kind, level, flag } = start;
    const { counters, modes } = this.summaries.memory;
    const cells: Cell[] = counters.ghosts.map((ghost) => ghostCell(ghost, FALSE, false));
    const isInService = kind ? ENTRY_POINTS[kind].phase === 'in-service' : level !== undefined;
    if (isInService && modes.size > 0) cells.push(ghostCell(IN_SERVICE, TRUE, false));
    return contextOf(
      'plain',
      flag,
      graph.body.parameters.length > 0 ? [argumentOf(start)] : [],
      cells,
    );
  }

  private readNext(): void {
    const { unread, reached, summaries } = this;
    const summary = unread[unread.length - 1];
    const callees = reached.has(summary) ? undefined : summaries.calleesOf(summary);
    unread.pop();
    if (!callees) return;
    const { symbol, flows, notes, handovers } = summary;
    reached.set(summary, callees);
    this.reachedSymbols.add(symbol);
    for (const callee of callees) if (!reached.has(callee)) unread.push(callee);
    for (const flow of flows) this.flows.push(flow);
    for (const note of notes) this.notes.push({ symbol, note });
    for (const call of handovers) {
      for (const registration of registrationsOf(summaries.memory, symbol, call, this.notes))
        this.register(registration);
    }
  }

  private register(registration: Registration): void {
    const { kind, graphs, event, ambiguous } = registration;
    for (const graph of event ? graphs : [])
      this.scheduled.set(graph, new Set(this.scheduled.get(graph)).add(kind));
    if (ambiguous) this.ambiguous.push(registration);
    else for (const graph of graphs) this.enter(graph, kind, registration);
  }
}
