// What some bytes of memory are known to hold. A list of cells is never changed in place, and no
// two of its cells with the same base overlap.
import { maskOf } from '../../graph/operators';
import { combine } from '../values/arithmetic';
import type { Term, Terms } from '../values/terms';
import { number, type Value } from '../values/value';
import type { Place } from './place';

/** Bytes at an exact distance from a term. */
export interface Span {
  readonly base: Term;
  readonly offset: number;
  readonly bytes: number;
}

export interface Cell extends Span {
  /** With zeros above it. A cell of more than 4 bytes holds a number with one byte repeated. */
  readonly value: Value;
  /** All that it may be. A store to any of these makes it unknown. */
  readonly places: readonly Place[];
  /** The function has stored it, on some path. Otherwise it has only looked. */
  readonly isWritten: boolean;
}

export const NO_CELLS: readonly Cell[] = [];
/** Constants have more room, since one initializer may make many. */
const MOST_CELLS = 512;
const MOST_UNKNOWN_CELLS = 64;

export function cellAt(
  { base, offset, bytes }: Span,
  value: Value,
  places: readonly Place[],
  isWritten: boolean,
): Cell {
  return { base, offset, bytes, value, places, isWritten };
}

export function withValue(cell: Cell, value: Value): Cell {
  return cellAt(cell, value, cell.places, cell.isWritten);
}

export function spansOverlap(first: Span, second: Span): boolean {
  if (first.base !== second.base) return false;
  return first.offset < second.offset + second.bytes && second.offset < first.offset + first.bytes;
}

export function findCell(cells: readonly Cell[], { base, offset, bytes }: Span): Cell | undefined {
  for (let index = cells.length - 1; index >= 0; index--) {
    const cell = cells[index];
    if (cell.base === base && cell.offset === offset && cell.bytes === bytes) return cell;
  }
  return undefined;
}

/** The part of a cell that lies between two offsets. */
export function partOf(terms: Terms, cell: Cell, start: number, end: number): Cell {
  const offset = Math.max(start, cell.offset);
  const bytes = Math.min(end, cell.offset + cell.bytes) - offset;
  if (bytes === cell.bytes) return cell;
  const distance = offset - cell.offset;
  const isRepeated = cell.bytes > 4;
  const shifted =
    isRepeated || distance === 0
      ? cell.value
      : combine(terms, 'u>>', cell.value, number(8 * distance));
  const places = cell.places.map(({ base, low, high, stride, type }) => ({
    base,
    low: low + distance,
    high: high + distance,
    stride,
    bytes,
    type,
  }));
  const span = { base: cell.base, offset, bytes };
  return cellAt(span, truncated(terms, shifted, bytes), places, cell.isWritten);
}

export function truncated(terms: Terms, value: Value, bytes: number): Value {
  return bytes >= 4 ? value : combine(terms, '&', value, number(maskOf(bytes)));
}

/** The parts of the cells that lie within a span, lowest first. */
export function partsWithin(terms: Terms, cells: readonly Cell[], span: Span): Cell[] {
  const parts: Cell[] = [];
  for (const cell of cells) {
    if (spansOverlap(cell, span))
      parts.push(partOf(terms, cell, span.offset, span.offset + span.bytes));
  }
  return parts.sort((first, second) => first.offset - second.offset);
}

/** Adds to `kept` what is left of a cell once a span that overlaps it has been written. */
export function keepRest(terms: Terms, cell: Cell, written: Span, kept: Cell[]): void {
  const end = written.offset + written.bytes;
  if (cell.offset < written.offset) kept.push(partOf(terms, cell, cell.offset, written.offset));
  if (end < cell.offset + cell.bytes) kept.push(partOf(terms, cell, end, Infinity));
}

export function withoutSpan(terms: Terms, cells: readonly Cell[], span: Span): Cell[] {
  const kept: Cell[] = [];
  for (const cell of cells) {
    if (spansOverlap(cell, span)) keepRest(terms, cell, span, kept);
    else kept.push(cell);
  }
  return kept;
}

export function withCell(terms: Terms, cells: readonly Cell[], cell: Cell): readonly Cell[] {
  const all = withoutSpan(terms, cells, cell);
  all.push(cell);
  if (isCrowded(all)) all.splice(leastUseful(all), 1);
  return all;
}

function isCrowded(cells: readonly Cell[]): boolean {
  if (cells.length <= MOST_UNKNOWN_CELLS) return false;
  const unknown = cells.filter(({ value }) => value.kind !== 'number');
  return unknown.length > MOST_UNKNOWN_CELLS || cells.length > MOST_CELLS;
}

/** The oldest that is no constant and leads to no other, or else the oldest. */
function leastUseful(cells: readonly Cell[]): number {
  const isSpare = (cell: Cell): boolean => !isProtected(cell, cells);
  const saysLittle = (cell: Cell, index: number): boolean => {
    const isRecent = index >= cells.length - 8;
    if (isRecent || cell.value.kind === 'number') return false;
    return isSpare(cell) && !cells.some((other) => pointsAt(cell, other));
  };
  const index = cells.findIndex(saysLittle);
  return index >= 0 ? index : Math.max(0, cells.findIndex(isSpare));
}

export function pointsAt({ value }: Cell, other: Cell): boolean {
  return value.kind === 'symbolic' && value.term === other.base;
}

/**
 * Saved flags and nesting counters belong to the code that holds the lock, so only a store that is
 * surely to them changes them. The same goes for the pointer that leads to saved flags.
 */
export function isProtected(cell: Cell, cells: readonly Cell[]): boolean {
  if (cell.value.kind === 'flags' || cell.base.kind === 'ghost') return true;
  if (cell.value.kind !== 'symbolic') return false;
  return cells.some((other) => other.value.kind === 'flags' && pointsAt(cell, other));
}
