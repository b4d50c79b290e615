import { ENTRY_POINTS, type EntryKind } from '../../runtime/spec/entry-points';
import type { Level } from '../../runtime/spec/levels';
import { addTo } from './collections';
import { counterCell } from './evaluator';
import type { FunctionGraph, Note } from './graph';
import type { Pointer } from './heap';
import type { Pacer } from './pacer';
import type { LinkedProgram, Program } from './program';
import { registrationsOf, settleAmbiguous, type Registration } from './registrations';
import type { Flag } from './result';
import { currentSite } from './sites';
import { Pause, type Summaries } from './summaries';
import type { Context, Summary } from './summary';
import { BEFORE_ENTRY, describe, number, UNKNOWN_VALUE, type Value } from './value';

/** Where the analysis starts: an entry point, a function with a declared level, or one that nothing is seen to reach. */
export interface Root {
  graph: FunctionGraph;
  summary: Summary;
  kind?: EntryKind;
  level?: Level;
  registrations: Registration[];
}

type Start = Omit<Root, 'summary' | 'registrations'> & { flag: Flag; argument?: Value; registration?: Registration };

/** One round: everything that the roots reach, given what the last round found in memory. */
export class Exploration {
  readonly roots = new Map<string, Root>();
  readonly reached = new Map<string, Summary[]>();
  readonly pointers: Pointer[] = [];
  readonly notes: Note[] = [];
  private readonly seen = new Set<Summary>();
  /** The kinds of event that each function may be the routine of. */
  private readonly scheduled = new Map<FunctionGraph, EntryKind[]>();
  private readonly waiting: Start[] = [];
  private readonly ambiguous: Registration[] = [];

  constructor(
    private readonly summaries: Summaries,
    private readonly linked: LinkedProgram,
    private readonly pacer: Pacer,
  ) {}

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
    for (const graph of this.linked.functions.values()) {
      if (graph.library || this.reached.has(graph.symbol) || !accepts(graph.symbol)) continue;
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
    while (this.waiting.length > 0 || this.ambiguous.length > 0) {
      const start = this.waiting.shift();
      if (start) await this.addRoot(start);
      else {
        const registration = settleAmbiguous(this.ambiguous.shift()!, this.scheduled, this.notes);
        for (const graph of registration.graphs) this.enter(graph, registration.kind, registration);
      }
    }
  }

  private async addRoot({ graph, kind, level, flag, argument = UNKNOWN_VALUE, registration }: Start): Promise<void> {
    const key = `${kind} ${level} ${describe(argument)} ${graph.symbol}`;
    let root = this.roots.get(key);
    if (!root) {
      const facts = new Map(
        [...this.summaries.counters].map((field) => [counterCell(field), { value: number(0), field, born: BEFORE_ENTRY }]),
      );
      const context = { flag, arguments: graph.body.parameters.length > 0 ? [argument] : [], facts };
      root = { graph, kind, level, summary: await this.summarize(graph, context), registrations: [] };
      this.roots.set(key, root);
      await this.collect(root.summary);
    }
    if (registration) root.registrations.push(registration);
  }

  private async summarize(graph: FunctionGraph, context: Context): Promise<Summary> {
    for (let attempt = 1; ; attempt++) {
      if (attempt > 1 || this.pacer.isDue) await this.pacer.rest();
      this.summaries.shouldPause = () => this.pacer.isOverdue(attempt);
      try {
        return this.summaries.summarize(graph, context).summary!;
      } catch (error) {
        if (!(error instanceof Pause)) throw error;
      }
    }
  }

  private async collect(top: Summary): Promise<void> {
    for (const stack = [top]; stack.length > 0;) {
      const summary = stack.pop()!;
      if (this.seen.has(summary)) continue;
      this.seen.add(summary);
      addTo(this.reached, summary.symbol, summary);
      const graph = this.linked.functions.get(summary.symbol)!;
      for (const call of summary.calls) {
        if (!call.used) call.callee = await this.summarize(this.linked.functions.get(call.symbol)!, call.context);
        if (!this.seen.has(call.callee!)) stack.push(call.callee!);
      }
      for (const record of summary.records) {
        if (record.kind === 'pointer') this.pointers.push(record);
        else if (record.kind === 'note') this.notes.push({ ...record.note, site: currentSite(graph, record.note.site) });
      }
      for (const call of summary.observations) {
        if (call.kind !== 'routine' || call.arguments.length === 0) continue;
        for (const registration of registrationsOf(this.summaries, graph, call, this.notes)) {
          for (const routine of registration.event ? registration.graphs : []) {
            if (!this.scheduled.get(routine)?.includes(registration.kind)) addTo(this.scheduled, routine, registration.kind);
          }
          if (registration.ambiguous) this.ambiguous.push(registration);
          else for (const entry of registration.graphs) this.enter(entry, registration.kind, registration);
        }
      }
    }
  }
}
