import { assign, set, type Step } from '../operation';
import {
  accumulator,
  ADJUST,
  AX,
  BELOW_OR_EQUAL,
  CARRY,
  DX,
  EAX,
  EDX,
  LESS,
  LESS_OR_EQUAL,
  OVERFLOW,
  PARITY,
  SCRATCH,
  SIGN,
  upperHalf,
  ZERO,
} from '../registers';
import { combine, number, signExtend, truncate, type Halves, type Term, type Wide } from '../terms';
import type { Context, Definitions } from './definition';
import { forget, FORGET_CONDITIONS } from './flags';

function widened(value: Term, isSigned: boolean): Halves {
  return { low: value, high: isSigned ? combine(value, '>>', 31) : number(0) };
}

/** The halves of a product of twice the size. The lower one has not been cut to size. */
function product(left: Term, right: Term, size: number, isSigned: boolean): Halves {
  if (size === 4) {
    const factors = { left: widened(left, isSigned), right: widened(right, isSigned) };
    const high: Term = { kind: 'wide', operator: '*', half: 'high', ...factors };
    return { low: combine(left, '*', right), high };
  }
  const low = isSigned
    ? combine(signExtend(left, size), '*', signExtend(right, size))
    : combine(left, '*', right);
  return { low, high: truncate(combine(low, 'u>>', 8 * size), size) };
}

/** CARRY and OVERFLOW say whether the product needs its upper half. */
function productFlags({ low, high }: Halves, size: number, isSigned: boolean): Step[] {
  const ifItFits = truncate(widened(signExtend(low, size), isSigned).high, size);
  return [
    set(CARRY, combine(high, '!=', ifItFits)),
    set(OVERFLOW, CARRY),
    ...forget(ZERO, SIGN, PARITY, ADJUST, BELOW_OR_EQUAL, LESS, LESS_OR_EQUAL),
  ];
}

function multiplyAccumulator({ target: factor }: Context, isSigned: boolean): Step[] {
  const { size } = factor;
  const halves = product(accumulator(size), factor, size, isSigned);
  return [
    ...productFlags(halves, size, isSigned),
    set(SCRATCH, halves.high),
    assign(accumulator(size), halves.low),
    set(upperHalf(size), SCRATCH),
  ];
}

function multiplySigned(context: Context): Step[] {
  const { target, operands } = context;
  if (operands.length === 1) return multiplyAccumulator(context, true);
  const [left, right] = operands.slice(-2);
  const halves = product(left, right, target.size, true);
  return [...productFlags(halves, target.size, true), assign(target, halves.low)];
}

function divided(operator: Wide['operator'], divisor: Term, size: number, isSigned: boolean): Term {
  if (size === 4) {
    const left = { low: EAX, high: EDX };
    return { kind: 'wide', operator, half: 'low', left, right: widened(divisor, isSigned) };
  }
  const dividend = size === 1 ? AX : combine(combine(DX, '<<', 16), '|', AX);
  const result = isSigned
    ? combine(signExtend(dividend, 2 * size), operator, signExtend(divisor, size))
    : combine(dividend, operator, divisor);
  return truncate(result, size);
}

/** A division that faults does not go on, so it does not matter what is said of its results. */
function divide({ target: divisor }: Context, isSigned: boolean): Step[] {
  const { size } = divisor;
  return [
    set(SCRATCH, divided(isSigned ? '/' : 'u/', divisor, size, isSigned)),
    set(upperHalf(size), divided(isSigned ? '%' : 'u%', divisor, size, isSigned)),
    set(accumulator(size), SCRATCH),
    ...FORGET_CONDITIONS,
  ];
}

export const MULTIPLY: Definitions = {
  Mul: (context) => multiplyAccumulator(context, false),
  Imul: multiplySigned,
  Div: (context) => divide(context, false),
  Idiv: (context) => divide(context, true),
};
