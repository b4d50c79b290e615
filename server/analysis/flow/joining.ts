// Brings the states of several paths together.
import { cellAt, withValue, findCell, partOf, spansOverlap, type Cell } from '../memory/cells';
import { samePlace } from '../memory/place';
import type { Machine } from '../summaries/summary';
import { carriedRound, joinValues } from '../values/join';
import type { Merge, Term, Terms } from '../values/terms';
import { sameValue, UNKNOWN_VALUE, type Flag, type Symbolic, type Value } from '../values/value';
import type { State } from './state';

/** A place where paths meet. */
export interface Junction {
  readonly terms: Terms;
  readonly names: Merge;
  /** At a loop's head: the variables that the loop computes, which are widened. */
  readonly counters?: ReadonlySet<number>;
  /** The variables that may be read later. Absent if any may. */
  readonly isLive?: (variable: number) => boolean;
  /** No more than one state for each machine is wanted. */
  readonly isExit?: boolean;
}

/** Up to this many states at one place, those that have saved different flags are kept apart. */
const MOST_STATES_APART = 9;

/** Adds a state, which the list then owns. Says whether the list stands for more than it did. */
export function addState(states: State[], state: State, junction: Junction): boolean {
  const hasRoom = !junction.isExit && states.length < MOST_STATES_APART;
  const mayStandApart = state.flag === 'disabled' && hasRoom;
  const twin = states.find(
    (other) => sameMachine(other, state) && (!mayStandApart || owesSameFlags(other, state)),
  );
  if (twin) return new Join(twin, state, junction).run();
  states.push(state);
  return true;
}

function sameMachine(first: Machine, second: Machine): boolean {
  const haveSameFlags = first.flag === second.flag && first.direction === second.direction;
  return haveSameFlags && first.eoi === second.eoi && first.mask === second.mask;
}

function owedBy(value: Value | undefined): Flag | undefined {
  return value?.kind === 'flags' && value.owed ? value.saved : undefined;
}

/** Whether each has a save of the flags that is still to be restored just where the other has. */
function owesSameFlags(first: State, second: State): boolean {
  const mine = first.variables;
  const theirs = second.variables;
  for (let index = 0; index < mine.length; index++) {
    const differs = mine[index] !== theirs[index];
    if (differs && owedBy(mine[index]) !== owedBy(theirs[index])) return false;
  }
  return true;
}

/** Two pointers that a join gave one name, so that what lies behind both is still known. */
interface Pair {
  mine: Symbolic;
  theirs: Symbolic;
  joined: Term;
}

/** Makes one state stand for another too. */
class Join {
  private hasChanged = false;
  private readonly pairs: Pair[] = [];
  private readonly atLoopHead: boolean;

  constructor(
    private readonly mine: State,
    private readonly theirs: State,
    private readonly junction: Junction,
  ) {
    this.atLoopHead = junction.counters !== undefined;
  }

  run(): boolean {
    const { mine, theirs } = this;
    this.joinVariables();
    if (mine.cells !== theirs.cells || this.pairs.length > 0) this.joinCells();
    this.joinGuesses();
    const hasLost = mine.constraints.join(theirs.constraints, this.atLoopHead);
    mine.cause ??= theirs.cause;
    mine.skippedEoi ??= theirs.skippedEoi;
    return this.hasChanged || hasLost;
  }

  private joinVariables(): void {
    const { names, counters, isLive } = this.junction;
    const { variables } = this.mine;
    for (let index = 0; index < variables.length; index++) {
      const mine = variables[index];
      const theirs = this.theirs.variables[index];
      if (mine === theirs) continue;
      // Saved flags matter even if nothing reads them: that is how a save gets lost.
      if (isLive && !isLive(index) && mine.kind !== 'flags') continue;
      const widen = counters?.has(index) ?? false;
      variables[index] = this.joined(mine, theirs, () => names.ofVariable(index), widen);
    }
  }

  private joined(mine: Value, theirs: Value, name: () => Term, widen: boolean): Value {
    if (sameValue(mine, theirs)) return mine;
    const first = this.mine.constraints.refine(mine);
    const second = this.theirs.constraints.refine(theirs);
    if (first.kind === 'number' && sameValue(first, second) && !this.atLoopHead) return first;
    const value = joinValues(first, second, name, widen);
    if (sameValue(mine, value)) return mine;
    this.hasChanged = true;
    const arePointers = first.kind === 'symbolic' && second.kind === 'symbolic';
    if (arePointers && value.kind === 'symbolic' && !this.atLoopHead) {
      const isRenamed = value.term !== first.term || value.term !== second.term;
      if (isRenamed) this.pairs.push({ mine: first, theirs: second, joined: value.term });
    }
    return value;
  }

