import { DEFAULT_NETWARE } from '../../runtime/spec/levels';
import { applyRules } from '../rules/apply';
import { editorFacts } from './editor-facts';
import { Exploration } from './exploration';
import type { Note } from '../graph/graph';
import { Heap, samePointers, type Pointer } from './heap';
import { InitialMemory } from './initial-memory';
import { findModes } from './modes';
import { findNestingCounters } from './nesting-counters';
import { Pacer } from '../support/pacer';
import { link, type LinkedProgram, type Program } from './program';
import type { Analysis } from './result';
import { revise } from './revision';
import { compareSites, currentSite, keyOfSite } from '../graph/sites';
import { Pause, Summaries } from './summaries';
import { isSuppressed } from './suppression';

export type { Program } from './program';

/** Each round follows pointers one store further. */
const MOST_ROUNDS = 12;
/** From this round on, memory must grow slowly. */
const FEWEST_ROUNDS = 4;
const MOST_LATE_POINTERS = 200;
/** Half-typed names pile up in a long session. Past this many locations the caches start afresh. */
const MOST_LOCATIONS = 500_000;

/** What an analysis leaves for the next to revise. */
interface Finished {
  exploration: Exploration;
  round: number;
  /** The rest of what it rests on. `called` is the same object for as long as the functions name each other as they did. */
  initial: readonly Pointer[];
  premises: string;
  called: ReadonlySet<string>;
  objectedTo: ReadonlySet<string>;
}

function uniqueNotes(notes: readonly Note[]): Note[] {
  return [
    ...new Map(notes.map((note) => [`${keyOfSite(note.site)} ${note.message}`, note])).values(),
  ].sort((a, b) => compareSites(a.site, b.site));
}

/** Analyses one program, again and again. After an edit it redoes only what the edit can have changed. */
export class Analyzer {
  private summaries = new Summaries();
  private initial = new InitialMemory(this.summaries);
  private linked?: LinkedProgram;
  private last?: Finished;

  /** The memory that the last analysis ended with, and the stores that it came from. */
  private settled?: { heap: Heap; stores: readonly Pointer[]; shape: string };

  /** How many function summaries the last analysis had to work out. */
  get work(): number {
    return this.summaries.computed;
  }

  async analyze(program: Program, signal?: AbortSignal): Promise<Analysis> {
    const pacer = new Pacer(signal);
    if (this.summaries.locations.size > MOST_LOCATIONS) {
      this.summaries = new Summaries();
      this.initial = new InitialMemory(this.summaries);
      this.settled = this.last = undefined;
    }
    const { summaries } = this;
    const linked = (this.linked = link(program, this.linked));
    const { pointers: initial, rows } = this.initial.read(program.units, (symbol) =>
      linked.functions.has(symbol),
    );
    summaries.startAnalysis(linked, {
      counters: findNestingCounters(linked.functions, summaries),
      modes: findModes(program, linked),
      rows,
    });
    const explore = async (heap: Heap): Promise<Exploration> => {
      summaries.startRound(heap);
      const exploration = new Exploration(summaries, linked, pacer);
      await exploration.start(program.entries);
      return exploration;
    };
    const netware = program.netware ?? DEFAULT_NETWARE;
    const premises = JSON.stringify([
      program.entries,
      netware,
      linked.declaredLevels.map(({ graph, level }) => [graph.symbol, level]),
    ]);
    const { last } = this;
    // If this analysis is cancelled, the next must not take up a half-revised exploration.
    this.last = undefined;
    const suspects =
      last?.premises === premises && last.called === linked.called
        ? this.revised(last, initial, pacer)
        : undefined;
    const exploration = suspects
      ? last!.exploration
      : ((await this.exploreAsBefore(explore, initial)) ??
        (await this.exploreAfresh(explore, initial)));
    summaries.sweep(exploration.reached.keys());

    const { findings, notes, objectedTo } = applyRules(exploration, linked, netware, suspects);
    this.last = {
      exploration,
      initial,
      premises,
      called: linked.called,
      objectedTo,
      round: summaries.round,
    };
    const placed = exploration.notes.map(({ symbol, note }) => ({
      ...note,
      site: currentSite(linked.functions.get(symbol)!, note.site),
    }));
    return {
      findings: findings
        .filter(({ finding, site }) => !isSuppressed(program.units, finding.rule, site))
        .sort((a, b) => compareSites(a.site, b.site)),
      notes: uniqueNotes([...linked.notes, ...placed, ...notes]),
      ...editorFacts(program, linked, exploration),
    };
  }

