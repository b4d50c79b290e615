// Analyses one program and applies the rules, again and again. After an edit it redoes only what
// the edit can have changed.
import { DEFAULT_NETWARE } from '../../runtime/spec/levels';
import { editorFacts } from '../analysis/editor-facts';
import type { Exploration } from '../analysis/exploration';
import { revise } from '../analysis/incremental/revision';
import { Pause, SummaryCache } from '../analysis/incremental/summary-cache';
import type { InitialData } from '../analysis/memory/initial-data';
import { link, type LinkedProgram, type Program } from '../analysis/program';
import type { Analysis } from '../analysis/result';
import { Rounds, type Explored } from '../analysis/rounds';
import { isSuppressed } from '../analysis/suppression';
import { WholeProgram } from '../analysis/whole-program';
import type { Note } from '../graph/graph';
import { compareSites, currentSite, keyOfSite } from '../graph/sites';
import { Pacer } from '../support/pacer';
import { applyRules } from './apply';

export type { Program };

/** Half-typed names pile up in a long session. Past this many the caches start afresh. */
const MOST_NAMES = 500_000;

/** What an analysis leaves for the next to revise. */
interface Finished extends Explored {
  round: number;
  data: InitialData;
  /** The entry points, the declared levels and the version of NetWare. */
  premises: string;
  /** The same object for as long as the functions name each other as they did. */
  called: ReadonlySet<string>;
  objectedTo: ReadonlySet<string>;
}

export class Analyzer {
  private summaries: SummaryCache;
  private linked?: LinkedProgram;
  private last?: Finished;
  private settled?: Explored['settled'];

  /** `mostWork` takes the place of the usual budget. */
  constructor(private readonly mostWork?: number) {
    this.summaries = new SummaryCache(new WholeProgram(), mostWork);
  }

  /** How many function summaries the last analysis had to work out. */
  get work(): number {
    return this.summaries.computed;
  }

  async analyze(program: Program, signal?: AbortSignal): Promise<Analysis> {
    const pacer = new Pacer(signal);
    const linked = this.prepare(program);
    const { summaries, last } = this;
    const netware = program.netware ?? DEFAULT_NETWARE;
    const levels = linked.declaredLevels.map(({ graph, level }) => [graph.symbol, level]);
    const premises = JSON.stringify([program.entries, netware, levels]);
    // If this analysis is cancelled, the next must not take up a half-revised exploration.
    this.last = undefined;

    const rounds = new Rounds(summaries, program, linked, pacer);
    const isAlike = last?.premises === premises && last.called === linked.called;
    const suspects = isAlike ? this.revise(last, rounds, pacer) : undefined;
    const { exploration, settled } = last && suspects ? last : await this.explore(rounds);
    this.settled = settled;
    summaries.sweep(exploration.reached.keys());

    const { findings, notes, objectedTo } = applyRules(exploration, linked, netware, suspects);
    const { round, memory } = summaries;
    const { called } = linked;
    this.last = { exploration, settled, round, data: memory.data, premises, called, objectedTo };
    return {
      findings: findings
        .filter(({ finding, site }) => !isSuppressed(program.units, finding.rule, site))
        .sort((first, second) => compareSites(first.site, second.site)),
      notes: uniqueNotes([...linked.notes, ...notesOf(exploration, linked), ...notes]),
      ...editorFacts(program, linked, exploration),
    };
  }

  private prepare(program: Program): LinkedProgram {
    const { globals, places } = this.summaries.memory;
    if (globals.size + places.size > MOST_NAMES) {
      this.summaries = new SummaryCache(new WholeProgram(), this.mostWork);
      this.linked = undefined;
      this.last = undefined;
      this.settled = undefined;
    }
    const linked = link(program, this.linked);
    this.linked = linked;
    const summariesHold = this.summaries.memory.update(program, linked);
    this.summaries.startAnalysis(linked, !summariesHold);
    return linked;
  }

  private async explore(rounds: Rounds): Promise<Explored> {
    const asBefore = this.settled && (await rounds.asBefore(this.settled));
    return asBefore ?? rounds.afresh();
  }

  /** Brings the last exploration up to date, if it can. Gives the functions to judge again. */
  private revise(last: Finished, rounds: Rounds, pacer: Pacer): Set<string> | undefined {
    const { summaries } = this;
    const { exploration, settled } = last;
    const changed = summaries.changes.changedSince(last.round);
    if (!settled || !changed || last.data !== summaries.memory.data) return undefined;
    summaries.startRound(settled.pointsTo);
    summaries.shouldPause = () => pacer.isOverdue(1);
    try {
      const holds = revise(exploration, summaries, changed) && rounds.hasSameFunctions(settled);
      if (!holds || summaries.budget.isUsedUp) return undefined;
      return summaries.changes.withCallers([...changed, ...last.objectedTo]);
    } catch (error) {
      if (!(error instanceof Pause)) throw error;
      return undefined;
    }
  }
}

function notesOf({ notes }: Exploration, { functions }: LinkedProgram): Note[] {
  return notes.map(({ symbol, note }) => {
    const site = currentSite(functions.get(symbol)!, note.site);
    return { ...note, site };
  });
}

function uniqueNotes(notes: readonly Note[]): Note[] {
  const byText = new Map(notes.map((note) => [`${keyOfSite(note.site)} ${note.message}`, note]));
  return [...byText.values()].sort((first, second) => compareSites(first.site, second.site));
}
