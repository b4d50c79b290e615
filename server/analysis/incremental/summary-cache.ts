// Keeps summaries between analyses, and checks one against all that it rests on before it is used.
import type { FunctionGraph } from '../../graph/graph';
import { allMatch } from '../../support/collections';
import type { Choice, Environment } from '../flow/environment';
import type { InitialData } from '../memory/initial-data';
import { sameLocations, type PointsTo } from '../memory/points-to';
import type { LinkedProgram } from '../program';
import { Budget } from '../summaries/budget';
import { chooseContext, type Crossable, type Summarizer } from '../summaries/choice';
import { vagueContext } from '../summaries/crossing';
import { summarize, withCallees } from '../summaries/summarize';
import type { Consulted, Context, FunctionCall, Offer, Summary } from '../summaries/summary';
import type { WholeProgram } from '../whole-program';
import { Changes } from './changes';
import { sameEffect, sameSignature } from './same-effect';

interface Entry {
  summary: Summary;
  /** The round in which `valid` was last decided. */
  round: number;
  valid: boolean;
  /** The analysis that last used it. */
  generation: number;
  /** The last that gave it the same answers. */
  pointsTo: PointsTo;
  data: InitialData;
}

/** Calls nested deeper than this are summarized later, from the top, so the host's stack is safe. */
const DEEPEST_CALLS = 100;
const GENERATIONS_BETWEEN_SWEEPS = 8;
const GENERATIONS_KEPT = 64;

/** Thrown to let other work run. What is finished is kept, so the work resumes where it stopped. */
export class Pause extends Error {}

export class SummaryCache implements Environment, Summarizer {
  functions: ReadonlyMap<string, FunctionGraph> = new Map();
  readonly changes = new Changes();
  readonly budget: Budget;
  /** How many were worked out, and not reused, in this analysis. */
  computed = 0;
  round = 0;
  shouldPause = (): boolean => false;
  /** By symbol, then by the key of the context. The latest comes last. */
  private readonly bySymbol = new Map<string, Map<string, Entry[]>>();
  private readonly entries = new WeakMap<Summary, Entry>();
  /** The context in which each function is being worked out or checked now. */
  private readonly active = new Map<string, Context>();
  /** The functions at whose calls recursion was cut. Where that is depends on the way in. */
  private readonly recursing = new Set<string>();
  private generation = 0;
  private data: InitialData | undefined;

  constructor(
    readonly memory: WholeProgram,
    mostWork?: number,
  ) {
    this.budget = new Budget(mostWork);
  }

  /** With `startAfresh`, something has changed that any summary may rest on. */
  startAnalysis({ functions, edited }: LinkedProgram, startAfresh: boolean): void {
    if (startAfresh) this.bySymbol.clear();
    // While contexts are rationed, every call must be counted again after an edit.
    const mustCheckAll = startAfresh || !edited || this.budget.hasRationed;
    if (mustCheckAll || this.memory.data !== this.data) this.changes.changeAll(this.round + 1);
    const changed = (edited ?? []).map(({ symbol }) => symbol);
    this.changes.change([...changed, ...this.recursing], this.round + 1);
    this.recursing.clear();
    this.functions = functions;
    this.data = this.memory.data;
    this.budget.startAnalysis(functions.values());
    this.computed = 0;
    this.generation++;
  }

  startRound(pointsTo: PointsTo): void {
    if (pointsTo !== this.memory.pointsTo) this.changes.changeAll(this.round + 1);
    this.memory.pointsTo = pointsTo;
    this.round++;
    this.budget.startRound();
  }

  /** Drops what has been of no use for a while. Half-typed code often needs again what it did. */
  sweep(inUse: Iterable<Summary>): void {
    if (this.generation % GENERATIONS_BETWEEN_SWEEPS !== 0) return;
    const used = new Set(inUse);
    for (const summary of used) {
      this.entries.get(summary)!.generation = this.generation;
      for (const { consulted } of summary.calls)
        for (const seen of consulted) used.add(seen.summary);
    }
    const oldest = this.generation - GENERATIONS_KEPT;
    for (const [symbol, byKey] of this.bySymbol) {
      const body = this.functions.get(symbol)?.body;
      const isKept = (entry: Entry): boolean =>
        entry.summary.body === body && entry.generation > oldest;
      for (const [key, entries] of byKey) {
        if (entries.some(isKept)) byKey.set(key, entries.filter(isKept));
        else byKey.delete(key);
      }
      if (byKey.size === 0) this.bySymbol.delete(symbol);
    }
  }

  spend(work: number): boolean {
    return this.budget.spend(work);
  }

  choose<Crossing extends Crossable>(
    graph: FunctionGraph,
    offer: Offer<Crossing>,
  ): Choice<Crossing> {
    const enclosing = this.active.get(graph.symbol);
    if (enclosing) return { crossing: offer.recursive(enclosing), consulted: [] };
    if (this.active.size >= DEEPEST_CALLS) return { crossing: offer.plain(), consulted: [] };
    return chooseContext(this, graph, offer);
  }

  /** For a function that is not being summarized now. */
  summaryOf(graph: FunctionGraph, context: Context): Summary {
    return this.find(graph, context) ?? this.compute(graph, context);
  }

