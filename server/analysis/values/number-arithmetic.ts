// What each operator makes of sets of numbers. Every result holds all that the machine can give.
import { fold, isComparison, type Operator } from '../../graph/operators';
import {
  ANY_NUMBER,
  between,
  exactly,
  HIGHEST,
  holds,
  intersection,
  isEmpty,
  LOWEST,
  NONZERO,
  numberSet,
  oneOf,
  onlyMember,
  ZERO,
  ZERO_OR_ONE,
  type NumberSet,
} from './number-set';

const ONE = exactly(1);
/** A count that moves by less than this, from this close to 0, takes too many turns to wrap. */
const LARGEST_STEP = 0x1_0000;
const FAR_FROM_ZERO = 0x4000_0000;

export function applyOperator(operator: Operator, left: NumberSet, right: NumberSet): NumberSet {
  if (left.choices && right.choices) return applyToChoices(operator, left.choices, right.choices);
  const constant = onlyMember(right);
  switch (operator) {
    case '+':
      return constant === undefined ? sum(left, right) : moved(left, constant);
    case '-':
      return sum(left, moved(inverted(right), 1));
    case '*':
      return product(left, right);
    case '&':
      return bitwiseAnd(left, right);
    case '|':
      return bitwiseOr(left, right);
    case '^':
      return bitwiseXor(left, right);
    case '==':
      return isEmpty(intersection(left, right)) ? ZERO : ZERO_OR_ONE;
    case '<':
      return less(left, right);
    case 'u<':
      return less(unsignedRange(left), unsignedRange(right));
    case '&&':
      return holds(left, 0) || holds(right, 0) ? ZERO_OR_ONE : ONE;
    default:
      return constant === undefined ? ANY_NUMBER : withConstant(operator, left, constant);
  }
}

function applyToChoices(
  operator: Operator,
  lefts: readonly number[],
  rights: readonly number[],
): NumberSet {
  const results = [];
  for (const left of lefts) {
    for (const right of rights) {
      const result = fold(operator, left, right);
      if (result === undefined) return ANY_NUMBER;
      results.push(result);
    }
  }
  const set = oneOf(results);
  // Both outcomes of a test are not choices: no path has to give either.
  return isComparison(operator) && set.low !== set.high ? ZERO_OR_ONE : set;
}

function withConstant(operator: Operator, left: NumberSet, right: number): NumberSet {
  const isDivisible = left.low >= 0 && right > 0;
  switch (operator) {
    case '<<':
      return shiftedLeft(left, right & 31);
    case '>>':
      return shiftedRight(left, right & 31);
    case 'u>>':
      return shiftedRightUnsigned(left, right & 31);
    case 'extend':
      return extended(left, right);
    case '/':
    case 'u/':
      return isDivisible ? between((left.low / right) | 0, (left.high / right) | 0) : ANY_NUMBER;
    case '%':
      return isDivisible ? between(0, right - 1) : ANY_NUMBER;
    case 'u%':
      return right > 0 ? between(0, right - 1) : ANY_NUMBER;
    default:
      return ANY_NUMBER;
  }
}

type Range = Pick<NumberSet, 'low' | 'high'>;
type Bits = Pick<NumberSet, 'zeros' | 'ones'>;
const WHOLE_RANGE: Range = { low: LOWEST, high: HIGHEST };

/** The exact results run from `low` to `high`. If they wrap, they must all wrap alike. */
function wrapped(low: number, high: number): Range {
  const isContiguous = (high | 0) - (low | 0) === high - low;
  return isContiguous ? { low: low | 0, high: high | 0 } : WHOLE_RANGE;
}

/** A bit of a sum is known where both bits and the carry into it are. */
function bitsOfSum(left: Bits, right: Bits): Bits {
  const least = (left.ones + right.ones) | 0;
  const most = (~left.zeros + ~right.zeros) | 0;
  const leastCarries = least ^ left.ones ^ right.ones;
  const mostCarries = most ^ ~left.zeros ^ ~right.zeros;
  const known =
    (left.zeros | left.ones) & (right.zeros | right.ones) & ~(leastCarries ^ mostCarries);
  return { zeros: ~least & known, ones: least & known };
}

export function moved(set: NumberSet, distance: number): NumberSet {
  if (distance === 0 || set === ANY_NUMBER) return set;
  if (set.choices) return oneOf(set.choices.map((choice) => (choice + distance) | 0));
  const { low, high } = movedRange(set, distance);
  const { zeros, ones } = bitsOfSum(set, { zeros: ~distance, ones: distance });
  const excluded = set.excluded.map((value) => (value + distance) | 0);
  return numberSet({ low, high, zeros, ones, excluded, isCount: set.isCount });
}

