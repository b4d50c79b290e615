// Takes out of a state the cells that a write may have changed.
import { overlapWithOneBase, overlapWithTwoBases } from '../memory/aliasing';
import { isProtected, keepRest, spansOverlap, type Cell, type Span } from '../memory/cells';
import { generalized, type Place } from '../memory/place';
import type { PlaceSet, SharedPlace } from '../memory/place-sets';
import { isObject, isUniversal } from '../values/terms';
import type { Run } from './run';
import type { State } from './state';

/** Whether two places of one run may be the same memory. */
export function mayOverlap(run: Run, first: Place, second: Place): boolean {
  if (first.base === second.base) return overlapWithOneBase(first, second);
  if (isObject(first.base) && isObject(second.base)) return false;
  if (run.isPrivate(first.base) || run.isPrivate(second.base)) return false;
  // The caller made its pointers before this function's locals existed.
  if (isOwnLocalAndInput(first, second) || isOwnLocalAndInput(second, first)) return false;
  return overlapWithTwoBases(general(first), general(second), run.memory.places.exposure);
}

function isOwnLocalAndInput(first: Place, second: Place): boolean {
  return first.base.kind === 'frame' && second.base.kind === 'input';
}

function general(place: Place): Place {
  return generalized(place, isObject(place.base) && !isUniversal(place.base));
}

const sharedByCell = new WeakMap<readonly Place[], readonly SharedPlace[]>();

/** A cell's places as a callee, which has other names, may reach them. */
export function sharedPlacesOf(run: Run, { places }: Cell): readonly SharedPlace[] {
  let shared = sharedByCell.get(places);
  if (!shared) {
    shared = places.map((place) => run.memory.places.intern(general(place)));
    sharedByCell.set(places, shared);
  }
  return shared;
}

/** `exact` is the span that is surely written, if there is one. */
export function forgetPlaces(run: Run, state: State, places: readonly Place[], exact?: Span): void {
  const hitOf = (cell: Cell): Place | undefined =>
    places.find((place) => cell.places.some((own) => mayOverlap(run, own, place)));
  const kept: Cell[] = [];
  for (const cell of state.cells) {
    if (cell.base !== exact?.base) sift(run, state, cell, hitOf, kept);
    else if (spansOverlap(cell, exact)) keepRest(run.terms, cell, exact, kept);
    else kept.push(cell);
  }
  state.cells = kept;
}

/** A callee has written some of these. */
export function forgetShared(run: Run, state: State, written: PlaceSet): void {
  if (written.isEmpty || state.cells.length === 0) return;
  const hitOf = (cell: Cell): Place | undefined => firstHit(run, cell, written);
  const kept: Cell[] = [];
  for (const cell of state.cells) sift(run, state, cell, hitOf, kept);
  state.cells = kept;
}

/** Keeps what no write may reach of a cell. `hitOf` gives one that may. */
function sift(
  run: Run,
  state: State,
  cell: Cell,
  hitOf: (cell: Cell) => Place | undefined,
  kept: Cell[],
): void {
  const hit = hitOf(cell);
  if (!hit || cell.value.kind === 'flags') {
    kept.push(cell);
    return;
  }
  const reach = { base: hit.base, offset: hit.low, bytes: hit.high - hit.low + hit.bytes };
  if (!spansOverlap(cell, reach)) {
    if (isProtected(cell, state.cells)) kept.push(cell);
    return;
  }
  const rest: Cell[] = [];
  keepRest(run.terms, cell, reach, rest);
  for (const part of rest) sift(run, state, part, hitOf, kept);
}

function firstHit(run: Run, cell: Cell, written: PlaceSet): SharedPlace | undefined {
  if (run.isPrivate(cell.base)) return undefined;
  for (const place of sharedPlacesOf(run, cell)) {
    const { places } = run.memory;
    if (places.touches(written, place))
      return places.overlapping(place).find((other) => written.has(other));
  }
  return undefined;
}

/** Other code has run, and may have changed any memory that it can reach. */
export function forgetMemory(run: Run, state: State): void {
  const { cells } = state;
  run.forgetsMemory = true;
  state.cells = cells.filter((cell) => run.isPrivate(cell.base) || isProtected(cell, cells));
}
