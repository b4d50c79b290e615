// A value bit by bit: which bits are constant, and where each of the others was copied from.
import { binary, constant, type Expression, type Operator } from '../../graph/graph';

/** Lowest first. Each is 0, 1, or the number of a bit of some source. Sources count from 1, and have 32 numbers each. */
export type Bits = readonly number[];

const WIDTH = 32;
/** Added to the number of a bit that is inverted. */
const INVERTED = 1 << 29;
const SIGN_BIT = 1 << 31;
const POSITIONS = Array.from({ length: WIDTH }, (_, position) => position);

export function constantBits(value: number): Bits {
  return POSITIONS.map((position) => (value >>> position) & 1);
}

export function sourceBits(source: number, width: number): Bits {
  return POSITIONS.map((position) => (position < width ? source * WIDTH + position : 0));
}

export function sameBits(first: Bits, second: Bits | undefined): boolean {
  return (
    first === second ||
    (second !== undefined && first.every((bit, position) => bit === second[position]))
  );
}

function maskWhere(bits: Bits, holds: (bit: number) => boolean): number {
  return bits.reduce((mask, bit, position) => (holds(bit) ? mask | (1 << position) : mask), 0);
}

export function varyingMask(bits: Bits): number {
  return maskWhere(bits, (bit) => bit > 1);
}

export function constantOf(bits: Bits): number | undefined {
  return bits.every((bit) => bit <= 1) ? maskWhere(bits, (bit) => bit === 1) : undefined;
}

export function shifted(bits: Bits, operator: Operator, count: number): Bits {
  const distance = operator === '<<' ? -(count & 31) : count & 31;
  const incoming = operator === '>>' ? bits[WIDTH - 1] : 0;
  return POSITIONS.map((position) =>
    position + distance < 0 || position + distance >= WIDTH ? incoming : bits[position + distance],
  );
}

/** AND, OR or XOR. A bit that is no plain copy becomes a bit of the source `own`. */
export function merged(left: Bits, operator: Operator, right: Bits, own: number): Bits {
  const neutral = operator === '&' ? 1 : 0;
  return left.map((first, position) => {
    const second = right[position];
    if (first === neutral || second === neutral) return first === neutral ? second : first;
    if (first === second) return operator === '^' ? 0 : first;
    if (Math.min(first, second) > 1) return own * WIDTH + position;
    return operator === '^' ? Math.max(first, second) ^ INVERTED : 1 - neutral;
  });
}

/** Whether adding them carries nowhere, so that the sum is their OR. */
export function areDisjoint(left: Bits, right: Bits): boolean {
  return left.every((bit, position) => bit === 0 || right[position] === 0);
}

/** A run of one source's bits, moved, with constants around it. */
export interface Slice {
  source: number;
  /** The bits of the source that are used. */
  mask: number;
  /** To the right. */
  shift: number;
  /** The highest of them fills the result upwards. */
  isSigned: boolean;
  /** The bits of the result that are not constant, those of them that are inverted, and those that are 1. */
  varying: number;
  inverted: number;
  ones: number;
}

export function sliceOf(result: Bits): Slice | undefined {
  const bits = result.map((bit) => bit & ~INVERTED);
  const lowest = bits.findIndex((bit) => bit > 1);
  if (lowest < 0) return undefined;
  const [source, shift] = [Math.floor(bits[lowest] / WIDTH), (bits[lowest] % WIDTH) - lowest];
  const highest = Math.max(...bits);
  let [mask, isSigned] = [0, false];
  for (let position = lowest; position < WIDTH; position++) {
    const [bit, inLine] = [bits[position], bits[lowest] + position - lowest];
    if (bit <= 1) continue;
    if (bit !== Math.min(inLine, highest) || Math.floor(bit / WIDTH) !== source) return undefined;
    isSigned ||= bit !== inLine;
    mask |= 1 << (bit % WIDTH);
  }
  const inverted = maskWhere(result, (bit) => bit >= INVERTED);
  return {
    source,
    mask,
    shift,
    isSigned,
    varying: varyingMask(bits),
    inverted,
    ones: maskWhere(bits, (bit) => bit === 1),
  };
}

function apply(value: Expression, operator: Operator, operand: number): Expression {
  return operand === (operator === '&' ? -1 : 0)
    ? value
    : binary(operator, value, constant(operand));
}

export function splitsByte(mask: number): boolean {
  return [0, 8, 16, 24].some((shift) => ![0, 0xff].includes((mask >>> shift) & 0xff));
}

/** The analysis takes only a negative mask for the clearing of options, and a mask for a byte or a word is never negative. */
function clearing(value: Expression, mask: number): Expression {
  return mask < 0 || !splitsByte(mask)
    ? apply(value, '&', mask)
    : apply(apply(value, '&', mask | SIGN_BIT), '&', ~SIGN_BIT);
}

/**
 * Masks first and shifts last, since the analysis knows single bits of a value only until it is shifted. The source has `width`
 * bits. With `isUpdate`, the mask clears fields rather than picks one.
 */
export function expressionOfSlice(
  slice: Slice,
  source: Expression,
  width: number,
  isUpdate: boolean,
): Expression {
  const { mask, shift, isSigned, varying, inverted, ones } = slice;
  const kept = shift === 0 && !isSigned ? mask | ones : mask;
  const keepsMost = constantBits(kept).filter(Boolean).length > 4;
  const isWhole = (~kept & (-1 >>> (WIDTH - width))) === 0;
  const picked = isWhole
    ? source
    : shift === 0 && (isUpdate || keepsMost)
      ? clearing(source, kept)
      : apply(source, '&', kept);
  const above = Math.clz32(mask);
  const moved = isSigned
    ? apply(apply(apply(picked, '<<', above), '>>', above + shift), '&', varying)
    : apply(picked, shift < 0 ? '<<' : 'u>>', Math.abs(shift));
  const value = apply(moved, '^', inverted);
  const forgetsZeros = isUpdate && (shift !== 0 || inverted !== 0) && splitsByte(varying | ones);
  return apply(forgetsZeros ? clearing(value, varying | ones) : value, '|', ones);
}

/** Says again what is constant in a mixture of several sources, which the analysis would forget. */
export function withConstantBits(mixture: Expression, bits: Bits): Expression {
  const notZero = maskWhere(bits, (bit) => bit !== 0);
  return apply(
    splitsByte(notZero) ? clearing(mixture, notZero) : mixture,
    '|',
    maskWhere(bits, (bit) => bit === 1),
  );
}
