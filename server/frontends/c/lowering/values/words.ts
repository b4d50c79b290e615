// Small steps on words of 32 bits. Each leaves out an operation that would change nothing.
import { binary, constant, type Expression } from '../../../../graph/graph';
import { forEachPart } from '../../../../graph/walk';
import { ZERO } from './operand';

export function isZero(word: Expression): boolean {
  return word.kind === 'constant' && word.value === 0;
}

export function plus(left: Expression, right: Expression): Expression {
  if (isZero(left)) return right;
  return isZero(right) ? left : binary('+', left, right);
}

export function minus(left: Expression, right: Expression): Expression {
  return isZero(right) ? left : binary('-', left, right);
}

export function or(left: Expression, right: Expression): Expression {
  if (isZero(left)) return right;
  return isZero(right) ? left : binary('|', left, right);
}

export function masked(word: Expression, mask: number): Expression {
  if (mask === 0) return ZERO;
  return (mask | 0) === -1 ? word : binary('&', word, constant(mask));
}

/** A negative count shifts to the right. Zeros come in, and bits that move out are lost. */
export function shiftedLeft(word: Expression, count: number): Expression {
  if (count === 0) return word;
  if (Math.abs(count) >= 32) return ZERO;
  return binary(count > 0 ? '<<' : 'u>>', word, constant(Math.abs(count)));
}

/** Keeps the low bits, and fills the word with their sign or with zeros. */
export function cutTo(word: Expression, bits: number, signed: boolean): Expression {
  if (bits >= 32) return word;
  return signed ? binary('extend', word, constant(bits)) : masked(word, 2 ** bits - 1);
}

/** All ones for a negative word, and otherwise 0. */
export function signOf(word: Expression): Expression {
  return binary('>>', word, constant(31));
}

export function readsMemory(word: Expression): boolean {
  let found = false;
  forEachPart(word, (part) => {
    if (part.kind === 'load') found = true;
  });
  return found;
}

/** An address that starts from a number, as in `&((Card *)0)->state`, is a number itself. */
export function foldedAddress(address: Expression): Expression {
  if (address.kind !== 'member' && address.kind !== 'array' && address.kind !== 'element')
    return address;
  const base = foldedAddress(address.base);
  if (base.kind !== 'constant') return address;
  if (address.kind === 'array') return base;
  if (address.kind === 'member') {
    const { offset } = address.field;
    return offset === undefined ? address : constant(base.value + offset);
  }
  const { index, stride } = address;
  if (index.kind !== 'constant' || stride === undefined) return address;
  return constant(base.value + Math.imul(index.value, stride));
}
