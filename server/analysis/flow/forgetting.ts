// Takes out of a state the cells that a write may have changed.
import { overlapWithOneBase, overlapWithTwoBases } from '../memory/aliasing';
import { isProtected, keepRest, spansOverlap, type Cell, type Span } from '../memory/cells';
import { generalized, isExact, type Place } from '../memory/place';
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
  const kinds = [first.base.kind, second.base.kind];
  if (kinds.includes('frame') && kinds.includes('input')) return false;
  return overlapWithTwoBases(general(first), general(second), run.memory.places.exposure);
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
  const { cells } = state;
  const kept: Cell[] = [];
  for (const cell of cells) {
    if (cell.base === exact?.base) {
      if (spansOverlap(cell, exact)) keepRest(run.terms, cell, exact, kept);
      else kept.push(cell);
      continue;
    }
    const mayBeHit = cell.places.some((own) => places.some((other) => mayOverlap(run, own, other)));
    if (!mayBeHit || isProtected(cell, cells)) kept.push(cell);
  }
  state.cells = kept;
}

/** A callee has written some of these. Of a variable, the bytes beside them are kept. */
export function forgetShared(run: Run, state: State, written: PlaceSet): void {
  if (written.isEmpty || state.cells.length === 0) return;
  const { cells } = state;
  const kept: Cell[] = [];
  const sift = (cell: Cell): void => {
    const hit = firstHit(run, cell, written);
    if (!hit) {
      kept.push(cell);
      return;
    }
    const isSure = hit.base === cell.base && isExact(hit);
    const span = { base: hit.base, offset: hit.low, bytes: hit.bytes };
    if (isSure && cell.value.kind !== 'flags' && spansOverlap(cell, span)) {
      const rest: Cell[] = [];
      keepRest(run.terms, cell, span, rest);
      rest.forEach(sift);
    } else if (isProtected(cell, cells)) kept.push(cell);
  };
  cells.forEach(sift);
  state.cells = kept;
}

function firstHit(run: Run, cell: Cell, written: PlaceSet): SharedPlace | undefined {
  if (run.isPrivate(cell.base)) return undefined;
  for (const place of sharedPlacesOf(run, cell)) {
    for (const other of run.memory.places.overlapping(place)) if (written.has(other)) return other;
  }
  return undefined;
}

/** Other code has run, and may have changed any memory that it can reach. */
export function forgetMemory(run: Run, state: State): void {
  const { cells } = state;
  run.forgetsMemory = true;
  state.cells = cells.filter((cell) => run.isPrivate(cell.base) || isProtected(cell, cells));
}
