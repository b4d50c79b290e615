import { asTruth, fold } from './arithmetic';
import type { State } from './state';
import { choicesOf, identityOf, isNonzero, type Test, type Value } from './value';

function decideComparison(state: State, { operator, left: rawLeft, right: rawRight }: Test): boolean | undefined {
  const left = state.resolve(rawLeft);
  const right = state.resolve(rawRight);
  const lefts = choicesOf(left);
  const rights = choicesOf(right);
  if (lefts && rights) {
    const isPossible = (value: Value, choice: number): boolean =>
      state.assumptions.get(`${identityOf(value)} == ${choice}`)?.outcome !== 0;
    const outcomes = new Set(lefts.filter((a) => isPossible(left, a)).flatMap((a) => rights.map((b) => fold(operator, a, b))));
    return outcomes.size === 1 ? outcomes.has(1) : undefined;
  }
  if (operator !== '==') return undefined;
  if (right.kind === 'number' && right.value === 0 && isNonzero(left)) return false;
  return left.kind === 'symbolic' && right.kind === 'symbolic' && left.name === right.name
    ? left.offset === right.offset
    : undefined;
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

/** Records that a branch found the value to be nonzero, or zero. */
export function assume(state: State, value: Value, truth: boolean): void {
  const test = asTruth(value);
  if (test.kind !== 'test') return;
  const holds = truth !== test.negated;
  const { left, right } = test;
  if (test.operator === '&&') {
    if (holds || decide(state, right) === true) assume(state, left, holds);
    if (holds || decide(state, left) === true) assume(state, right, holds);
  } else if (test.operator === '==' && left.kind === 'symbolic' && right.kind === 'number') {
    const others = left.choices?.filter((choice) => choice !== right.value);
    if (holds) return state.suppose(left.name, right.value, left.born);
    if (others?.length === 1) state.suppose(left.name, others[0], left.born);
  }
  if (test.name !== undefined) state.suppose(test.name, Number(holds), test.born);
}
