// What a run of one function needs of the whole program.
import type { FunctionGraph, Load, Store } from '../../graph/graph';
import type { Globals } from '../memory/globals';
import type { InitialData } from '../memory/initial-data';
import type { SharedPlaces } from '../memory/place-sets';
import type { PointsTo, Symbols } from '../memory/points-to';
import type { Modes } from '../modes/modes';
import type { Context, Offer, Summary } from '../summaries/summary';
import type { AccessType } from '../values/access-type';
import type { Location } from '../values/location';
import type { Term } from '../values/terms';

/** The variables and fields that count nested disables. Each has a ghost variable. */
export interface NestingCounters {
  readonly ghosts: readonly Term[];
  /** The ghost of the counter that an access is to, if any. */
  at(access: Load | Store, base: Term, offset: number, type: AccessType): Term | undefined;
}

export interface ProgramMemory {
  readonly globals: Globals;
  readonly places: SharedPlaces;
  readonly symbols: Symbols;
  readonly pointsTo: PointsTo;
  readonly data: InitialData;
  readonly counters: NestingCounters;
  readonly modes: Modes;
  /** Whether it is a function, or holds a pointer to one. */
  leadsToCode(target: Location): boolean;
}

/** The summary that serves one call. */
export interface Choice<Crossing extends { context: Context }> {
  /** The context that was analysed, which may say less than the caller knows. */
  crossing: Crossing;
  /** Absent in recursion. */
  summary?: Summary;
  /** All that were looked at, in order, with that one last or among them. */
  consulted: readonly Summary[];
}

export interface Environment {
  readonly memory: ProgramMemory;
  readonly functions: ReadonlyMap<string, FunctionGraph>;
  /** Counts work against the budget of the whole analysis. False once it is used up. */
  spend(work: number): boolean;
  choose<Crossing extends { context: Context }>(
    graph: FunctionGraph,
    offer: Offer<Crossing>,
  ): Choice<Crossing>;
}
