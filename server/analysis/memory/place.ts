// A place is the memory that one access may touch: a root, offsets from it, a width and a type.
import { greatestCommonDivisor } from '../../support/numbers';
import { isStructured, type AccessType } from '../values/access-type';
import { extentsOf, type Spread } from '../values/extents';
import { ANONYMOUS, isUniversal, newLastingTerm, type Term } from '../values/terms';
import type { Symbolic } from '../values/value';

/** `bytes` bytes, at some offset from `low` to `high` after `base`. */
export interface Place extends Spread {
  /** An object, or a pointer that may be to anything. */
  readonly base: Term;
  readonly bytes: number;
  readonly type: AccessType;
}

/** Stands for any function's local that other code can reach. */
export const SOME_LOCAL = newLastingTerm('frame');
/** A longer block behind an unknown pointer is a buffer, not a structure that is also in use. */
const LARGEST_STRUCTURE = 256;

export function placesAt(
  address: Symbolic,
  bytes: number,
  type: AccessType,
  spread?: Spread,
): Place[] {
  return extentsOf(address, spread).map(({ base, low, high, stride }) => ({
    base,
    low,
    high,
    stride,
    bytes,
    type,
  }));
}

export function isExact({ low, high }: Spread): boolean {
  return low === high;
}

/** Whether two places with the same base share a byte. */
export function bytesOverlap(first: Place, second: Place): boolean {
  if (first.low >= second.high + second.bytes) return false;
  if (second.low >= first.high + first.bytes) return false;
  const stride = greatestCommonDivisor(first.stride, second.stride);
  const distance = second.low - first.low;
  if (stride === 0 || !Number.isFinite(distance)) return true;
  const phase = ((distance % stride) + stride) % stride;
  return phase < first.bytes || stride - phase < second.bytes;
}

/**
 * The place as any function sees it. Of one behind a pointer, only the type and the first offset
 * mean anything elsewhere.
 */
export function generalized(place: Place, isLocal: boolean): Place {
  const { base, type } = place;
  if (isUniversal(base)) return place;
  if (isLocal) return { base: SOME_LOCAL, low: 0, high: 0, stride: 0, bytes: 1, type };
  const hasOffset = type.kind !== 'plain' && Number.isFinite(place.low);
  const low = hasOffset ? place.low : 0;
  const isBuffer = place.bytes > LARGEST_STRUCTURE && !isStructured(type);
  const bytes = isBuffer || type.kind === 'plain' ? 4 : place.bytes;
  return { base: ANONYMOUS, low, high: low, stride: 0, bytes, type };
}

export function samePlace(first: Place, second: Place): boolean {
  const haveSameOffsets =
    first.low === second.low && first.high === second.high && first.stride === second.stride;
  const haveSameKind = first.bytes === second.bytes && first.type === second.type;
  return first.base === second.base && haveSameOffsets && haveSameKind;
}
