import { fold } from '../graph/operators';
import { asTruth } from './arithmetic';
import { symbolAt } from './location';
import {
  allBut,
  ANY_NUMBER,
  holds,
  intersection,
  numbersFrom,
  rangeFrom,
  shifted,
  union,
  type Range,
} from './range';
import type { State } from './state';
import {
  choicesOf,
  hasWrapped,
  isNonzero,
  rangeOf,
  type Symbolic,
  type Test,
  type Value,
} from './value';

/** An unsigned number that is not below this many is known to be none of them. */
const MOST_LISTED = 16;

/** The symbol whose address this surely is. */
function symbolOf(value: Value): string | undefined {
  const isAddress =
    value.kind === 'symbolic' && value.nonzero && value.offset === 0 && value.targets?.length === 1;
  return isAddress && value.isWholeAddress ? symbolAt(value.targets![0]) : undefined;
}

function decideOrder(operator: Test['operator'], left: Range, right: Range): boolean | undefined {
  if (operator === 'u<' && (left.low < 0 || right.low < 0)) return undefined;
  return left.high < right.low ? true : left.low >= right.high ? false : undefined;
}

function decideComparison(
  state: State,
  { operator, left: rawLeft, right: rawRight }: Test,
): boolean | undefined {
  const left = state.refine(rawLeft);
  const right = state.refine(rawRight);
  const lefts = choicesOf(left);
  const rights = choicesOf(right);
  if (lefts && rights) {
    const outcomes = new Set(lefts.flatMap((a) => rights.map((b) => fold(operator, a, b))));
    return outcomes.size === 1 ? outcomes.has(1) : undefined;
  }
  if (operator !== '==') return decideOrder(operator, rangeOf(left), rangeOf(right));
  if (right.kind === 'number')
    return (right.value === 0 && isNonzero(left)) || !holds(rangeOf(left), right.value)
      ? false
      : undefined;
  if (left.kind !== 'symbolic' || right.kind !== 'symbolic') return undefined;
  if (left.name === right.name) return left.offset === right.offset;
  const [first, second] = [symbolOf(left), symbolOf(right)];
  return first === undefined || second === undefined ? undefined : first === second;
}

/** Whether a value is nonzero, if that is known on these paths. */
export function decide(state: State, value: Value): boolean | undefined {
  const test = asTruth(state.resolve(value));
  if (test.kind === 'number') return test.value !== 0;
  if (test.kind !== 'test') return undefined;
  const assumed = test.name === undefined ? undefined : state.assumptions.get(test.name);
  let outcome: boolean | undefined;
  if (assumed) outcome = assumed.outcome === 1;
  else if (test.operator !== '&&') outcome = decideComparison(state, test);
  else {
    const left = decide(state, test.left);
    const right = decide(state, test.right);
    outcome = left === false || right === false ? false : left && right;
  }
  return outcome === undefined ? undefined : outcome !== test.negated;
}

function rangeBy(operator: Test['operator'], limit: number, isTrue: boolean, known: Range): Range {
  if (operator === '==') return isTrue ? rangeFrom(limit, limit) : allBut([limit]);
  if (operator === '<') return isTrue ? rangeFrom(undefined, limit - 1) : rangeFrom(limit);
  if (limit < 0) return ANY_NUMBER;
  if (isTrue) return rangeFrom(0, limit - 1);
  return known.low >= 0
    ? rangeFrom(limit)
    : limit <= MOST_LISTED
      ? allBut(numbersFrom(0, limit - 1))
      : ANY_NUMBER;
}

/** What the outcome of a test says of the one value that it is about, as with `x == A || x == B`. The range leaves out the offset. */
function boundsOf(
  state: State,
  test: Value,
  truth: boolean,
): { subject: Symbolic; range: Range } | undefined {
  if (test.kind !== 'test') return undefined;
  const { operator, left, right } = test;
  const isTrue = truth !== test.negated;
  if (operator === '&&') {
    const [first, second] = [boundsOf(state, left, isTrue), boundsOf(state, right, isTrue)];
    if (!first || first.subject.name !== second?.subject.name) return undefined;
    return {
      subject: first.subject,
      range: (isTrue ? intersection : union)(first.range, second.range),
    };
  }
  if (left.kind !== 'symbolic' || right.kind !== 'number' || hasWrapped(left)) return undefined;
  const known = operator === 'u<' ? rangeOf(state.refine(left)) : ANY_NUMBER;
  return {
    subject: left,
    range: shifted(rangeBy(operator, right.value, isTrue, known), -left.offset),
  };
}

/** Records that a branch found the value to be nonzero, or zero. */
export function assume(state: State, value: Value, truth: boolean): void {
  record(state, value, truth);
  state.assumptions.forEach(({ notBoth }) => {
    if (!notBoth) return;
    const [first, second] = [decide(state, notBoth[0]), decide(state, notBoth[1])];
    if (first === true && second === undefined) record(state, notBoth[1], false);
    else if (second === true && first === undefined) record(state, notBoth[0], false);
  });
}

function record(state: State, value: Value, truth: boolean): void {
  const test = asTruth(value);
  if (test.kind !== 'test') return;
  const isTrue = truth !== test.negated;
  const { left, right } = test;
  if (test.operator === '&&') {
    if (isTrue || decide(state, right) === true) record(state, left, isTrue);
    if (isTrue || decide(state, left) === true) record(state, right, isTrue);
  }
  const bounds = boundsOf(state, test, truth);
  if (bounds) {
    state.restrict(bounds.subject, bounds.range);
    assumeImplied(state, bounds.subject);
  }
  if (test.name !== undefined && (!bounds || !isTrue || test.operator !== '=='))
    state.suppose(
      test.name,
      Number(isTrue),
      test.born,
      test.operator === '&&' && !isTrue && !bounds ? [left, right] : undefined,
    );
}

function assumeImplied(state: State, result: Symbolic): void {
  const truth = result.implies && decide(state, { ...result, offset: 0 });
  if (truth === undefined) return;
  for (const { when, subject, range } of result.implies!)
    if (when === truth) state.restrict(subject, shifted(range, -subject.offset));
}
