// A bit-field is read and written through the bytes that it covers, and no others.
import { promoted } from '../../../../../runtime/c/conversions';
import { bytesCoveredBy } from '../../../../../runtime/c/layout';
import { hasQualifier, type Bits } from '../../../../../runtime/c/types';
import { constant, type Access, type Expression, type Site } from '../../../../graph/graph';
import { maskOf } from '../../../../graph/operators';
import type { Builder } from '../builder';
import { integerTypeOf } from './conversions';
import { halvesIn, ZERO, type MemoryPlace, type Value } from './operand';
import { cutTo, masked, or, plus, shiftedLeft } from './words';

/** As many of a bit-field's bytes as one access can take. */
interface Piece {
  address: Expression;
  bytes: Access['bytes'];
  /** Which bit of the field's value its lowest bit is. Negative if it starts below the field. */
  firstBit: number;
}

const ACCESS_WIDTHS = [4, 2, 1] as const;

function piecesOf(address: Expression, bits: Bits): Piece[] {
  const pieces: Piece[] = [];
  const length = bytesCoveredBy(bits);
  let offset = 0;
  for (const bytes of ACCESS_WIDTHS) {
    for (; offset + bytes <= length; offset += bytes) {
      const firstBit = 8 * offset - bits.shift;
      pieces.push({ address: plus(address, constant(offset)), bytes, firstBit });
    }
  }
  return pieces;
}

/** The bits of the piece that belong to the field. */
function ownBits({ bytes, firstBit }: Piece, width: number): number {
  const lowest = Math.max(0, -firstBit);
  const pastHighest = Math.min(8 * bytes, width - firstBit);
  return (2 ** pastHighest - 2 ** lowest) | 0;
}

/** What a bit-field holds once it is given this value, in the type that it is promoted to. */
export function cutToField(source: Value, { width }: Bits): Value {
  const declared = integerTypeOf(source.type);
  const type = promoted(declared, width);
  if (width <= 32) return { type, value: cutTo(source.value, width, declared.signed) };
  const { low, high } = halvesIn(source);
  return { type, value: low, high: cutTo(high, width - 32, declared.signed) };
}

export function loadBitField({ type, address }: MemoryPlace, bits: Bits): Value {
  const volatile = hasQualifier(type, 'volatile');
  let low = ZERO;
  let high = ZERO;
  for (const piece of piecesOf(address, bits)) {
    const { bytes, firstBit } = piece;
    const contents: Expression = { kind: 'load', address: piece.address, bytes, volatile };
    low = or(low, shiftedLeft(contents, firstBit));
    if (firstBit + 8 * bytes > 32) high = or(high, shiftedLeft(contents, firstBit - 32));
  }
  return cutToField({ type, value: low, high }, bits);
}

export function storeBitField(
  builder: Builder,
  { type, address }: MemoryPlace,
  bits: Bits,
  source: Value,
  site: Site | undefined,
): void {
  const volatile = hasQualifier(type, 'volatile');
  const { low, high } = halvesIn(source);
  for (const piece of piecesOf(address, bits)) {
    const { bytes, firstBit } = piece;
    const own = ownBits(piece, bits.width);
    const others = maskOf(bytes) & ~own;
    const old: Expression = { kind: 'load', address: piece.address, bytes, volatile };
    const moved = or(shiftedLeft(low, -firstBit), shiftedLeft(high, 32 - firstBit));
    const value = or(masked(old, others), masked(moved, own));
    builder.emit({ op: 'store', address: piece.address, bytes, value, site });
  }
}

/** Whether it covers 3 bytes, or more than 4. */
export function needsSeveralAccesses(bits: Bits): boolean {
  const length = bytesCoveredBy(bits);
  return !ACCESS_WIDTHS.some((bytes) => bytes === length);
}