  private joinCells(): void {
    const kept: Cell[] = [];
    for (const cell of this.mine.cells) {
      const before = kept.length;
      this.joinCell(cell, kept);
      if (kept.length !== before + 1 || kept[before].bytes !== cell.bytes) this.hasChanged = true;
    }
    // Joining a cell may pair two more pointers.
    for (const pair of this.pairs) this.joinBehind(pair, kept);
    this.mine.cells = kept;
  }

  private joinCell(cell: Cell, kept: Cell[]): void {
    const { terms } = this.junction;
    const twin = findCell(this.theirs.cells, cell);
    if (twin) return this.keepJoined(cell, twin, kept);
    for (const other of this.theirs.cells) {
      if (!spansOverlap(cell, other)) continue;
      const mine = partOf(terms, cell, other.offset, other.offset + other.bytes);
      const theirs = partOf(terms, other, cell.offset, cell.offset + cell.bytes);
      this.keepJoined(mine, theirs, kept);
    }
  }

  private joinBehind({ mine, theirs, joined }: Pair, kept: Cell[]): void {
    for (const cell of this.mine.cells) {
      if (cell.base !== mine.term) continue;
      const offset = cell.offset - mine.offset;
      const span = { base: theirs.term, offset: theirs.offset + offset, bytes: cell.bytes };
      const twin = findCell(this.theirs.cells, span);
      const moved = cellAt(
        { base: joined, offset, bytes: cell.bytes },
        cell.value,
        cell.places,
        cell.isWritten,
      );
      const isTaken = kept.some((other) => spansOverlap(other, moved));
      if (twin && !isTaken) this.keepJoined(moved, twin, kept);
    }
  }

  private keepJoined(mine: Cell, theirs: Cell, kept: Cell[]): void {
    if (mine === theirs) {
      kept.push(mine);
      return;
    }
    const { base, offset, bytes } = mine;
    if (bytes > 4 && !sameValue(mine.value, theirs.value)) return;
    const name = (): Term => this.junction.names.ofCell(base, offset, bytes);
    const value = this.joined(mine.value, theirs.value, name, this.atLoopHead);
    const others = theirs.places.filter(
      (place) => !mine.places.some((own) => samePlace(own, place)),
    );
    const places = others.length > 0 ? [...mine.places, ...others] : mine.places;
    const isWritten = mine.isWritten || theirs.isWritten;
    if (isWritten !== mine.isWritten) this.hasChanged = true;
    kept.push({ base, offset, bytes, value, places, isWritten });
  }

  private joinGuesses(): void {
    const { mine, theirs } = this;
    if (mine.guesses === theirs.guesses || mine.guesses.length === 0) return;
    const shared = mine.guesses.filter(({ rank, way }) =>
      theirs.guesses.some((other) => other.rank === rank && other.way === way),
    );
    if (shared.length < mine.guesses.length) this.hasChanged = true;
    mine.guesses = shared;
  }
}

/** Readies a state for a loop's next turn, on which the terms from inside it mean something new. */
export function carryRound(state: State, { names, isLive }: Junction): void {
  const { rank } = names;
  const { variables, constraints } = state;
  for (let index = 0; index < variables.length; index++) {
    const value = variables[index];
    if (value.kind !== 'symbolic' || value.term.rank < rank) continue;
    const isRead = isLive?.(index) ?? true;
    variables[index] = isRead
      ? carriedRound(constraints.refine(value), names.ofVariable(index), rank)
      : UNKNOWN_VALUE;
  }
  const older = state.cells.filter(({ base }) => base.rank < rank);
  state.cells = older.map((cell) => {
    if (cell.value.kind !== 'symbolic' || cell.value.term.rank < rank) return cell;
    const name = names.ofCell(cell.base, cell.offset, cell.bytes);
    return withValue(cell, carriedRound(constraints.refine(cell.value), name, rank));
  });
  constraints.forgetFrom(rank);
  state.guesses = state.guesses.filter((guess) => guess.rank < rank);
}