  /** Brings the last exploration up to date, if the edit allows. Gives the only functions that the rules need to see again. */
  private revised(
    last: Finished,
    initial: readonly Pointer[],
    pacer: Pacer,
  ): Set<string> | undefined {
    const { summaries, settled } = this;
    const changed = summaries.changes.changedSince(last.round);
    if (!settled || !changed || !samePointers(initial, last.initial)) return undefined;
    summaries.startRound(settled.heap);
    summaries.shouldPause = () => pacer.isOverdue(1);
    try {
      const holds =
        revise(last.exploration, summaries, changed) &&
        settled.shape === this.shapeOf(settled.stores);
      return holds ? summaries.changes.withCallers([...changed, ...last.objectedTo]) : undefined;
    } catch (error) {
      if (!(error instanceof Pause)) throw error;
      return undefined;
    }
  }

  /** Most edits store no pointer to a function, so one round with the last memory is enough. */
  private async exploreAsBefore(
    explore: (heap: Heap) => Promise<Exploration>,
    initial: readonly Pointer[],
  ): Promise<Exploration | undefined> {
    if (!this.settled) return undefined;
    const { heap, stores } = this.settled;
    const exploration = await explore(heap);
    await exploration.finish();
    // A store that has gone could have been all that a cycle of copies stood on, so the stores must match one for one.
    const now = this.storesOfCode([...initial, ...exploration.pointers]);
    return samePointers(now, stores) && this.settled.shape === this.shapeOf(now)
      ? exploration
      : undefined;
  }

  private async exploreAfresh(
    explore: (heap: Heap) => Promise<Exploration>,
    initial: readonly Pointer[],
  ): Promise<Exploration> {
    const { summaries } = this;
    const heapWith = (pointers: readonly Pointer[]): Heap =>
      new Heap(
        [...initial, ...pointers],
        (symbol) => summaries.isFunction(symbol),
        summaries.locations,
      );
    let heap = heapWith([]);
    // A function whose address is taken is usually reached in a later round, so it waits until memory has settled once.
    let hasSettled = false;
    for (let round = 1; ; round++) {
      const exploration = await explore(heap);
      const found = heapWith(exploration.pointers);
      // Pointers into lists can breed without end in machine code, where no types keep them apart.
      const isLast =
        round === MOST_ROUNDS ||
        (round >= FEWEST_ROUNDS && found.size > heap.size + MOST_LATE_POINTERS);
      hasSettled ||= isLast || found.signature === heap.signature;
      const stored = exploration.pointers.length;
      if (hasSettled) await exploration.finish();
      const next = exploration.pointers.length > stored ? heapWith(exploration.pointers) : found;
      const hasGrown = next.signature !== heap.signature;
      if (hasGrown && !isLast) {
        heap = next;
        continue;
      }
      if (hasGrown) {
        const [{ graph }] = exploration.roots.values();
        const message =
          'This program passes pointers to functions around too much to follow them all. Some calls through them are not checked.';
        exploration.notes.push({
          symbol: graph.symbol,
          note: { kind: 'limit', message, site: graph.nameSite },
        });
        this.settled = undefined;
        return exploration;
      }
      const stores = this.storesOfCode([...initial, ...exploration.pointers]);
      this.settled = { heap, stores, shape: this.shapeOf(stores) };
      return exploration;
    }
  }

  private storesOfCode(pointers: readonly Pointer[]): Pointer[] {
    return pointers.filter(({ target }) => this.summaries.leadsToCode(target));
  }

  /** What can change about a store while its locations stay the same. */
  private shapeOf(stores: readonly Pointer[]): string {
    return stores
      .map(
        ({ cell, target }) =>
          Number(cell.eventRoutine) + 2 * Number(this.summaries.isFunction(target.step)),
      )
      .join('');
  }
}
