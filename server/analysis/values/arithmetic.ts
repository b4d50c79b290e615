// Applies an operator of the graph to two values, and gives the simplest form of the result.
import { fold, isComparison, type Operator } from '../../graph/operators';
import { extendSign, mergeBits, shiftLeft, shiftRight, slice } from './bits';
import { both, compare, either, isTruthValue, not } from './comparisons';
import { operate, plus } from './operations';
import { bitsOfFlags, editFlags } from './saved-flags';
import type { Terms } from './terms';
import { combineTicks } from './ticks';
import {
  FALSE,
  isSameNumber,
  number,
  numbersOf,
  symbolic,
  type Operand,
  type Symbolic,
  type Value,
} from './value';

const COMMUTATIVE: ReadonlySet<Operator> = new Set(['+', '*', '&', '|', '^']);

/** The value as a plain number, under a new name if it has none. */
export function operandOf(terms: Terms, value: Value): Operand {
  switch (value.kind) {
    case 'number':
    case 'symbolic':
      return value;
    case 'flags':
      return symbolic(terms.fresh(), { numbers: bitsOfFlags(value) });
    case 'ticks':
      return symbolic(terms.fresh(), { ticks: value });
    case 'unknown':
      return symbolic(terms.fresh());
  }
}

export function combine(terms: Terms, operator: Operator, left: Value, right: Value): Value {
  if (left.kind === 'number' && right.kind !== 'number' && COMMUTATIVE.has(operator))
    return combine(terms, operator, right, left);
  if (left.kind === 'flags' && right.kind === 'number') {
    const edited = editFlags(operator, left, right.value);
    if (edited) return edited;
  }
  const hasTicks = left.kind === 'ticks' || right.kind === 'ticks';
  const isLogical = operator === '&&' || operator === '||';
  if (hasTicks && !isLogical) return combineTicks(operator, left, right);
  return combineOperands(terms, operator, operandOf(terms, left), operandOf(terms, right));
}

export function combineOperands(
  terms: Terms,
  operator: Operator,
  left: Operand,
  right: Operand,
): Operand {
  if (left.kind === 'number' && right.kind === 'number') {
    const result = fold(operator, left.value, right.value);
    return result === undefined ? operate(terms, operator, left, right) : number(result);
  }
  if (isComparison(operator)) return compare(terms, operator, left, right);
  if (operator === '&&') return both(terms, left, right);
  if (operator === '||') return either(terms, left, right);
  if (left.kind === 'symbolic') {
    if (right.kind === 'number') return withConstant(terms, operator, left, right.value);
    return ofTwoUnknowns(terms, operator, left, right);
  }
  if (COMMUTATIVE.has(operator)) return combineOperands(terms, operator, right, left);
  return operate(terms, operator, left, right);
}

/** Undefined if it is no power of two. */
function exponentOf(value: number): number | undefined {
  const isPower = value > 0 && (value & (value - 1)) === 0;
  return isPower ? 31 - Math.clz32(value) : undefined;
}

function withConstant(terms: Terms, operator: Operator, left: Symbolic, right: number): Operand {
  const exponent = exponentOf(right);
  switch (operator) {
    case '+':
      return plus(left, right);
    case '-':
      return plus(left, -right);
    case '*':
      return times(terms, left, right);
    case '&':
      return slice(terms, left, 0, right);
    case '<<':
      return shiftLeft(terms, left, right & 31);
    case '>>':
      return shiftRight(terms, left, right & 31);
    case 'u>>':
      return slice(terms, left, right & 31, -1);
    case 'extend':
      return extendSign(terms, left, right);
    case '|':
      if ((right & ~left.numbers.ones) === 0) return left;
      break;
    case '^':
      if (right === 0) return left;
      if (right === 1 && isTruthValue(left)) return not(terms, left);
      break;
    case 'u/':
      if (exponent !== undefined) return slice(terms, left, exponent, -1);
      break;
    case 'u%':
      if (exponent !== undefined) return slice(terms, left, 0, right - 1);
      break;
  }
  return operate(terms, operator, left, number(right));
}

function times(terms: Terms, value: Symbolic, factor: number): Operand {
  if (factor === 0) return FALSE;
  const exponent = exponentOf(factor);
  if (exponent !== undefined) return shiftLeft(terms, value, exponent);
  return operate(terms, '*', value, number(factor));
}

function ofTwoUnknowns(terms: Terms, operator: Operator, left: Symbolic, right: Symbolic): Operand {
  const isSame = isSameNumber(left, right);
  const areTruthValues = isTruthValue(left) && isTruthValue(right);
  switch (operator) {
    case '+':
      return sum(terms, left, right);
    case '-':
      return difference(terms, left, right);
    case '&':
      if (isSame) return left;
      if (areTruthValues) return both(terms, left, right);
      break;
    case '|':
      return areTruthValues ? either(terms, left, right) : mergeBits(terms, left, right);
    case '^':
      if (isSame) return FALSE;
      break;
  }
  return operate(terms, operator, left, right);
}

function sum(terms: Terms, left: Symbolic, right: Symbolic): Operand {
  // A compiler puts a field in its place with LEA or ADD as readily as with OR.
  const neverCarries = (numbersOf(left).zeros | numbersOf(right).zeros) === -1;
  if (neverCarries) return mergeBits(terms, left, right);
  return operate(terms, '+', left, right);
}

function difference(terms: Terms, left: Symbolic, right: Symbolic): Operand {
  if (left.term === right.term) return number(left.offset - right.offset);
  const inner = left.operation?.operator === '+' ? left.operation : undefined;
  if (inner && isSameNumber(inner.left, right)) return plus(inner.right, left.offset);
  return operate(terms, '-', left, right);
}
