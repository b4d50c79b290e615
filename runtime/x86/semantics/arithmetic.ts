// Addition, subtraction and logic. Flags that depend on the operands are set before the target
// changes, and the others from the target itself, so that a test of them speaks of a real place.
import { assign, set, type Step } from '../operation';
import { accumulator, CARRY, LESS, SCRATCH, ZERO } from '../registers';
import {
  choose,
  combine,
  isLocation,
  maskOf,
  number,
  plus,
  signExtend,
  truncate,
  type Location,
  type Term,
} from '../terms';
import type { Context, Definitions } from './definition';
import {
  borrowFlags,
  comparisonFlags,
  DERIVE_LESS_OR_EQUAL,
  DERIVE_SIGNED,
  DERIVE_UNSIGNED,
  logicFlags,
  overflowFlags,
  resultFlags,
  signedOrder,
} from './flags';

const LOWEST_NUMBER = -(2 ** 31);

/** All that ADD does, but for CARRY. */
function addition(target: Location, source: Term, sum: Term): Step[] {
  const { size } = target;
  const steps = [
    ...overflowFlags(target, '+', source, sum, size),
    set(target, sum),
    ...resultFlags(target, size),
    DERIVE_UNSIGNED,
  ];
  const amount = signExtend(source, size);
  if (amount.kind !== 'constant' || amount.value === LOWEST_NUMBER)
    return [...steps, ...DERIVE_SIGNED];
  // To add a constant is to subtract its opposite, which says more about a loop's counter.
  return [...signedOrder(signExtend(target, size), number(-amount.value)), ...steps];
}

function add({ target, source }: Context): Step[] {
  const whole = source === target ? combine(target, '*', 2) : combine(target, '+', source);
  const sum = truncate(whole, target.size);
  return [set(CARRY, combine(sum, 'u<', target)), ...addition(target, source, sum)];
}

function increment({ target }: Context): Step[] {
  return addition(target, number(1), truncate(plus(target, 1), target.size));
}

function decrement({ target }: Context): Step[] {
  const { size } = target;
  const difference = combine(target, '-', 1);
  return [
    ...signedOrder(signExtend(target, size), number(1)),
    ...overflowFlags(target, '-', number(1), difference, size),
    assign(target, difference),
    ...resultFlags(target, size),
    DERIVE_UNSIGNED,
  ];
}

function subtraction(target: Location, left: Term, right: Term, difference: Term): Step[] {
  return [
    ...borrowFlags(left, right, target.size),
    assign(target, difference),
    ...resultFlags(target, target.size),
  ];
}

function subtract({ target, source }: Context): Step[] {
  if (source === target) return subtraction(target, number(0), number(0), number(0));
  return subtraction(target, target, source, combine(target, '-', source));
}

function isBelowWithCarry(left: Term, operator: '<' | 'u<', right: Term): Term {
  const isTipped = combine(combine(left, '==', right), '&&', CARRY);
  return combine(combine(left, operator, right), '||', isTipped);
}

function addWithCarry({ target, source }: Context): Step[] {
  const { size } = target;
  return [
    set(SCRATCH, truncate(combine(combine(target, '+', source), '+', CARRY), size)),
    ...overflowFlags(target, '+', source, SCRATCH, size),
    set(CARRY, isBelowWithCarry(SCRATCH, 'u<', target)),
    set(target, SCRATCH),
    ...resultFlags(target, size),
    DERIVE_UNSIGNED,
    ...DERIVE_SIGNED,
  ];
}

/** CMP of the lower halves and SBB of the upper ones is how two 64-bit values are compared. */
function subtractWithBorrow({ target, source }: Context): Step[] {
  const { size } = target;
  // `sbb eax, eax` spreads the carry, whatever EAX holds.
  const [left, right] = source === target ? [number(0), number(0)] : [target, source];
  return [
    set(SCRATCH, truncate(combine(combine(left, '-', right), '-', CARRY), size)),
    ...overflowFlags(left, '-', right, SCRATCH, size),
    set(LESS, isBelowWithCarry(signExtend(left, size), '<', signExtend(right, size))),
    set(CARRY, isBelowWithCarry(left, 'u<', right)),
    set(target, SCRATCH),
    ...resultFlags(target, size),
    DERIVE_UNSIGNED,
    DERIVE_LESS_OR_EQUAL,
  ];
}

/** Some idioms give a result that does not depend on what the target held. */
function logicResult(target: Location, operator: '&' | '|' | '^', source: Term): Term {
  if (source === target) return operator === '^' ? number(0) : target;
  const constant = source.kind === 'constant' ? source.value : undefined;
  if (operator === '&' && constant === 0) return source;
  if (operator === '|' && constant === maskOf(target.size)) return source;
  return combine(target, operator, source);
}

function logic({ target, source }: Context, operator: '&' | '|' | '^'): Step[] {
  const result = logicResult(target, operator, source);
  const flags = logicFlags(target, target.size);
  return result === target ? flags : [set(target, result), ...flags];
}

function exchangeAndAdd(context: Context): Step[] {
  const { target, source } = context;
  if (source === target || !isLocation(source)) return add(context);
  return [set(SCRATCH, target), ...add(context), set(source, SCRATCH)];
}

function compareAndExchange({ target, source }: Context): Step[] {
  const expected = accumulator(target.size);
  return [
    ...comparisonFlags(expected, target, target.size),
    set(SCRATCH, target),
    set(target, choose(ZERO, source, SCRATCH)),
    ...(target === expected ? [] : [set(expected, SCRATCH)]),
  ];
}

export const ARITHMETIC: Definitions = {
  Add: add,
  Adc: addWithCarry,
  Sub: subtract,
  Sbb: subtractWithBorrow,
  Inc: increment,
  Dec: decrement,
  Neg: ({ target }) => subtraction(target, number(0), target, combine(number(0), '-', target)),
  Cmp: ({ target, source }) =>
    source === target
      ? comparisonFlags(number(0), number(0), target.size)
      : comparisonFlags(target, source, target.size),
  And: (context) => logic(context, '&'),
  Or: (context) => logic(context, '|'),
  Xor: (context) => logic(context, '^'),
  Not: ({ target }) => [set(target, combine(target, '^', maskOf(target.size)))],
  Test: ({ target, source }) => logicFlags(logicResult(target, '&', source), target.size),
  Xadd: exchangeAndAdd,
  Cmpxchg: compareAndExchange,
};