function movedRange({ low, high, isCount }: NumberSet, distance: number): Range {
  const hasEndNearZero = Math.min(Math.abs(low), Math.abs(high)) < FAR_FROM_ZERO;
  const neverWraps = isCount && hasEndNearZero && Math.abs(distance) < LARGEST_STEP;
  if (!neverWraps) return wrapped(low + distance, high + distance);
  return { low: Math.max(low + distance, LOWEST), high: Math.min(high + distance, HIGHEST) };
}

function sum(left: NumberSet, right: NumberSet): NumberSet {
  if (left === ANY_NUMBER || right === ANY_NUMBER) return ANY_NUMBER;
  const { low, high } = wrapped(left.low + right.low, left.high + right.high);
  const { zeros, ones } = bitsOfSum(left, right);
  return numberSet({ low, high, zeros, ones });
}

function inverted(set: NumberSet): NumberSet {
  return numberSet({ low: ~set.high, high: ~set.low, zeros: set.ones, ones: set.zeros });
}

/** The low bits that are all known to be clear. */
function trailingZeros({ zeros }: Bits): number {
  const lowestUnknown = ~zeros & (zeros + 1);
  return lowestUnknown === 0 ? 32 : 31 - Math.clz32(lowestUnknown);
}

function rangeOfProduct(left: Range, right: Range): Range {
  const ends = [
    left.low * right.low,
    left.low * right.high,
    left.high * right.low,
    left.high * right.high,
  ];
  const low = Math.min(...ends);
  const high = Math.max(...ends);
  return low >= LOWEST && high <= HIGHEST ? { low: low | 0, high: high | 0 } : WHOLE_RANGE;
}

function product(left: NumberSet, right: NumberSet): NumberSet {
  const clearBits = Math.min(trailingZeros(left) + trailingZeros(right), 31);
  const { low, high } = rangeOfProduct(left, right);
  return numberSet({ low, high, zeros: ~(-1 << clearBits) });
}

function bitwiseAnd(left: NumberSet, right: NumberSet): NumberSet {
  const limitOf = (set: NumberSet): number => (set.low >= 0 ? set.high : HIGHEST);
  const high = Math.min(limitOf(left), limitOf(right));
  return numberSet({ high, zeros: left.zeros | right.zeros, ones: left.ones & right.ones });
}

function bitwiseOr(left: NumberSet, right: NumberSet): NumberSet {
  const bits = numberSet({ zeros: left.zeros & right.zeros, ones: left.ones | right.ones });
  return holds(left, 0) && holds(right, 0) ? bits : intersection(bits, NONZERO);
}

function bitwiseXor(left: NumberSet, right: NumberSet): NumberSet {
  return numberSet({
    zeros: (left.zeros & right.zeros) | (left.ones & right.ones),
    ones: (left.zeros & right.ones) | (left.ones & right.zeros),
  });
}

function shiftedLeft(set: NumberSet, count: number): NumberSet {
  const fits = (set.low << count) >> count === set.low && (set.high << count) >> count === set.high;
  return numberSet({
    low: fits ? set.low << count : LOWEST,
    high: fits ? set.high << count : HIGHEST,
    zeros: (set.zeros << count) | ~(-1 << count),
    ones: set.ones << count,
  });
}

function shiftedRight({ low, high, zeros, ones }: NumberSet, count: number): NumberSet {
  return numberSet({
    low: low >> count,
    high: high >> count,
    zeros: zeros >> count,
    ones: ones >> count,
  });
}

function shiftedRightUnsigned(set: NumberSet, count: number): NumberSet {
  if (set.low >= 0 || count === 0) return shiftedRight(set, count);
  return numberSet({ zeros: (set.zeros >>> count) | ~(-1 >>> count), ones: set.ones >>> count });
}

function extended(set: NumberSet, bits: number): NumberSet {
  const spare = 32 - bits;
  const high = HIGHEST >> spare;
  const zeros = (set.zeros << spare) >> spare;
  const ones = (set.ones << spare) >> spare;
  return numberSet({ low: ~high, high, zeros, ones });
}

function unsignedRange(set: NumberSet): Range {
  const hasOneSign = set.low >= 0 || set.high < 0;
  if (hasOneSign) return { low: set.low >>> 0, high: set.high >>> 0 };
  let low = set.ones >>> 0;
  while (set.excluded.includes(low)) low++;
  return { low, high: ~set.zeros >>> 0 };
}

function less(left: Range, right: Range): NumberSet {
  if (left.high < right.low) return ONE;
  return left.low >= right.high ? ZERO : ZERO_OR_ONE;
}
