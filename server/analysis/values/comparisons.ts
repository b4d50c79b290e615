// Says each test with `==`, `<`, `u<`, `&&` and negation, so that `a > b` and `b >= a` are seen
// to be opposites.
import { fold, type Comparison } from '../../graph/operators';
import { isLowMask } from '../../support/numbers';
import { slice } from './bits';
import { HIGHEST, holds } from './number-set';
import { operate, termOf } from './operations';
import { isObject, type Terms } from './terms';
import {
  FALSE,
  isConstant,
  isSameNumber,
  number,
  numbersOf,
  operationOf,
  TRUE,
  type Operand,
  type Symbolic,
} from './value';

type Order = '<' | 'u<';

const BASIC_FORMS: Record<Comparison, { test: '==' | Order; swap: boolean; negate: boolean }> = {
  '==': { test: '==', swap: false, negate: false },
  '!=': { test: '==', swap: false, negate: true },
  '<': { test: '<', swap: false, negate: false },
  '>=': { test: '<', swap: false, negate: true },
  '>': { test: '<', swap: true, negate: false },
  '<=': { test: '<', swap: true, negate: true },
  'u<': { test: 'u<', swap: false, negate: false },
  'u>=': { test: 'u<', swap: false, negate: true },
  'u>': { test: 'u<', swap: true, negate: false },
  'u<=': { test: 'u<', swap: true, negate: true },
};

export function compare(terms: Terms, how: Comparison, left: Operand, right: Operand): Operand {
  const { test, swap, negate } = BASIC_FORMS[how];
  const first = swap ? right : left;
  const second = swap ? left : right;
  const outcome = test === '==' ? equal(terms, first, second) : less(terms, test, first, second);
  return negate ? not(terms, outcome) : outcome;
}

export function isTruthValue(value: Operand): boolean {
  const { low, high } = numbersOf(value);
  return low >= 0 && high <= 1;
}

/** 1 if the value is not zero, otherwise 0. */
export function truthOf(terms: Terms, value: Operand): Operand {
  return isTruthValue(value) ? value : not(terms, equal(terms, value, FALSE));
}

/** The opposite of a truth value. */
export function not(terms: Terms, truth: Operand): Operand {
  if (truth.kind === 'number') return truth.value === 0 ? TRUE : FALSE;
  const inverse = operationOf(truth, '^');
  if (inverse && isConstant(inverse.right, 1)) return inverse.left;
  return operate(terms, '^', truth, TRUE);
}

export function both(terms: Terms, left: Operand, right: Operand): Operand {
  const first = truthOf(terms, left);
  const second = truthOf(terms, right);
  if (first.kind === 'number') return first.value === 0 ? FALSE : second;
  if (second.kind === 'number') return second.value === 0 ? FALSE : first;
  return isSameNumber(first, second) ? first : operate(terms, '&&', first, second);
}

export function either(terms: Terms, left: Operand, right: Operand): Operand {
  const neither = both(terms, equal(terms, left, FALSE), equal(terms, right, FALSE));
  return not(terms, neither);
}

function equal(terms: Terms, left: Operand, right: Operand): Operand {
  if (right.kind === 'number') return equalsConstant(terms, left, right.value);
  if (left.kind === 'number') return equalsConstant(terms, right, left.value);
  if (left.term === right.term) return left.offset === right.offset ? TRUE : FALSE;
  if (isObject(left.term) && isObject(right.term)) return FALSE;
  const isInOrder = left.term.id > right.term.id;
  return isInOrder ? operate(terms, '==', left, right) : operate(terms, '==', right, left);
}

function equalsConstant(terms: Terms, value: Operand, constant: number): Operand {
  if (!holds(numbersOf(value), constant)) return FALSE;
  if (value.kind === 'number') return TRUE;
  if (value.offset !== 0 && !isObject(value.term))
    return equalsConstant(terms, termOf(value), (constant - value.offset) | 0);
  if (isTruthValue(value)) return constant === 0 ? not(terms, value) : value;
  return undone(terms, value, constant) ?? operate(terms, '==', value, number(constant));
}

/** Moves an operation that can be undone to the constant's side. */
function undone(terms: Terms, { operation }: Symbolic, constant: number): Operand | undefined {
  if (!operation) return undefined;
  const { operator, left, right } = operation;
  const isDifference = operator === '-' || operator === '^';
  if (isDifference && constant === 0) return equal(terms, left, right);
  if (right.kind !== 'number') return undefined;
  if (operator === '^') return equalsConstant(terms, left, constant ^ right.value);
  if (operator === 'extend')
    return equalsConstant(terms, left, constant & (-1 >>> (32 - right.value)));
  const isNarrowSum = operator === '&' && isLowMask(right.value);
  if (!isNarrowSum || left.kind === 'number' || left.offset === 0) return undefined;
  const lowBits = slice(terms, termOf(left), 0, right.value);
  return equalsConstant(terms, lowBits, (constant - left.offset) & right.value);
}

function less(terms: Terms, order: Order, left: Operand, right: Operand): Operand {
  if (isSameNumber(left, right)) return FALSE;
  if (left.kind === 'number') {
    if (right.kind === 'number') return number(fold(order, left.value, right.value)!);
    if (left.value === (order === '<' ? HIGHEST : -1)) return FALSE;
    // `5 < x` is `!(x < 6)`, so that each bound has one name.
    return not(terms, less(terms, order, right, number(left.value + 1)));
  }
  if (order === 'u<' && isConstant(right, 1)) return equal(terms, left, FALSE);
  const isSameObject = right.kind === 'symbolic' && left.term === right.term && isObject(left.term);
  if (isSameObject) return left.offset < right.offset ? TRUE : FALSE;
  return operate(terms, order, left, right);
}
