// Works out which bytes a pointer may point at, when it was made with an index or on several paths.
import { greatestCommonDivisor } from '../../support/numbers';
import { HIGHEST, LOWEST } from './number-set';
import { isObject } from './terms';
import {
  numbersOf,
  sameBounds,
  type Bounds,
  type Extent,
  type Operand,
  type Operation,
  type Symbolic,
} from './value';

/** Offsets from `low` to `high`, `stride` apart. An end that is not known is infinite. */
export type Spread = Pick<Extent, 'low' | 'high' | 'stride'>;

export const ANYWHERE: Spread = { low: -Infinity, high: Infinity, stride: 1 };
/** An operand with no more values than this is an index, not a pointer. */
const LARGEST_INDEX = 0x100_0000;

export function at(offset: number): Spread {
  return { low: offset, high: offset, stride: 0 };
}

/** Whether the address of some object went into it. */
export function holdsAddress(value: Operand): boolean {
  if (value.kind === 'number') return false;
  if (value.extents) return value.extents.some(({ base }) => isObject(base));
  return value.operation ? value.operation.hasAddress : isObject(value.term);
}

/** All that the pointer may point at, each counted from a term that is made of no other. */
export function extentsOf(pointer: Symbolic, spread: Spread = at(0)): readonly Extent[] {
  const { term, offset, bounds, operation } = pointer;
  const own = spreadOut({ base: term, low: offset, high: offset, stride: 0, bounds }, spread);
  if (pointer.extents) return pointer.extents.map((extent) => spreadOut(extent, own));
  const inherited = operation && extentsOfOperation(operation, own);
  return inherited?.length ? inherited : [own];
}

function extentsOfOperation(operation: Operation, spread: Spread): readonly Extent[] {
  const { operator, left, right, hasAddress } = operation;
  if (operator === '+') {
    const fromLeft = mayBeBase(left, right) ? extentsOf(left, sum(spreadOf(right), spread)) : [];
    const fromRight = mayBeBase(right, left) ? extentsOf(right, sum(spreadOf(left), spread)) : [];
    return [...fromLeft, ...fromRight];
  }
  if (!hasAddress) return [];
  // An address that was masked, or taken apart, is still somewhere in its object.
  return [left, right].flatMap((side) =>
    side.kind === 'symbolic' && holdsAddress(side) ? extentsOf(side, ANYWHERE) : [],
  );
}

function isSurelyPointer(value: Operand): boolean {
  return value.kind === 'symbolic' && (value.bounds !== undefined || holdsAddress(value));
}

function mayBeBase(side: Operand, other: Operand): side is Symbolic {
  if (side.kind === 'number') return false;
  if (isSurelyPointer(side)) return true;
  const isIndex = strideOf(side) > 1 || side.numbers.high - side.numbers.low < LARGEST_INDEX;
  return !isIndex && !isSurelyPointer(other);
}

function strideOf(index: Operand): number {
  if (index.kind === 'number') return 0;
  const { operation } = index;
  if (operation?.right.kind !== 'number') return 1;
  if (operation.operator === '*') return Math.abs(operation.right.value);
  return operation.operator === '<<' ? (1 << operation.right.value) >>> 0 : 1;
}

/** An index of which no lower bound is known is taken not to be negative. */
function spreadOf(index: Operand): Spread {
  if (index.kind === 'number') return at(index.value);
  const { low, high } = numbersOf(index);
  const hasLowerBound = low > LOWEST / 2;
  const floor = hasLowerBound ? low : floorOf(index);
  const stride = Number.isFinite(floor) ? strideOf(index) : 1;
  return { low: floor, high: high < HIGHEST / 2 ? high : Infinity, stride };
}

/** The least that an index comes to if its terms are not negative. */
function floorOf(index: Operand): number {
  if (index.kind === 'number') return index.value;
  const { operation, offset } = index;
  if (operation?.operator === '-') return -Infinity;
  const stride = strideOf(index);
  if (!operation || stride === 1) return offset;
  const isNegated = operation.right.kind === 'number' && operation.right.value < 0;
  return isNegated ? -Infinity : floorOf(operation.left) * stride + offset;
}

function sum(first: Spread, second: Spread): Spread {
  const stride = greatestCommonDivisor(first.stride, second.stride);
  return { low: first.low + second.low, high: first.high + second.high, stride };
}

/** Moves an extent. What is reached by an index stays in its field or array. */
function spreadOut(extent: Extent, spread: Spread): Extent {
  const { base, bounds } = extent;
  const { low, high, stride } = clamped(sum(extent, spread), bounds);
  return { base, low, high, stride, bounds };
}

function clamped(moved: Spread, bounds: Bounds | undefined): Spread {
  if (!bounds || moved.low === moved.high) return moved;
  const isOutside = moved.high < bounds.start || moved.low >= bounds.end;
  if (isOutside) return moved;
  // An index with no upper bound may as well be negative, if the pointer is not at the start.
  const reachesStart = moved.low < bounds.start || moved.high === Infinity;
  const high = Math.min(moved.high, bounds.end - 1);
  if (!reachesStart) return { ...moved, high };
  if (!Number.isFinite(moved.low)) return { low: bounds.start, high, stride: 1 };
  const phase = (((moved.low - bounds.start) % moved.stride) + moved.stride) % moved.stride;
  return { low: bounds.start + phase, high, stride: moved.stride };
}

/** Holds both. With `widen`, an end that has moved is given up, so that a loop settles at once. */
export function joinExtents(
  first: readonly Extent[],
  second: readonly Extent[],
  widen: boolean,
): Extent[] {
  const all = [...first];
  for (const extent of second) {
    const index = all.findIndex(({ base }) => base === extent.base);
    if (index < 0) all.push(extent);
    else all[index] = hull(all[index], extent, widen);
  }
  return all;
}

function hull(first: Extent, second: Extent, widen: boolean): Extent {
  const bounds = sameBounds(first.bounds, second.bounds) ? first.bounds : undefined;
  const distance = first.low - second.low;
  const strides = greatestCommonDivisor(first.stride, second.stride);
  let stride = Number.isFinite(distance) ? greatestCommonDivisor(strides, distance) : 1;
  let low = Math.min(first.low, second.low);
  let high = Math.max(first.high, second.high);
  if (widen && high > first.high) high = bounds ? Math.max(high, bounds.end - 1) : Infinity;
  if (widen && low < first.low) {
    low = bounds ? Math.min(low, bounds.start) : -Infinity;
    stride = 1;
  }
  return { base: first.base, low, high, stride, bounds };
}
