import { isRoutineName } from '../../runtime/spec/routines';
import { sameEffect, withCallees } from './boundary';
import { Changes } from './changes';
import { fits, fullerContext, plainContext, recursiveContext, vagueContext } from './contexts';
import { controlFlowOf } from '../graph/control-flow';
import type { Body, FunctionGraph } from '../graph/graph';
import { Heap, sameLocations } from './heap';
import type { Environment } from './instructions';
import { interpret } from './interpreter';
import { Locations, symbolAt, type Location } from './location';
import { LARGEST_PREDICATE } from './predicates';
import type { LinkedProgram } from './program';
import type { Context, FunctionCall, Offer, Summary } from './summary';
import type { Row } from './table-rows';
import { describe } from './value';

interface Entry {
  summary: Summary;
  /** The round in which `valid` was last decided. */
  round: number;
  valid: boolean;
  /** The analysis that last used it. */
  generation: number;
  /** The last heap that gave it the same answers. */
  heap: Heap;
  /** The tables as they were, if it calls through a pointer. */
  rowsText?: string;
}

/** Calls nested deeper than this are summarized later, from the top, so the host's stack is safe. */
const DEEPEST_CALLS = 150;
/** Past this many instructions, summed over its contexts, a function is told less about its callers. */
const WORK_PER_FUNCTION = 4_000;
const FEWEST_CONTEXTS = 12;
const GENERATIONS_BETWEEN_SWEEPS = 8;
const GENERATIONS_KEPT = 64;

/** Thrown to let other work run. What is finished is kept, so the work resumes where it stopped. */
export class Pause extends Error {}

/** What a caller rests on besides the effect. A context, for one, holds a value for each parameter. */
function shapeOf(body: Body): string {
  const { parameters, buffers, registerParameters, registerResults } = body;
  return `${controlFlowOf(body).size <= LARGEST_PREDICATE} ${parameters.length} ${buffers} ${registerParameters} ${registerResults}`;
}

/** Keeps summaries between analyses, and checks one against all that it rests on before it is used again. */
export class Summaries implements Environment {
  readonly locations = new Locations();
  functions: ReadonlyMap<string, FunctionGraph> = new Map();
  codeHandlers: ReadonlySet<string> = new Set();
  rows: readonly Row[] = [];
  private rowsText = '';
  heap = new Heap([], () => false, this.locations);
  counters: ReadonlySet<bigint> = new Set();
  modes: Environment['modes'] = new Map();
  /** How many were worked out, and not reused, in this analysis. */
  computed = 0;
  round = 0;
  shouldPause = (): boolean => false;
  /** By symbol, then by flag and arguments. */
  private readonly cache = new Map<string, Map<string, Entry[]>>();
  private readonly entries = new WeakMap<Summary, Entry>();
  /** The contexts in which each function is being worked out or checked now. */
  private readonly active = new Map<string, Context[]>();
  private readonly contextCounts = new Map<string, number>();
  readonly changes = new Changes();
  private readonly codeVerdicts = new Map<Location, boolean>();
  /** Some function has had all the contexts that it is allowed. From then on, every call must be counted again after an edit. */
  private hasRationed = false;
  /** The functions at whose calls recursion was cut short. Where that happens depends on where a cycle is entered. */
  private readonly cutShort = new Set<string>();
  private depth = 0;
  private generation = 0;

  startAnalysis(
    { functions, codeHandlers }: LinkedProgram,
    { counters, modes, rows }: Pick<Environment, 'counters' | 'modes' | 'rows'>,
  ): void {
    // These seldom change, and any load may rest on them.
    const textOf = (from: Pick<Environment, 'counters' | 'modes'>): string =>
      `${[...from.counters].sort()} ${JSON.stringify([...from.modes])}`;
    if (textOf({ counters, modes }) !== textOf(this)) {
      this.cache.clear();
      this.changeAll();
    }
    this.modes = modes;
    this.rows = rows;
    const rowsText = rows
      .map(({ code, numbers }) => `${[...code].flat().map(({ id }) => id)} ${[...numbers]}`)
      .join();
    if (this.hasRationed || rowsText !== this.rowsText || functions.size !== this.functions.size)
      this.changeAll();
    const edited = [...this.cutShort];
    this.cutShort.clear();
    const earlier = this.functions.values();
    for (const { symbol, body } of functions.values()) {
      // The functions are mostly in the same order as before, which saves looking each up.
      const next: FunctionGraph | undefined = earlier.next().value;
      const before = next?.symbol === symbol ? next : this.functions.get(symbol);
      if (!before) this.changeAll();
      else if (before.body !== body) edited.push(symbol);
    }
    this.changes.change(edited, this.round + 1);
    this.rowsText = rowsText;
    this.functions = functions;
    this.codeHandlers = codeHandlers;
    this.counters = counters;
    this.computed = 0;
    this.generation++;
  }

