import {
  type Size,
  type Value,
  and,
  below,
  belowOrEqual,
  countOnes,
  equal,
  isZero,
  less,
  lessOrEqual,
  or,
  shiftLeft,
  subtract,
  xor,
} from '../wasm/code';
import { bitAt, bitsIn, maskOf, signExtend, signOf, truncate } from './widths';

/** The arithmetic flags, by their bit in EFLAGS. */
export enum Flag {
  Carry = 0,
  Parity = 2,
  Adjust = 4,
  Zero = 6,
  Sign = 7,
  Overflow = 11,
}
export const FLAGS = [Flag.Carry, Flag.Parity, Flag.Adjust, Flag.Zero, Flag.Sign, Flag.Overflow];
export const ARITHMETIC_FLAGS = FLAGS.reduce((mask, flag) => mask | (1 << flag), 0);

/**
 * The flags are kept as the operation that last set them, with three numbers. For every operation
 * the carry is `left < right`, so INC and DEC keep it by leaving those two alone, and reading it
 * never needs the operation.
 */
export enum Operation {
  /** `result` holds the flags themselves. */
  Explicit,
  /** `left` less `right`. A logical operation is its result less 0. */
  Subtract,
  /** `left` is the sum, and `right` one of its terms. */
  Add,
  Increment,
  Decrement,
  ShiftLeft,
  ShiftRight,
  Multiply,
  Count,
}

export interface FlagRecord {
  left: Value;
  right: Value;
  result: Value;
}

/** An operation and its width as one number. */
export const flagKind = (operation: Operation, size: Size): number => (operation << 2) | (size - 1);
export const EXPLICIT_KIND = flagKind(Operation.Explicit, 4);
const operationOf = (kind: number): Operation => kind >> 2;
const sizeOf = (kind: number): Size => ((kind & 3) + 1) as Size;

function outcome(kind: number, { left, right, result }: FlagRecord): Value {
  if (operationOf(kind) === Operation.Subtract)
    return truncate(subtract(left, right), sizeOf(kind));
  return operationOf(kind) === Operation.Add ? left : result;
}

function overflow(kind: number, record: FlagRecord): Value {
  const { left, right, result } = record;
  const size = sizeOf(kind);
  switch (operationOf(kind)) {
    // A sum overflows just when taking one term from it does.
    case Operation.Subtract:
    case Operation.Add:
      return signOf(and(xor(left, right), xor(left, subtract(left, right))), size);
    case Operation.Increment:
      return equal(result, 1 << (bitsIn(size) - 1));
    case Operation.Decrement:
      return equal(result, maskOf(size) >>> 1);
    case Operation.ShiftLeft:
      return xor(signOf(result, size), below(left, right));
    case Operation.ShiftRight:
      return signOf(xor(result, shiftLeft(result, 1)), size);
    default:
      return below(left, right);
  }
}

function adjust(kind: number, { left, right, result }: FlagRecord): Value {
  switch (operationOf(kind)) {
    case Operation.Subtract:
    case Operation.Add:
      return below(and(left, 0xf), and(right, 0xf));
    case Operation.Increment:
      return isZero(and(result, 0xf));
    case Operation.Decrement:
      return equal(and(result, 0xf), 0xf);
    default:
      return 0;
  }
}

export const evenParity = (value: Value): Value => isZero(and(countOnes(and(value, 0xff)), 1));

/** One flag, as 0 or 1. */
export function flagFormula(flag: Flag, kind: number, record: FlagRecord): Value {
  if (flag === Flag.Carry) return below(record.left, record.right);
  if (operationOf(kind) === Operation.Explicit) return bitAt(record.result, flag);
  switch (flag) {
    case Flag.Parity:
      return evenParity(outcome(kind, record));
    case Flag.Adjust:
      return adjust(kind, record);
    case Flag.Zero:
      return operationOf(kind) === Operation.Subtract
        ? equal(record.left, record.right)
        : isZero(outcome(kind, record));
    case Flag.Sign:
      return less(signExtend(outcome(kind, record), sizeOf(kind)), 0);
    case Flag.Overflow:
      return overflow(kind, record);
  }
}

export function packFlags(flags: readonly Flag[], valueOf: (flag: Flag) => Value): Value {
  return flags.reduce<Value>((bits, flag) => or(shiftLeft(valueOf(flag), flag), bits), 0);
}

/** All six flags, in their places. */
export function flagsFormula(kind: number, record: FlagRecord): Value {
  return operationOf(kind) === Operation.Explicit
    ? record.result
    : packFlags(FLAGS, (flag) => flagFormula(flag, kind, record));
}

/** The tests of Jcc. Each has an even code, and its opposite the next one. */
export enum Test {
  Overflow,
  Below,
  Equal,
  BelowOrEqual,
  Sign,
  Parity,
  Less,
  LessOrEqual,
}

export function testFormula(test: Test, kind: number, record: FlagRecord): Value {
  const flag = (which: Flag): Value => flagFormula(which, kind, record);
  const compared = operationOf(kind) === Operation.Subtract;
  const signedOperands = (): [Value, Value] => [
    signExtend(record.left, sizeOf(kind)),
    signExtend(record.right, sizeOf(kind)),
  ];
  switch (test) {
    case Test.Overflow:
      return flag(Flag.Overflow);
    case Test.Below:
      return flag(Flag.Carry);
    case Test.Equal:
      return flag(Flag.Zero);
    case Test.BelowOrEqual:
      return compared
        ? belowOrEqual(record.left, record.right)
        : or(flag(Flag.Carry), flag(Flag.Zero));
    case Test.Sign:
      return flag(Flag.Sign);
    case Test.Parity:
      return flag(Flag.Parity);
    case Test.Less:
      return compared ? less(...signedOperands()) : xor(flag(Flag.Sign), flag(Flag.Overflow));
    case Test.LessOrEqual:
      return compared
        ? lessOrEqual(...signedOperands())
        : or(flag(Flag.Zero), testFormula(Test.Less, kind, record));
  }
}
