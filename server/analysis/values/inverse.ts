// What the result of an operation says about its operands.
import { isComparison, type Operator } from '../../graph/operators';
import { applyOperator } from './number-arithmetic';
import {
  allBut,
  between,
  HIGHEST,
  holds,
  LOWEST,
  NONZERO,
  numberSet,
  numbersFrom,
  onlyMember,
  type NumberSet,
} from './number-set';

export interface Operands {
  left: NumberSet;
  right: NumberSet;
}

/** An unsigned number that is not below this many is known to be none of them. */
const MOST_LISTED = 16;

/** An operand of which nothing follows is left out. */
export function operandsGiven(
  operator: Operator,
  result: NumberSet,
  known: Operands,
): Partial<Operands> {
  const isTrue = !holds(result, 0);
  const isUndecided = !isTrue && holds(result, 1);
  if (isUndecided && (isComparison(operator) || operator === '&&')) return {};
  const { zeros, ones } = result;
  switch (operator) {
    case '==':
      return isTrue ? { left: known.right, right: known.left } : givenUnequal(known);
    case '<':
      return isTrue ? givenLess(known) : givenNotLess(known);
    case 'u<':
      return isTrue ? givenBelow(known) : givenNotBelow(known);
    case '&&':
      return isTrue ? { left: NONZERO, right: NONZERO } : {};
    case '&':
      return {
        left: factorOfAnd(result, known.right),
        right: factorOfAnd(result, known.left),
      };
    case '|':
      return {
        left: numberSet({ zeros, ones: ones & known.right.zeros }),
        right: numberSet({ zeros, ones: ones & known.left.zeros }),
      };
    case '^':
      return { left: applyOperator('^', result, known.right) };
    default: {
      const constant = onlyMember(known.right);
      return constant === undefined ? {} : { left: beforeShift(operator, result, constant) };
    }
  }
}

function givenUnequal({ left, right }: Operands): Partial<Operands> {
  const otherThan = (set: NumberSet): NumberSet | undefined =>
    set.low === set.high ? allBut([set.low]) : undefined;
  return { left: otherThan(right), right: otherThan(left) };
}

function givenLess({ left, right }: Operands): Operands {
  return { left: between(LOWEST, right.high - 1), right: between(left.low + 1, HIGHEST) };
}

function givenNotLess({ left, right }: Operands): Operands {
  return { left: between(right.low, HIGHEST), right: between(LOWEST, left.high) };
}

function givenBelow({ right }: Operands): Partial<Operands> {
  if (right.low < 0) return { right: NONZERO };
  return { left: between(0, right.high - 1), right: NONZERO };
}

function givenNotBelow(known: Operands): Partial<Operands> {
  const { left, right } = known;
  if (right.high < 0) return { left: between(right.low, -1) };
  if (left.low >= 0) return { left: between(right.low, HIGHEST), right: between(0, left.high) };
  const isSmall = right.low >= 0 && right.low <= MOST_LISTED;
  return isSmall ? { left: allBut(numbersFrom(0, right.low - 1)) } : {};
}

function factorOfAnd(result: NumberSet, other: NumberSet): NumberSet {
  const excluded = holds(result, 0) ? [] : [0];
  return numberSet({ zeros: result.zeros & other.ones, ones: result.ones, excluded });
}

function beforeShift(operator: Operator, result: NumberSet, count: number): NumberSet | undefined {
  const { zeros, ones } = result;
  if (operator === '<<')
    return numberSet({ zeros: (zeros >>> count) | 0, ones: (ones >>> count) | 0 });
  if (operator === 'u>>' || operator === '>>')
    return numberSet({ zeros: zeros << count, ones: ones << count });
  if (operator !== 'extend') return undefined;
  const mask = -1 >>> (32 - count);
  return numberSet({ zeros: zeros & mask, ones: ones & mask });
}
