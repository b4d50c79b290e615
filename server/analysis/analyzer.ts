import { DEFAULT_NETWARE } from '../../runtime/spec/levels';
import { applyRules } from '../rules/apply';
import { editorFacts } from './editor-facts';
import { Exploration } from './exploration';
import type { Note } from './graph';
import { Heap, type Pointer } from './heap';
import { InitialMemory } from './initial-memory';
import { findModes } from './modes';
import { findNestingCounters } from './nesting-counters';
import { Pacer } from './pacer';
import { link, type Program } from './program';
import type { Analysis } from './result';
import { compareSites, currentSite, keyOfSite } from './sites';
import { Summaries } from './summaries';
import { isSuppressed } from './suppression';

export type { Program } from './program';

/** Each round follows pointers one store further. */
const MOST_ROUNDS = 12;
/** From this round on, memory must grow slowly. */
const FEWEST_ROUNDS = 4;
const MOST_LATE_POINTERS = 200;
/** Half-typed names pile up in a long session. Past this many locations the caches start afresh. */
const MOST_LOCATIONS = 500_000;

function uniqueNotes(notes: readonly Note[]): Note[] {
  return [...new Map(notes.map((note) => [`${keyOfSite(note.site)} ${note.message}`, note])).values()].sort((a, b) =>
    compareSites(a.site, b.site),
  );
}

/** Analyses one program, again and again. After an edit it redoes only what the edit can have changed. */
export class Analyzer {
  private summaries = new Summaries();
  private initial = new InitialMemory(this.summaries);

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
      this.settled = undefined;
    }
    const { summaries } = this;
    const linked = link(program);
    const { pointers: initial, rows } = this.initial.read(program.units, (symbol) => linked.functions.has(symbol));
    summaries.startAnalysis(linked, { counters: findNestingCounters(linked.functions, summaries), modes: findModes(program, linked), rows });
    const explore = async (heap: Heap): Promise<Exploration> => {
      summaries.startRound(heap);
      const exploration = new Exploration(summaries, linked, pacer);
      await exploration.start(program.entries);
      return exploration;
    };
    const exploration = (await this.exploreAsBefore(explore, initial)) ?? (await this.exploreAfresh(explore, initial));
    summaries.sweep(exploration.reached);

    const { findings, notes } = applyRules(exploration, linked, program.netware ?? DEFAULT_NETWARE);
    return {
      findings: findings
        .filter(({ finding, site }) => !isSuppressed(program.units, finding.rule, site))
        .sort((a, b) => compareSites(a.site, b.site)),
      notes: uniqueNotes([...linked.notes, ...exploration.notes, ...notes]),
      ...editorFacts(program, linked, exploration),
    };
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
    const isSame =
      now.length === stores.length &&
      now.every(({ cell, target }, index) => cell === stores[index].cell && target === stores[index].target);
    return isSame && this.settled.shape === this.shapeOf(now) ? exploration : undefined;
  }

  private async exploreAfresh(explore: (heap: Heap) => Promise<Exploration>, initial: readonly Pointer[]): Promise<Exploration> {
    const { summaries } = this;
    const heapWith = (pointers: readonly Pointer[]): Heap =>
      new Heap([...initial, ...pointers], (symbol) => summaries.isFunction(symbol), summaries.locations);
    let heap = heapWith([]);
    // A function whose address is taken is usually reached in a later round, so it waits until memory has settled once.
    let hasSettled = false;
    for (let round = 1; ; round++) {
      const exploration = await explore(heap);
      const found = heapWith(exploration.pointers);
      // Pointers into lists can breed without end in machine code, where no types keep them apart.
      const isLast = round === MOST_ROUNDS || (round >= FEWEST_ROUNDS && found.size > heap.size + MOST_LATE_POINTERS);
      hasSettled ||= isLast || found.signature === heap.signature;
      if (hasSettled) await exploration.finish();
      const next = hasSettled ? heapWith(exploration.pointers) : found;
      const hasGrown = next.signature !== heap.signature;
      if (hasGrown && !isLast) {
        heap = next;
        continue;
      }
      if (hasGrown) {
        const [{ graph }] = exploration.roots.values();
        const message =
          'This program passes pointers to functions around too much to follow them all. Some calls through them are not checked.';
        exploration.notes.push({ kind: 'limit', message, site: currentSite(graph, graph.nameSite) });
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
      .map(({ cell, target }) => Number(cell.eventRoutine) + 2 * Number(this.summaries.isFunction(target.step)))
      .join('');
  }
}
