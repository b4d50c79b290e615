import { DEFAULT_NETWARE } from '../../runtime/spec/levels';
import { isRoutineName } from '../../runtime/spec/routines';
import { applyRules } from '../rules/apply';
import { editorFacts } from './editor-facts';
import { Evaluator } from './evaluator';
import { Exploration } from './exploration';
import type { Initializer, Note } from './graph';
import { Heap, type Pointer } from './heap';
import { findNestingCounters } from './nesting-counters';
import { Pacer } from './pacer';
import { link, type Program } from './program';
import type { Analysis } from './result';
import { compareSites, keyOfSite } from './sites';
import { State } from './state';
import { Summaries } from './summaries';
import { isSuppressed } from './suppression';

export type { Program } from './program';

/** Each round follows pointers one store further. */
const MOST_ROUNDS = 12;
/** Half-typed names pile up in a long session. Past this many new locations the caches start afresh. */
const MOST_NEW_LOCATIONS = 200_000;

function uniqueNotes(notes: readonly Note[]): Note[] {
  return [...new Map(notes.map((note) => [`${keyOfSite(note.site)} ${note.message}`, note])).values()].sort((a, b) => compareSites(a.site, b.site));
}

/** Analyses one program, again and again. After an edit it redoes only what the edit can have changed. */
export class Analyzer {
  private summaries = new Summaries();
  private initialized = new WeakMap<Initializer, Pointer[]>();

  /** How many function summaries the last analysis had to work out. */
  get work(): number {
    return this.summaries.computed;
  }

  async analyze(program: Program, signal?: AbortSignal): Promise<Analysis> {
    const pacer = new Pacer(signal);
    if (this.summaries.locations.size > MOST_NEW_LOCATIONS) [this.summaries, this.initialized] = [new Summaries(), new WeakMap()];
    const { summaries } = this;
    const linked = link(program);
    summaries.startAnalysis(linked, findNestingCounters(linked.functions, summaries));
    summaries.shouldPause = () => pacer.isDue;
    const initial = program.units.flatMap((unit) => unit.initializers.flatMap((initializer) => this.pointersOf(initializer)));
    const isFunction = (symbol: string): boolean => linked.functions.has(symbol) || isRoutineName(symbol);
    const heapWith = (pointers: readonly Pointer[]): Heap => new Heap([...initial, ...pointers], isFunction, summaries.locations);

    let heap = heapWith([]);
    let exploration: Exploration;
    // A function whose address is taken is usually reached in a later round, so it waits until memory has settled once.
    let hasSettled = false;
    for (let round = 1; ; round++) {
      summaries.startRound(heap);
      exploration = new Exploration(summaries, linked, pacer);
      await exploration.start(program.entries);
      hasSettled ||= round === MOST_ROUNDS || heapWith(exploration.pointers).signature === heap.signature;
      if (hasSettled) await exploration.finish();
      const next = heapWith(exploration.pointers);
      if (next.signature === heap.signature || round === MOST_ROUNDS) break;
      heap = next;
      if (pacer.isDue) await pacer.rest();
    }
    summaries.sweep();

    const { findings, notes, reachedFrom } = applyRules([...exploration.roots.values()], linked, program.netware ?? DEFAULT_NETWARE);
    return {
      findings: findings.filter(({ finding, site }) => !isSuppressed(program.units, finding.rule, site)).sort((a, b) => compareSites(a.site, b.site)),
      notes: uniqueNotes([...linked.notes, ...exploration.notes, ...notes]),
      ...editorFacts(program, linked, exploration, reachedFrom),
    };
  }

  private pointersOf(initializer: Initializer): Pointer[] {
    let pointers = this.initialized.get(initializer);
    if (!pointers) {
      const evaluator = new Evaluator(this.summaries, { symbol: '', body: { blocks: [], variableCount: 0, parameters: [] } });
      const state = new State('unknown', []);
      evaluator.store(state, evaluator.evaluate(state, initializer.address), evaluator.evaluate(state, initializer.value));
      this.initialized.set(initializer, (pointers = evaluator.events.filter((event) => event.kind === 'pointer')));
    }
    return pointers;
  }
}
