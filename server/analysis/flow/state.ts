import { NO_CELLS, withValue, type Cell } from '../memory/cells';
import type { FlagCause, FunctionCall, Machine, Moment } from '../summaries/summary';
import type { Site } from '../../graph/graph';
import type { Constraints } from '../values/constraints';
import type { Flag, Value } from '../values/value';

/** The way that a branch on something unresolved went. */
export interface Guess {
  readonly rank: number;
  readonly way: number;
}

const NO_GUESSES: readonly Guess[] = [];

/**
 * What holds at one point on some paths. Paths are kept apart when their machines differ, so the
 * cost stays near that of one pass, and a condition that decided the interrupt flag is still known
 * when it is tested again.
 */
export class State implements Machine {
  eoi = false;
  mask: Machine['mask'] = 'untouched';
  direction: Machine['direction'] = 'untouched';
  /** What last changed the flag in this function. */
  cause: FlagCause | undefined = undefined;
  /** The last call that sends the end-of-interrupt on other paths, but did not on this one. */
  skippedEoi: FunctionCall | undefined = undefined;
  cells: readonly Cell[] = NO_CELLS;
  /** Each lasts until both ways of its branch have met again. */
  guesses: readonly Guess[] = NO_GUESSES;

  constructor(
    public flag: Flag,
    readonly variables: Value[],
    readonly constraints: Constraints,
  ) {}

  clone(): State {
    const copy = new State(this.flag, this.variables.slice(), this.constraints.clone());
    copy.eoi = this.eoi;
    copy.mask = this.mask;
    copy.direction = this.direction;
    copy.cause = this.cause;
    copy.skippedEoi = this.skippedEoi;
    copy.cells = this.cells;
    copy.guesses = this.guesses;
    return copy;
  }

  /** It is only reached through a branch on something unresolved. */
  get uncertain(): boolean {
    return this.guesses.length > 0;
  }

  guess(rank: number, way: number): void {
    this.guesses = [...this.guesses.filter((other) => other.rank !== rank), { rank, way }];
  }

  momentAt(site: Site): Moment {
    return { site, flag: this.flag, eoi: this.eoi, mask: this.mask, uncertain: this.uncertain };
  }

  /** Interrupts may be on again, so no copy of the flags is waiting to be restored any more. */
  releaseSavedFlags(): void {
    this.update('flags', (value) => (value.kind === 'flags' ? { ...value, owed: false } : value));
  }

  /** Time has passed, so it is no longer known how far a reading of the tick count is from now. */
  forgetTicks(): void {
    this.update('ticks', (value) =>
      value.kind === 'ticks' ? { ...value, offset: undefined } : value,
    );
  }

  private update(kind: Value['kind'], change: (value: Value) => Value): void {
    const { variables, cells } = this;
    for (let index = 0; index < variables.length; index++)
      if (variables[index].kind === kind) variables[index] = change(variables[index]);
    const isOfKind = (cell: Cell): boolean => cell.value.kind === kind;
    if (!cells.some(isOfKind)) return;
    this.cells = cells.map((cell) => (isOfKind(cell) ? withValue(cell, change(cell.value)) : cell));
  }
}