  /** The summary of each call's callee. Those of recursive calls are only worked out here. */
  calleesOf({ calls }: Summary): Summary[] {
    return calls.map((call) => {
      if (!call.used) call.callee = this.rationed(this.functions.get(call.symbol)!, call.context);
      return call.callee!;
    });
  }

  find(graph: FunctionGraph, context: Context): Summary | undefined {
    const entries = this.bySymbol.get(graph.symbol)?.get(context.key);
    return entries?.findLast((entry) => this.isValid(entry))?.summary;
  }

  compute(graph: FunctionGraph, context: Context): Summary {
    const { symbol } = graph;
    const run = (): Summary => this.budget.watch(() => summarize(this, graph, context));
    const summary = this.inside(symbol, context, run);
    const { round, generation } = this;
    const { pointsTo, data } = this.memory;
    const entry = { summary, round, valid: true, generation, pointsTo, data };
    const byKey = this.bySymbol.get(symbol) ?? new Map<string, Entry[]>();
    byKey.set(context.key, [...(byKey.get(context.key) ?? []), entry]);
    this.bySymbol.set(symbol, byKey);
    this.entries.set(summary, entry);
    if (summary.calls.some(({ used }) => !used)) this.recursing.add(symbol);
    this.noteCalls(summary);
    this.budget.count(summary);
    this.computed++;
    this.budget.finish(summary);
    if (!this.shouldPause()) return summary;
    this.budget.refundUnfinished();
    throw new Pause();
  }

  private rationed(graph: FunctionGraph, context: Context): Summary {
    const known = this.find(graph, context);
    if (known) return known;
    return this.summaryOf(
      graph,
      this.budget.allows(graph, context) ? context : vagueContext(context),
    );
  }

  private noteCalls({ symbol, calls }: Summary): void {
    for (const call of calls) this.changes.noteCall(symbol, call.symbol);
  }

  private inside<Result>(symbol: string, context: Context, work: () => Result): Result {
    this.active.set(symbol, context);
    try {
      return work();
    } finally {
      this.active.delete(symbol);
    }
  }

  private isValid(entry: Entry): boolean {
    if (entry.round === this.round) return entry.valid;
    const { summary } = entry;
    const { symbol, context } = summary;
    if (!entry.valid || !this.changes.isUnchangedSince(symbol, entry.round)) {
      if (this.active.has(symbol) || this.active.size >= DEEPEST_CALLS) return false;
      entry.valid =
        this.hasSamePremises(entry) &&
        this.inside(symbol, context, () => this.hasSameCallees(summary));
      if (entry.valid) this.noteCalls(summary);
    }
    entry.round = this.round;
    if (entry.valid) {
      entry.generation = this.generation;
      this.budget.count(summary);
    }
    return entry.valid;
  }

  private hasSamePremises(entry: Entry): boolean {
    const { memory, functions } = this;
    const { symbol, body, premises, isCutShort } = entry.summary;
    if (isCutShort || functions.get(symbol)?.body !== body) return false;
    if (premises.usesData && entry.data !== memory.data) return false;
    for (const name of premises.missing) if (functions.has(name)) return false;
    for (const [location, verdict] of premises.codeTests)
      if (memory.leadsToCode(location) !== verdict) return false;
    if (entry.pointsTo === memory.pointsTo) return true;
    for (const [cell, targets] of premises.pointsTo)
      if (!sameLocations(memory.pointsTo.read(cell), targets)) return false;
    entry.pointsTo = memory.pointsTo;
    return true;
  }

  /** If so, the summary is brought up to date with them. */
  private hasSameCallees(summary: Summary): boolean {
    const updates = new Map<FunctionCall, Consulted[]>();
    for (const call of summary.calls) {
      if (!call.used) return false;
      const current: Consulted[] = [];
      for (const seen of call.consulted) {
        const successor = this.successorOf(seen, call);
        if (!successor) return false;
        current.push(successor);
      }
      if (!allMatch(current, call.consulted, Object.is)) updates.set(call, current);
    }
    if (updates.size === 0) return true;
    for (const [call, current] of updates) {
      const index = call.consulted.findIndex((seen) => seen.summary === call.used);
      call.used = current[index].summary;
      call.callee = call.used;
      call.consulted = current;
    }
    const { reads, writes } = withCallees(summary.own, summary.calls);
    const { effect } = summary;
    const isSame =
      reads.shared.equals(effect.reads.shared) && writes.shared.equals(effect.writes.shared);
    if (!isSame) summary.effect = { ...effect, reads, writes };
    return true;
  }

  /** What stands in a consulted summary's place now, if the caller would go on just the same. */
  private successorOf(seen: Consulted, call: FunctionCall): Consulted | undefined {
    const isStillValid = this.isValid(this.entries.get(seen.summary)!);
    if (isStillValid && seen.summary.effect === seen.effect) return seen;
    const graph = this.functions.get(call.symbol);
    if (!graph || !sameSignature(graph.body, seen.summary.body)) return undefined;
    const isRecursive = this.active.has(call.symbol) || this.active.size >= DEEPEST_CALLS;
    if (!isStillValid && isRecursive) return undefined;
    const summary = isStillValid ? seen.summary : this.summaryOf(graph, seen.summary.context);
    const { effect } = summary;
    const isSame = sameEffect(effect, seen.effect, call.concerns, this.memory.places);
    return isSame ? { summary, effect } : undefined;
  }
}
