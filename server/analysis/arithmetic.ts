import type { Operator } from '../graph/graph';
import { fold, isComparison } from '../graph/operators';
import { ANY_NUMBER } from './range';
import {
  areDoubtful,
  bitsOf,
  bornOf,
  choicesOf,
  hasWrapped,
  identityOf,
  number,
  rangeOf,
  symbolic,
  UNKNOWN_VALUE,
  type Symbolic,
  type Test,
  type Ticks,
  type Value,
} from './value';

const INTERRUPT_FLAG_BIT = 9;
const LONGEST_NAME = 120;

/** Each comparison as one of three, so that `a > b` and `b >= a` are seen to be opposites. */
const COMPARISONS: Partial<
  Record<Operator, { operator: Test['operator']; swapped: boolean; negated: boolean }>
> = {
  '==': { operator: '==', swapped: false, negated: false },
  '!=': { operator: '==', swapped: false, negated: true },
  '<': { operator: '<', swapped: false, negated: false },
  '>=': { operator: '<', swapped: false, negated: true },
  '>': { operator: '<', swapped: true, negated: false },
  '<=': { operator: '<', swapped: true, negated: true },
  'u<': { operator: 'u<', swapped: false, negated: false },
  'u>=': { operator: 'u<', swapped: false, negated: true },
  'u>': { operator: 'u<', swapped: true, negated: false },
  'u<=': { operator: 'u<', swapped: true, negated: true },
};

function isZero(value: Value): boolean {
  return value.kind === 'number' && value.value === 0;
}

function nameOf(operator: string, left: Value, right: Value): string | undefined {
  const first = identityOf(left);
  const second = identityOf(right);
  return first !== undefined && second !== undefined && first.length + second.length < LONGEST_NAME
    ? `${first} ${operator} ${second}`
    : undefined;
}

function test(operator: Test['operator'], negated: boolean, left: Value, right: Value): Value {
  if (operator === '==' && left.kind === 'number') [left, right] = [right, left];
  // `5 < x` is `!(x < 6)`, so that each bound has one name.
  if (
    (operator === '<' || operator === 'u<') &&
    left.kind === 'number' &&
    left.value !== (operator === '<' ? 0x7fffffff : -1)
  )
    return test(operator, !negated, right, number(left.value + 1));
  if (operator === 'u<' && right.kind === 'number' && right.value === 1)
    return test('==', negated, left, number(0));
  if (operator === '==' && left.kind === 'test' && right.kind === 'number') {
    return right.value >>> 0 > 1
      ? number(Number(negated))
      : { ...left, negated: (left.negated !== negated) !== (right.value === 0) };
  }
  if (
    operator === '==' &&
    left.kind === 'symbolic' &&
    right.kind === 'number' &&
    left.offset !== 0
  ) {
    [left, right] = [
      { ...left, offset: 0, wraps: undefined },
      number((right.value - left.offset) & (left.wraps ?? -1)),
    ];
  }
  return {
    kind: 'test',
    operator,
    negated,
    left,
    right,
    name: nameOf(operator, left, right),
    born: Math.max(bornOf(left), bornOf(right)),
  };
}

/** 1 if the value is not zero, otherwise 0. */
export function asTruth(value: Value): Value {
  return value.kind === 'test' || value.kind === 'ticks' ? value : combine('!=', value, number(0));
}

function not(value: Value): Value {
  return value.kind === 'ticks' ? value : combine('==', value, number(0));
}

function logical(operator: '&&' | '||', left: Value, right: Value): Value {
  for (const [known, other] of [
    [left, right],
    [right, left],
  ]) {
    if (known.kind === 'number')
      return isZero(known) === (operator === '&&') ? asTruth(known) : asTruth(other);
  }
  return operator === '&&'
    ? test('&&', false, asTruth(left), asTruth(right))
    : test('&&', true, not(left), not(right));
}

function withTicks(operator: Operator, left: Value, right: Value): Ticks {
  const both = left.kind === 'ticks' && right.kind === 'ticks';
  const elapsed =
    both || (left.kind === 'ticks' && left.elapsed) || (right.kind === 'ticks' && right.elapsed);
  const [first, second] = [left, right].map((value) =>
    value.kind === 'ticks' ? value.offset : value.kind === 'number' ? value.value : undefined,
  );
  let offset: number | undefined;
  if (first !== undefined && second !== undefined) {
    if (operator === '+' && !both) offset = first + second;
    else if (operator === '-' || (isComparison(operator) && elapsed)) offset = first - second;
  }
  const born = Math.max(
    ...[left, right].map((value) => (value.kind === 'ticks' ? value.born : -1)),
  );
  return { kind: 'ticks', offset, elapsed, born };
}

function withFlags(operator: Operator, flags: Value & { kind: 'flags' }, operand: number): Value {
  const bit = 1 << INTERRUPT_FLAG_BIT;
  const touchesFlag = (operand & bit) !== 0;
  if (operator === '&' && operand === bit)
    return flags.saved === 'unknown' ? UNKNOWN_VALUE : number(flags.saved === 'enabled' ? bit : 0);
  if (operator === '&') return touchesFlag ? flags : { ...flags, saved: 'disabled', edited: true };
  if (operator === '|') return touchesFlag ? { ...flags, saved: 'enabled' } : flags;
  if (operator === '^' && !touchesFlag) return flags;
  // A shift by 8 is how `test ah, 2` gets at the flag.
  const isolates =
    (operator === '>>' || operator === 'u>>') && (operand === INTERRUPT_FLAG_BIT || operand === 8);
  if (isolates && flags.saved !== 'unknown')
    return number(flags.saved === 'enabled' ? bit >> operand : 0);
  return UNKNOWN_VALUE;
}

