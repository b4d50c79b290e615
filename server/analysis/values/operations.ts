// Builds symbolic values as they are asked for. The files beside this one simplify them first.
import type { Operator } from '../../graph/operators';
import { extentsOf, holdsAddress } from './extents';
import { applyOperator, moved } from './number-arithmetic';
import { NONZERO, onlyMember } from './number-set';
import { isObject, type Sum, type Terms } from './terms';
import {
  areUnresolved,
  draftOf,
  withTraits,
  number,
  numbersOf,
  symbolic,
  type Operand,
  type Symbolic,
  type Ticks,
} from './value';

/** Deeper operations are remembered by their term alone. */
const DEEPEST_OPERATION = 7;

/** These give a truth value, in which no address survives. */
const TESTS: ReadonlySet<Operator> = new Set(['==', '<', 'u<', '&&']);

function sumOf(value: Operand): Sum {
  return value.kind === 'number' ? { term: undefined, offset: value.value } : value;
}

function depthOf(value: Operand): number {
  return value.kind === 'symbolic' && value.operation ? value.operation.depth : 0;
}

function ticksIn(value: Operand): Ticks | undefined {
  return value.kind === 'symbolic' ? value.ticks : undefined;
}

export function operate(terms: Terms, operator: Operator, left: Operand, right: Operand): Operand {
  const numbers = applyOperator(operator, numbersOf(left), numbersOf(right));
  const only = onlyMember(numbers);
  if (only !== undefined) return number(only);
  const depth = Math.max(depthOf(left), depthOf(right)) + 1;
  const hasAddress = !TESTS.has(operator) && (holdsAddress(left) || holdsAddress(right));
  const value = symbolic(terms.of(operator, sumOf(left), sumOf(right)));
  value.numbers = numbers;
  value.operation = { operator, left, right, depth, hasAddress };
  value.unresolved = areUnresolved(left, right);
  value.ticks = ticksIn(right) ?? ticksIn(left);
  return depth > DEEPEST_OPERATION ? withoutOperation(value) : value;
}

/** Forgets how it was computed, but not which objects it may point into. */
export function withoutOperation(value: Symbolic): Symbolic {
  if (!value.operation) return value;
  const extents = value.operation.hasAddress ? extentsOf(termOf(value)) : undefined;
  return withTraits(value, { operation: undefined, extents });
}

export function plus(value: Symbolic, distance: number): Symbolic;
export function plus(value: Operand, distance: number): Operand;
export function plus(value: Operand, distance: number): Operand {
  if (distance === 0) return value;
  if (value.kind === 'number') return number(value.value + distance);
  // No address in an object is null.
  const sum = draftOf(value, isObject(value.term) ? NONZERO : moved(value.numbers, distance));
  sum.offset = (value.offset + distance) | 0;
  sum.targets = value.targets?.map((target) => target.shifted(distance));
  const { bounds } = value;
  if (bounds && (sum.offset < bounds.start || sum.offset > bounds.end)) {
    sum.bounds = undefined;
    sum.type = undefined;
  }
  return sum;
}

/** The value without its offset. */
export function termOf(value: Symbolic): Symbolic {
  return plus(value, -value.offset);
}
