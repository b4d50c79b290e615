// Recognizes a counter: a value that is another plus a constant, perhaps cut to a narrow type.
import { isLowMask } from '../../support/numbers';
import { operationOf, type Symbolic, type Value } from './value';

export interface Step {
  step: number;
  /** The bits that the sum is cut to. */
  mask: number;
}

/** Undefined unless `value` is `start` plus a constant. */
export function stepBetween(start: Symbolic, value: Value): Step | undefined {
  if (value.kind !== 'symbolic') return undefined;
  if (value.term === start.term) return { step: (value.offset - start.offset) | 0, mask: -1 };
  const operation = operationOf(value);
  if (operation?.right.kind !== 'number') return undefined;
  const { operator, left, right } = operation;
  const isSigned = operator === 'extend';
  if (!isSigned && !(operator === '&' && isLowMask(right.value))) return undefined;
  const inner = stepBetween(start, left);
  const mask = isSigned ? -1 >>> (32 - right.value) : right.value;
  return inner && { step: inner.step, mask: inner.mask & mask };
}