  startRound(heap: Heap): void {
    if (heap !== this.heap) this.changeAll();
    this.heap = heap;
    this.round++;
    this.contextCounts.clear();
  }

  leadsToCode(target: Location): boolean {
    let verdict = this.codeVerdicts.get(target);
    if (verdict === undefined)
      this.codeVerdicts.set(
        target,
        (verdict = this.isFunction(symbolAt(target) ?? '') || this.heap.holdsCode(target)),
      );
    return verdict;
  }

  isFunction(symbol: string): boolean {
    return this.functions.has(symbol) || isRoutineName(symbol);
  }

  /** Drops what has been of no use for a while. Half-typed code often needs again what it needed a few keys ago. */
  sweep(inUse: Iterable<Summary>): void {
    if (this.generation % GENERATIONS_BETWEEN_SWEEPS !== 0) return;
    for (const summary of inUse) this.entries.get(summary)!.generation = this.generation;
    for (const [symbol, byKey] of this.cache) {
      const body = this.functions.get(symbol)?.body;
      for (const [key, entries] of byKey) {
        const kept = entries.filter(
          (entry) =>
            entry.summary.body === body && entry.generation > this.generation - GENERATIONS_KEPT,
        );
        if (kept.length > 0) byKey.set(key, kept);
        else byKey.delete(key);
      }
      if (byKey.size === 0) this.cache.delete(symbol);
    }
  }

  summarize(graph: FunctionGraph, offer: Offer): { context: Context; summary?: Summary } {
    const inFull = (): Context => ({
      flag: offer.flag,
      arguments: offer.arguments,
      facts: offer.allFacts?.() ?? offer.facts,
    });
    const enclosing = this.active.get(graph.symbol)?.at(-1);
    if (enclosing)
      return {
        context: recursiveContext(inFull(), enclosing, (symbol) => this.isFunction(symbol)),
      };
    if (this.depth >= DEEPEST_CALLS) return { context: inFull() };
    const { size } = controlFlowOf(graph.body);
    const allowed = Math.max(FEWEST_CONTEXTS, WORK_PER_FUNCTION / size);
    const within = (context: Context, most: number): Summary | undefined => {
      const known = this.find(graph, context);
      if (known || (this.contextCounts.get(graph.symbol) ?? 0) < most)
        return known ?? this.compute(graph, context);
      this.hasRationed = true;
      return undefined;
    };
    const context = plainContext(offer);
    const summary = within(context, 2 * allowed);
    if (!summary) {
      const vague = vagueContext(context);
      return { context: vague, summary: within(vague, Infinity) };
    }
    const offered = fullerContext(summary, offer, inFull);
    if (!offered) return { context, summary };
    const exact =
      context.arguments !== offered.arguments || !fits(summary, offered)
        ? within(offered, allowed)
        : undefined;
    return exact ? { context: offered, summary: exact } : { context, summary };
  }

  /** The summary of each call's callee. Those of recursive calls are only worked out here, once their callers are done. */
  calleesOf({ calls }: Summary): Summary[] {
    return calls.map(
      (call) =>
        call.used ??
        (call.callee = this.summarize(this.functions.get(call.symbol)!, call.context).summary!),
    );
  }

  /** Memory or the set of functions has changed, and any summary may rest on those. */
  private changeAll(): void {
    this.changes.changeAll(this.round + 1);
    if (this.codeVerdicts.size > 0) this.codeVerdicts.clear();
  }

  private entriesFor(symbol: string, context: Context): Entry[] {
    let byKey = this.cache.get(symbol);
    if (!byKey) this.cache.set(symbol, (byKey = new Map()));
    const key = `${context.flag} ${context.arguments.map(describe).join()}`;
    let entries = byKey.get(key);
    if (!entries) byKey.set(key, (entries = []));
    return entries;
  }

