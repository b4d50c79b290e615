// Shifts and rotations. A count of 0 changes nothing, not even the flags.
import { set, type Step } from '../operation';
import { ADJUST, CARRY, OVERFLOW, SCRATCH } from '../registers';
import {
  choose,
  combine,
  isBitSet,
  isNegative,
  masked,
  number,
  plus,
  signExtend,
  truncate,
  UNKNOWN_TERM,
  type Location,
  type Term,
} from '../terms';
import type { Context, Definitions } from './definition';
import { DERIVE_SIGNED, DERIVE_UNSIGNED, forget, resultFlags } from './flags';

/** What comes of a count that is not 0, in terms of the state before. */
interface Outcome {
  result: Term;
  carry: Term;
}

const COUNT_MASK = 31;

function ifBelow(count: Term, limit: number, then: Term, otherwise: Term): Term {
  if (limit > COUNT_MASK) return then;
  if (count.kind === 'constant') return count.value < limit ? then : otherwise;
  return choose(combine(count, 'u<', limit), then, otherwise);
}

function remaining(bits: number, count: Term): Term {
  return count.kind === 'constant' ? number(bits - count.value) : combine(number(bits), '-', count);
}

/** The flags of a result. A rotation has none. */
type FlagsOf = (result: Term, size: number) => Step[];
const SHIFT_FLAGS: FlagsOf = (result, size) => [...forget(ADJUST), ...resultFlags(result, size)];
const ROTATION_FLAGS: FlagsOf = () => [];

/** OVERFLOW is defined only for a count of 1, when it says whether the sign changed. */
function carryFlags(target: Location, count: Term, result: Term, carry: Term): Step[] {
  const signChanged = isNegative(combine(target, '^', result), target.size);
  return [set(OVERFLOW, ifBelow(count, 2, signChanged, UNKNOWN_TERM)), set(CARRY, carry)];
}

/** The result must be the target itself for a count of 0. */
function stepsOf(target: Location, count: Term, outcome: Outcome, flagsOf: FlagsOf): Step[] {
  if (count.kind === 'constant' && count.value === 0) return [];
  const { size } = target;
  const result = truncate(outcome.result, size);
  const derived = [DERIVE_UNSIGNED, ...DERIVE_SIGNED];
  if (count.kind === 'constant' && flagsOf === SHIFT_FLAGS) {
    const before = carryFlags(target, count, result, outcome.carry);
    return [...before, set(target, result), ...flagsOf(target, size), ...derived];
  }
  // The result may depend on CARRY, and the count may be part of the target.
  const flags = [...carryFlags(target, count, SCRATCH, outcome.carry), ...flagsOf(SCRATCH, size)];
  const unlessZero = flags.map((step) =>
    step.op === 'set' ? set(step.target, ifBelow(count, 1, step.target, step.value)) : step,
  );
  return [set(SCRATCH, result), ...unlessZero, set(target, SCRATCH), ...derived];
}

function countOf({ operands }: Context): Term {
  return masked(operands[operands.length - 1], COUNT_MASK);
}

function shift(context: Context, operator: '<<' | '>>' | 'u>>'): Step[] {
  const { target } = context;
  const bits = 8 * target.size;
  const count = countOf(context);
  const value = operator === '>>' ? signExtend(target, target.size) : target;
  const lastOut = isBitSet(value, operator === '<<' ? remaining(bits, count) : plus(count, -1));
  const carry = operator === '>>' ? lastOut : ifBelow(count, bits, lastOut, UNKNOWN_TERM);
  return stepsOf(target, count, { result: combine(value, operator, count), carry }, SHIFT_FLAGS);
}

type Way = 'left' | 'right';

/** Shifts `value` by a count from 1 to `bits`, and fills the gap from the far end of `filler`. */
function funnel(value: Term, way: Way, count: Term, filler: Term, bits: number): Outcome {
  const rest = remaining(bits, count);
  const kept = combine(value, way === 'left' ? '<<' : 'u>>', count);
  const incoming = combine(filler, way === 'left' ? 'u>>' : '<<', rest);
  return {
    result: combine(kept, '|', incoming),
    carry: isBitSet(value, way === 'left' ? rest : plus(count, -1)),
  };
}

function doubleShift(context: Context, way: Way): Step[] {
  const { target, source } = context;
  const bits = 8 * target.size;
  const count = countOf(context);
  const { result, carry } = funnel(target, way, count, source, bits);
  const outcome = {
    result: ifBelow(count, 1, target, ifBelow(count, bits + 1, result, UNKNOWN_TERM)),
    carry: ifBelow(count, bits + 1, carry, UNKNOWN_TERM),
  };
  return stepsOf(target, count, outcome, SHIFT_FLAGS);
}

function rotate(context: Context, way: Way): Step[] {
  const { target } = context;
  const bits = 8 * target.size;
  const count = countOf(context);
  const { result } = funnel(target, way, masked(count, bits - 1), target, bits);
  const carry = isBitSet(result, number(way === 'left' ? 0 : bits - 1));
  return stepsOf(target, count, { result, carry }, ROTATION_FLAGS);
}

function rotateThroughCarry(context: Context, way: Way): Step[] {
  const { target } = context;
  const bits = 8 * target.size;
  const count = countOf(context);
  const turn =
    count.kind === 'constant' ? number(count.value % (bits + 1)) : combine(count, 'u%', bits + 1);
  // What comes in is the carry, and behind it what has gone out at the other end.
  const filler =
    way === 'left'
      ? combine(combine(CARRY, '<<', bits - 1), '|', combine(target, 'u>>', 1))
      : combine(combine(target, '<<', 1), '|', CARRY);
  const { result, carry } = funnel(target, way, turn, filler, bits);
  const outcome = {
    result: ifBelow(turn, 1, target, result),
    carry: ifBelow(turn, 1, CARRY, carry),
  };
  return stepsOf(target, count, outcome, ROTATION_FLAGS);
}

export const SHIFTS: Definitions = {
  Shl: (context) => shift(context, '<<'),
  Sal: (context) => shift(context, '<<'),
  Shr: (context) => shift(context, 'u>>'),
  Sar: (context) => shift(context, '>>'),
  Shld: (context) => doubleShift(context, 'left'),
  Shrd: (context) => doubleShift(context, 'right'),
  Rol: (context) => rotate(context, 'left'),
  Ror: (context) => rotate(context, 'right'),
  Rcl: (context) => rotateThroughCarry(context, 'left'),
  Rcr: (context) => rotateThroughCarry(context, 'right'),
};
