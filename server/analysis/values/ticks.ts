// Arithmetic on readings of the tick count, from which the length of a wait is known.
import { isComparison, type Operator } from '../../graph/operators';
import { isLowMask } from '../../support/numbers';
import { BEFORE_ENTRY } from './terms';
import type { Ticks, Value } from './value';

function offsetOf(value: Value): number | undefined {
  if (value.kind === 'ticks') return value.offset;
  return value.kind === 'number' ? value.value : undefined;
}

/** Narrowing a reading, or negating a test of it, leaves the wait as long as it was. */
function keepsWait(operator: Operator, right: Value): boolean {
  if (right.kind !== 'number') return false;
  if (operator === '&') return isLowMask(right.value);
  return operator === 'extend' || (operator === '^' && right.value === 1);
}

/** At least one side is a reading. */
export function combineTicks(operator: Operator, left: Value, right: Value): Ticks {
  if (left.kind === 'ticks' && keepsWait(operator, right)) return left;
  const readings = [left, right].filter((value) => value.kind === 'ticks');
  const hasTwo = readings.length === 2;
  const elapsed = hasTwo || readings[0].elapsed;
  const rank = Math.max(BEFORE_ENTRY, ...readings.map((reading) => reading.rank));
  const first = offsetOf(left);
  const second = offsetOf(right);
  let offset: number | undefined;
  if (first !== undefined && second !== undefined) {
    const subtracts = operator === '-' || (isComparison(operator) && elapsed);
    if (operator === '+' && !hasTwo) offset = first + second;
    else if (subtracts) offset = first - second;
  }
  return { kind: 'ticks', offset, elapsed, rank };
}
