import type { Site } from '../../graph/graph';
import type { Event, Spans } from '../summaries/summary';
import type { Value } from '../values/value';
import type { State } from './state';

/** What the interpreter saw of one block. */
export interface Visit {
  events: Event[];
  /** The time that it takes, piece by piece. */
  steps: { spans: Spans; site?: Site; isCall?: boolean }[];
  /** The states that leave it, by the block that they go to. */
  edges: Map<number, State[]>;
  /** The branch's condition in each state. */
  tests: Value[];
  returns: { state: State; value?: Value; high?: Value }[];
  /** For a loop's head: the states on first entry, and on every turn. */
  loop?: { first: State[]; all: State[] };
  /** It is only reached through a branch on something unresolved. */
  uncertain: boolean;
}
