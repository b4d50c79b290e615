// Says each run of bits in one way, as a slice of the value that it came from. So a byte of a
// register, a bit-field and a part of a union are recognized, however the code got at them.
import { fold } from '../../graph/operators';
import { isLowMask } from '../../support/numbers';
import { operate, plus, termOf } from './operations';
import type { Terms } from './terms';
import {
  isSameNumber,
  number,
  numbersOf,
  operationOf,
  type Operand,
  type Operation,
  type Symbolic,
} from './value';

/** `(value u>> shift) & mask`. */
export function slice(terms: Terms, value: Operand, shift: number, mask: number): Operand {
  const available = -1 >>> shift;
  const wanted = mask & available;
  if (value.kind === 'number') return number((value.value >>> shift) & wanted);
  const { zeros, ones } = value.numbers;
  const isKnown = (~((zeros | ones) >>> shift) & wanted) === 0;
  if (isKnown) return number((ones >>> shift) & wanted);
  const dropsNothing = shift === 0 && (~wanted & ~zeros) === 0;
  if (dropsNothing) return value;

  const operation = operationOf(value);
  const simpler = operation && sliceOfOperation(terms, operation, shift, wanted);
  if (simpler) return simpler;
  if (shift === 0) {
    const source = isLowMask(wanted) ? lowBitsOfSum(value, wanted) : value;
    return operate(terms, '&', source, number(wanted));
  }
  const shifted = operate(terms, 'u>>', value, number(shift));
  const needsMask = (~wanted & ~numbersOf(shifted).zeros) !== 0;
  return needsMask ? operate(terms, '&', shifted, number(wanted)) : shifted;
}

function sliceOfOperation(
  terms: Terms,
  operation: Operation,
  shift: number,
  mask: number,
): Operand | undefined {
  const source = onlySourceOf(operation, mask << shift);
  if (source) return slice(terms, source, shift, mask);
  const { operator, left, right } = operation;
  if (right.kind !== 'number') return undefined;
  if (operator === '&') return slice(terms, left, shift, mask & (right.value >>> shift));
  const count = right.value & 31;
  if (operator === '<<') {
    if (shift >= count) return slice(terms, left, shift - count, mask);
    const rest = count - shift;
    return shiftLeft(terms, slice(terms, left, 0, mask >>> rest), rest);
  }
  if (shift + count >= 32) return undefined;
  const takesSignBits = (mask & ~(-1 >>> (shift + count))) !== 0;
  const isPlainShift = operator === 'u>>' || (operator === '>>' && !takesSignBits);
  return isPlainShift ? slice(terms, left, shift + count, mask) : undefined;
}

/** The operand whose bits under the mask the operation leaves as they are, if there is one. */
function onlySourceOf({ operator, left, right }: Operation, mask: number): Operand | undefined {
  const isClear = (side: Operand): boolean => (mask & ~numbersOf(side).zeros) === 0;
  if (operator === '|' || operator === '^') {
    if (isClear(right)) return left;
    return isClear(left) ? right : undefined;
  }
  if (right.kind !== 'number') return undefined;
  if (operator === '&') return (mask & ~right.value) === 0 ? left : undefined;
  return operator === 'extend' && mask >>> right.value === 0 ? left : undefined;
}

/** The low bits of a sum come from the low bits of its parts. Adding 255 to a byte takes 1. */
function lowBitsOfSum(value: Symbolic, mask: number): Operand {
  if (value.offset === 0) return value;
  let source: Operand = termOf(value);
  for (let inner = innerSource(source, mask); inner; inner = innerSource(source, mask))
    source = inner;
  const width = 32 - Math.clz32(mask);
  const ownOffset = source.kind === 'symbolic' ? source.offset : 0;
  const offset = fold('extend', ownOffset + value.offset, width)!;
  return plus(source, offset - ownOffset);
}

function innerSource(value: Operand, mask: number): Operand | undefined {
  const operation = operationOf(value);
  return operation && onlySourceOf(operation, mask);
}

export function shiftLeft(terms: Terms, value: Operand, count: number): Operand {
  if (count === 0) return value;
  const inner = operationOf(value, '<<');
  if (inner?.right.kind === 'number' && inner.right.value + count < 32)
    return operate(terms, '<<', inner.left, number(inner.right.value + count));
  return operate(terms, '<<', value, number(count));
}

export function shiftRight(terms: Terms, value: Operand, count: number): Operand {
  if (count === 0) return value;
  if (numbersOf(value).low >= 0) return slice(terms, value, count, -1);
  // Shifting a field to the top and back is how compilers extend its sign.
  const inner = operationOf(value, '<<');
  if (inner?.right.kind === 'number' && inner.right.value <= count) {
    const field = slice(terms, inner.left, count - inner.right.value, -1 >>> count);
    return extendSign(terms, field, 32 - count);
  }
  return operate(terms, '>>', value, number(count));
}

export function extendSign(terms: Terms, value: Operand, bits: number): Operand {
  if (bits >= 32) return value;
  const limit = 2 ** (bits - 1);
  const { low, high } = numbersOf(value);
  if (low >= -limit && high < limit) return value;
  const field = slice(terms, value, 0, -1 >>> (32 - bits));
  if (numbersOf(field).high < limit) return field;
  return operate(terms, 'extend', field, number(bits));
}

/** `left | right`. Parts of one value that are put together again are that value. */
export function mergeBits(terms: Terms, left: Operand, right: Operand): Operand {
  const first = partInPlace(left);
  const second = partInPlace(right);
  if (isSameNumber(first.source, second.source))
    return slice(terms, first.source, 0, first.mask | second.mask);
  return operate(terms, '|', left, right);
}

/** Sees a value as `source & mask`. */
function partInPlace(value: Operand): { source: Operand; mask: number } {
  const operation = operationOf(value);
  if (operation?.right.kind !== 'number') return { source: value, mask: -1 };
  if (operation.operator === '&') return { source: operation.left, mask: operation.right.value };
  if (operation.operator !== '<<') return { source: value, mask: -1 };
  const count = operation.right.value;
  const part = partInPlace(operation.left);
  const down = operationOf(part.source, 'u>>');
  const goesBack = down?.right.kind === 'number' && down.right.value === count;
  return goesBack ? { source: down.left, mask: part.mask << count } : { source: value, mask: -1 };
}