export function combine(operator: Operator, left: Value, right: Value): Value {
  if (left.kind === 'number' && right.kind === 'number') {
    const result = fold(operator, left.value, right.value);
    return result === undefined ? UNKNOWN_VALUE : number(result);
  }
  if (operator === '&&' || operator === '||') return logical(operator, left, right);
  if (operator === 'narrow')
    return right.kind === 'number' ? narrowed(left, right.value) : UNKNOWN_VALUE;
  if (left.kind === 'ticks' || right.kind === 'ticks') return withTicks(operator, left, right);
  const comparison = COMPARISONS[operator];
  if (comparison)
    return test(
      comparison.operator,
      comparison.negated,
      comparison.swapped ? right : left,
      comparison.swapped ? left : right,
    );
  if (left.kind === 'number' && '+*&|^'.includes(operator)) [left, right] = [right, left];
  if (right.kind === 'number') {
    if (right.value === 0 && (operator === '&' || operator === '*')) return right;
    if (left.kind === 'flags') return withFlags(operator, left, right.value);
    if (left.kind === 'test' && operator === '&' && right.value & 1) return left;
    if (left.kind === 'test' && operator === '^' && right.value === 1) return not(left);
    if (left.kind === 'symbolic' && !hasWrapped(left) && (operator === '+' || operator === '-')) {
      return {
        ...left,
        offset: (left.offset + (operator === '+' ? right.value : -right.value)) | 0,
      };
    }
  }
  if (
    left.kind === 'symbolic' &&
    right.kind === 'symbolic' &&
    left.name === right.name &&
    !hasWrapped(left) &&
    !hasWrapped(right)
  ) {
    if (operator === '-') return number(left.offset - right.offset);
    if ((operator === '&' || operator === '|') && left.offset === right.offset) return left;
  }
  const name = nameOf(operator, left, right);
  if (name === undefined) return UNKNOWN_VALUE;
  const traits =
    right.kind === 'number'
      ? withConstant(operator, left, right.value)
      : bitsOfBoth(operator, left, right);
  if (traits.choices?.length === 1) return number(traits.choices[0]);
  return symbolic(`%(${name})`, Math.max(bornOf(left), bornOf(right)), {
    ...traits,
    doubtful: areDoubtful(left, right),
  });
}

/** A value of which nothing is known is taken to fit, since it must still be recognized. A count may wrap. */
function narrowed(value: Value, mask: number): Value {
  if (value.kind !== 'symbolic') return value;
  const { low, high } = rangeOf(value);
  if (mask > 0 ? low >= 0 && high <= mask : low >= mask / 2 && high < -mask / 2) return value;
  const isCount = value.offset !== 0 && !value.choices;
  if (isCount && mask > 0) return { ...value, wraps: mask };
  const isUnbounded = low === ANY_NUMBER.low && high === ANY_NUMBER.high;
  if (isCount || (isUnbounded && (value.ones & ~(mask > 0 ? mask : ~mask >> 1)) === 0))
    return mask > 0 ? { ...value, zeros: value.zeros | ~mask } : value;
  const traits = withConstant(mask > 0 ? '&' : 'narrow', value, mask);
  return symbolic(`%(${identityOf(value)} narrow ${mask})`, value.born, {
    ...traits,
    doubtful: value.doubtful,
  });
}

function bitsOfBoth(operator: Operator, left: Value, right: Value): Partial<Symbolic> {
  const [first, second] = [bitsOf(left), bitsOf(right)];
  if (operator === '|')
    return { zeros: first.zeros & second.zeros, ones: first.ones | second.ones };
  return operator === '&'
    ? { zeros: first.zeros | second.zeros, ones: first.ones & second.ones }
    : {};
}

/** Follows option bits, as in `options | NO_SLEEP` and `options & ~MAY_SLEEP`. */
function withConstant(operator: Operator, left: Value, right: number): Partial<Symbolic> {
  const choices = choicesOf(left)?.map((choice) => fold(operator, choice, right));
  if (choices?.every((choice) => choice !== undefined))
    return { choices: [...new Set(choices)].sort((a, b) => a - b) };
  const { zeros, ones } = bitsOf(left);
  if (operator === '|') return { zeros: zeros & ~right, ones: ones | right };
  if ((operator === '>>' || operator === 'u>>') && right >= 0 && right < 32)
    return { zeros: zeros >>> right, ones: ones >>> right };
  if (operator === '<<' && right >= 0 && right < 32)
    return { zeros: (zeros << right) | ~(-1 << right), ones: ones << right };
  if (operator !== '&') return {};
  if ((right & ~(zeros | ones)) === 0) return { choices: [ones & right] };
  return { zeros: zeros | ~right, ones: ones & right };
}
