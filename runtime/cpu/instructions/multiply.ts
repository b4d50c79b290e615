import { type RegisterOperand, registerOperand } from '../../x86/instruction';
import { Slot } from '../registers';
import { Vector, raising } from '../status';
import type { Emitter } from '../translator/emitter';
import { Operation } from '../translator/flag-formulas';
import { AH, accumulator, read, write } from '../translator/operands';
import { bitsIn, signExtend, truncate } from '../translator/widths';
import {
  type Code,
  I64,
  type Size,
  type Value,
  aboveOrEqual,
  and,
  equal,
  getLocal,
  isZero,
  multiply,
  notEqual,
  or,
  setLocal,
  shiftLeft,
  shiftRight,
  shiftRightSigned,
  subtract,
  wide,
} from '../wasm/code';
import type { Definition, Definitions } from './definition';

/** The register that holds the upper half of a product or a dividend. */
function upperHalf(size: Size): RegisterOperand {
  return size === 1 ? AH : registerOperand(Slot.Edx, size);
}

function widen(value: Value, size: Size, signed: boolean): Code {
  return signed ? wide.signed(signExtend(value, size)) : wide.unsigned(value);
}

/** Sets the flags, and returns the halves of the product. */
function product(
  out: Emitter,
  left: Value,
  right: Value,
  size: Size,
  signed: boolean,
): { low: Value; high: Value } {
  const whole = wide.multiply(widen(left, size, signed), widen(right, size, signed));
  const low = out.hold(truncate(multiply(left, right), size));
  const high = out.hold(
    size === 4 ? wide.high(whole) : truncate(shiftRight(wide.low(whole), bitsIn(size)), size),
  );
  const highIfItFits = signed ? truncate(shiftRightSigned(signExtend(low, size), 31), size) : 0;
  out.flags.setFromResult(Operation.Multiply, size, low, notEqual(high, highIfItFits));
  return { low, high };
}

function multiplication(signed: boolean): Definition {
  return (out, { operands }) => {
    const { size } = operands[0];
    const usesAccumulator = operands.length === 1;
    const [left, right] = usesAccumulator ? [accumulator(size), operands[0]] : operands.slice(-2);
    const { low, high } = product(out, read(out, left), read(out, right), size, signed);
    write(out, usesAccumulator ? left : operands[0], low);
    if (usesAccumulator) write(out, upperHalf(size), high);
  };
}

function division(signed: boolean): Definition {
  return (out, { operands: [operand] }) => {
    const { size } = operand;
    const divisor = read(out, operand);
    const high = read(out, upperHalf(size));
    const low = read(out, accumulator(size));
    const failIf = (condition: Value): void => out.stopIf(condition, raising(Vector.DivideError));
    // The host traps on the most negative dividend over -1. No quotient of that dividend fits
    // anyway.
    if (signed) failIf(or(isZero(divisor), and(equal(high, 1 << 31), isZero(low))));
    else failIf(aboveOrEqual(high, divisor));
    const dividend =
      size === 4
        ? wide.join(high, low)
        : widen(or(shiftLeft(high, bitsIn(size)), low), (size * 2) as Size, signed);
    const whole = out.newLocal(I64);
    const divide = signed ? wide.divideSigned : wide.divide;
    out.emit(setLocal(whole, divide(dividend, widen(divisor, size, signed))));
    const quotient = out.hold(truncate(wide.low(getLocal(whole)), size));
    if (signed) failIf(wide.notEqual(getLocal(whole), widen(quotient, size, true)));
    write(out, accumulator(size), quotient);
    write(out, upperHalf(size), truncate(subtract(low, multiply(quotient, divisor)), size));
  };
}

export const MULTIPLY: Definitions = {
  Mul: multiplication(false),
  Imul: multiplication(true),
  Div: division(false),
  Idiv: division(true),
};