  private find(graph: FunctionGraph, context: Context): Summary | undefined {
    // Checking an entry may widen what it reads, so it must fit afterwards too.
    const isUsable = (entry: Entry): boolean =>
      fits(entry.summary, context) && this.isValid(entry) && fits(entry.summary, context);
    return this.entriesFor(graph.symbol, context).findLast(isUsable)?.summary;
  }

  private compute(graph: FunctionGraph, context: Context): Summary {
    const summary = this.inside(graph.symbol, context, () => interpret(this, graph, context));
    const rowsText = summary.usesRows ? this.rowsText : undefined;
    const entry = {
      summary,
      round: this.round,
      valid: true,
      generation: this.generation,
      heap: this.heap,
      rowsText,
    };
    this.entriesFor(graph.symbol, context).push(entry);
    this.entries.set(summary, entry);
    if (summary.calls.some(({ used }) => !used)) this.cutShort.add(graph.symbol);
    this.noteCalls(summary);
    this.count(graph.symbol);
    this.computed++;
    if (this.shouldPause()) throw new Pause();
    return summary;
  }

  private noteCalls({ symbol, calls }: Summary): void {
    for (const call of calls) this.changes.noteCall(symbol, call.symbol);
  }

  private count(symbol: string): void {
    this.contextCounts.set(symbol, (this.contextCounts.get(symbol) ?? 0) + 1);
  }

  private inside<Result>(symbol: string, context: Context, work: () => Result): Result {
    let contexts = this.active.get(symbol);
    if (!contexts) this.active.set(symbol, (contexts = []));
    contexts.push(context);
    this.depth++;
    try {
      return work();
    } finally {
      contexts.pop();
      this.depth--;
    }
  }

  private isValid(entry: Entry): boolean {
    if (entry.round === this.round) return entry.valid;
    const { summary } = entry;
    if (!entry.valid || !this.changes.isUnchangedSince(summary.symbol, entry.round)) {
      if (this.active.get(summary.symbol)?.length || this.depth >= DEEPEST_CALLS) return false;
      entry.valid =
        this.hasSameInputs(entry) &&
        (summary.calls.length === 0 ||
          this.inside(summary.symbol, summary.context, () => this.hasSameCallees(summary)));
      if (entry.valid) this.noteCalls(summary);
    }
    entry.round = this.round;
    if (entry.valid) {
      entry.generation = this.generation;
      this.count(summary.symbol);
    }
    return entry.valid;
  }

  private hasSameInputs(entry: Entry): boolean {
    const { symbol, body, missing, heapReads, codeTests } = entry.summary;
    if (
      this.functions.get(symbol)?.body !== body ||
      (entry.rowsText ?? this.rowsText) !== this.rowsText
    )
      return false;
    for (const name of missing) if (this.functions.has(name)) return false;
    if (codeTests.size > 0)
      for (const [location, verdict] of codeTests)
        if (this.leadsToCode(location) !== verdict) return false;
    if (entry.heap === this.heap) return true;
    for (const [location, targets] of heapReads)
      if (!sameLocations(this.heap.read(location), targets)) return false;
    entry.heap = this.heap;
    return true;
  }

  private hasSameCallees(summary: Summary): boolean {
    const updates: [FunctionCall, Summary][] = [];
    for (const call of summary.calls) {
      const { used, seen } = call;
      if (!used || !seen || call.handlesCode !== this.codeHandlers.has(call.symbol)) return false;
      const isStillValid = this.isValid(this.entries.get(used)!);
      if (isStillValid && used.effect === seen) continue;
      const graph = this.functions.get(call.symbol);
      if (!graph || shapeOf(graph.body) !== shapeOf(used.body)) return false;
      const current = isStillValid ? used : this.summarize(graph, call.context).summary;
      if (!current || !sameEffect(current.effect, seen, call.fields)) return false;
      updates.push([call, current]);
    }
    if (updates.length === 0) return true;
    for (const [call, current] of updates)
      Object.assign(call, { used: current, callee: current, seen: current.effect });
    const { reads, writes } = withCallees(summary.own, summary.calls);
    if (reads !== summary.effect.reads || writes !== summary.effect.writes)
      summary.effect = { ...summary.effect, reads, writes };
    return true;
  }
}
