import { ENTRY_POINTS, type EntryKind } from '../../runtime/spec/entry-points';
import type { Level } from '../../runtime/spec/levels';
import { NO_FACTS } from './boundary';
import { counterCell, IN_SERVICE, inServiceField } from './cells';
import { addTo } from '../support/collections';
import type { FunctionGraph } from '../graph/graph';
import type { Pointer } from './heap';
import type { Pacer } from '../support/pacer';
import type { LinkedProgram, Program } from './program';
import { registrationsOf, settleAmbiguous, type Registration } from './registrations';
import type { Flag } from './result';
import type { Fact } from './state';
import { Pause, type Summaries } from './summaries';
import type { Context, FunctionNote, Summary } from './summary';
import { BEFORE_ENTRY, describe, number, UNKNOWN_VALUE, type Value } from './value';

/** Where the analysis starts: an entry point, a function with a declared level, or one that nothing is seen to reach. */
export interface Root {
  graph: FunctionGraph;
  context: Context;
  summary: Summary;
  kind?: EntryKind;
  level?: Level;
  registrations: Registration[];
}

type Start = Omit<Root, 'context' | 'summary' | 'registrations'> & {
  flag: Flag;
  argument?: Value;
  registration?: Registration;
};

/** One round: everything that the roots reach, given what the last round found in memory. */
export class Exploration {
  readonly roots = new Map<string, Root>();
  /** Each summary that a root reaches, with those of its calls. */
  readonly reached = new Map<Summary, readonly Summary[]>();
  readonly pointers: Pointer[] = [];
  readonly notes: FunctionNote[] = [];
  private readonly reachedSymbols = new Set<string>();
  /** The user's functions that the entry points did not reach. */
  private unreached: FunctionGraph[] | undefined;
  /** Summaries whose calls are yet to be followed. */
  private readonly unread: Summary[] = [];
  /** The kinds of event that each function may be the routine of. */
  private readonly scheduled = new Map<FunctionGraph, EntryKind[]>();
  private readonly waiting: Start[] = [];
  private nextWaiting = 0;
  private readonly ambiguous: Registration[] = [];
  /** Every root finds the nesting counters at 0. */
  private readonly entryFacts: ReadonlyMap<string, Fact>;
  private readonly factsInService: ReadonlyMap<string, Fact>;

  constructor(
    private readonly summaries: Summaries,
    private readonly linked: LinkedProgram,
    private readonly pacer: Pacer,
  ) {
    const zeroes = [...summaries.counters].map((field): [string, Fact] => [
      counterCell(field),
      { value: number(0), field, born: BEFORE_ENTRY },
    ]);
    this.entryFacts = zeroes.length > 0 ? new Map(zeroes) : NO_FACTS;
    const inService = {
      value: number(1),
      field: inServiceField(summaries.locations),
      born: BEFORE_ENTRY,
    };
    this.factsInService =
      summaries.modes.size > 0 ? new Map([...zeroes, [IN_SERVICE, inService]]) : this.entryFacts;
  }

  /** Starts from the definition file, the declared levels, and the functions that nothing names. */
  async start(entries: Program['entries']): Promise<void> {
    const { functions, declaredLevels, called, addressTaken } = this.linked;
    for (const [kind, symbol] of Object.entries(entries)) {
      const graph = functions.get(symbol);
      if (graph) this.enter(graph, kind as EntryKind);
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
    this.waiting.push({
      graph,
      kind,
      level,
      flag: interruptsEnabled ? 'enabled' : 'disabled',
      argument: registration?.event,
      registration,
    });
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
    return (
      this.unread.length > 0 || this.nextWaiting < this.waiting.length || this.ambiguous.length > 0
    );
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

  private addRoot({
    graph,
    kind,
    level,
    flag,
    argument = UNKNOWN_VALUE,
    registration,
  }: Start): void {
    const key = `${kind} ${level} ${describe(argument)} ${graph.symbol}`;
    let root = this.roots.get(key);
    if (!root) {
      const facts =
        level && kind !== 'Initialize' && kind !== 'Unload' ? this.factsInService : this.entryFacts;
      const context = {
        flag,
        arguments: graph.body.parameters.length > 0 ? [argument] : [],
        facts,
      };
      root = {
        graph,
        kind,
        level,
        context,
        summary: this.summaries.summarize(graph, context).summary!,
        registrations: [],
      };
      this.roots.set(key, root);
      this.unread.push(root.summary);
    }
    if (registration) root.registrations.push(registration);
  }

  private readNext(): void {
    const { unread, reached } = this;
    const summary = unread[unread.length - 1];
    if (reached.has(summary)) return void unread.pop();
    const { pointers, notes, handovers } = summary;
    const callees = this.summaries.calleesOf(summary);
    unread.pop();
    reached.set(summary, callees);
    this.reachedSymbols.add(summary.symbol);
    for (const callee of callees) if (!reached.has(callee)) unread.push(callee);
    for (const pointer of pointers) this.pointers.push(pointer);
    for (const note of notes) this.notes.push({ symbol: summary.symbol, note });
    for (const call of handovers)
      for (const registration of registrationsOf(this.summaries, summary.symbol, call, this.notes))
        this.register(registration);
  }

  private register(registration: Registration): void {
    const { kind, graphs, event, ambiguous } = registration;
    if (event)
      for (const routine of graphs)
        if (!this.scheduled.get(routine)?.includes(kind)) addTo(this.scheduled, routine, kind);
    if (ambiguous) this.ambiguous.push(registration);
    else for (const graph of graphs) this.enter(graph, kind, registration);
  }
}
