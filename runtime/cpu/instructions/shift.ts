import type { Instruction } from '../../x86/instruction';
import type { Emitter } from '../translator/emitter';
import { Flag, Operation } from '../translator/flag-formulas';
import { type Modification, modify, read } from '../translator/operands';
import { bitAt, bitsIn, signExtend, signOf } from '../translator/widths';
import {
  type Code,
  type Size,
  type Value,
  and,
  or,
  remainder,
  rotateLeft,
  rotateRight,
  shiftLeft,
  shiftRight,
  shiftRightSigned,
  subtract,
  wide,
  xor,
} from '../wasm/code';
import type { Definition, Definitions } from './definition';

interface Shift {
  result(value: Value): Value;
  /** A count of 0 leaves the flags alone, so this need only be right for the others. */
  setFlags(change: Modification): void;
}

function shifting(
  plan: (out: Emitter, count: Value, size: Size, instruction: Instruction) => Shift,
): Definition {
  return (out, instruction) => {
    const { operands } = instruction;
    const count = out.hold(and(read(out, operands[operands.length - 1]), 31));
    const shift = plan(out, count, operands[0].size, instruction);
    const change = modify(out, operands[0], false, shift.result);
    out.when(count, () => shift.setFlags(change));
  };
}

function leftward(out: Emitter, count: Value, size: Size, result: (value: Value) => Value): Shift {
  const carry = (before: Value): Value => signOf(shiftLeft(before, subtract(count, 1)), size);
  return {
    result,
    setFlags: ({ before, after }) =>
      out.flags.setFromResult(Operation.ShiftLeft, size, after, carry(before)),
  };
}

function rightward(
  out: Emitter,
  count: Value,
  size: Size,
  shifted: (value: Value, count: Value) => Value,
): Shift {
  const carry = (before: Value): Value => and(shifted(before, subtract(count, 1)), 1);
  return {
    result: (value) => shifted(value, count),
    setFlags: ({ before, after }) =>
      out.flags.setFromResult(Operation.ShiftRight, size, after, carry(before)),
  };
}

function setRotationFlags(
  out: Emitter,
  size: Size,
  left: boolean,
  result: Value,
  carry: Value,
): void {
  const overflow = left
    ? xor(signOf(result, size), carry)
    : signOf(xor(result, shiftLeft(result, 1)), size);
  out.flags.change({ [Flag.Carry]: carry, [Flag.Overflow]: overflow });
}

function rotation(left: boolean): Definition {
  return shifting((out, count, size) => ({
    result(value) {
      if (size === 4) return (left ? rotateLeft : rotateRight)(value, count);
      const up = and(left ? count : subtract(0, count), bitsIn(size) - 1);
      return or(shiftLeft(value, up), shiftRight(value, subtract(bitsIn(size), up)));
    },
    setFlags: ({ after }) =>
      setRotationFlags(out, size, left, after, left ? and(after, 1) : signOf(after, size)),
  }));
}

function rotationThroughCarry(left: boolean): Definition {
  return shifting((out, count, size) => {
    const width = bitsIn(size) + 1;
    const carry = out.hold(out.flags.carry());
    const up = out.hold(left ? remainder(count, width) : subtract(width, remainder(count, width)));
    const rotated = (value: Value): Code => {
      const ring = wide.or(
        wide.shiftLeft(wide.unsigned(carry), wide.constant(width - 1)),
        wide.unsigned(value),
      );
      return wide.or(
        wide.shiftLeft(ring, wide.unsigned(up)),
        wide.shiftRight(ring, wide.unsigned(subtract(width, up))),
      );
    };
    const carryOut = (value: Value): Value =>
      bitAt(wide.low(wide.shiftRight(rotated(value), wide.constant(width - 1))), 0);
    return {
      result: (value) => wide.low(rotated(value)),
      setFlags: ({ before, after }) =>
        setRotationFlags(out, size, left, after, out.hold(carryOut(before))),
    };
  });
}

const SHIFT_LEFT = shifting((out, count, size) =>
  leftward(out, count, size, (value) => shiftLeft(value, count)),
);

export const SHIFT: Definitions = {
  Shl: SHIFT_LEFT,
  Sal: SHIFT_LEFT,
  Shr: shifting((out, count, size) => rightward(out, count, size, shiftRight)),
  Sar: shifting((out, count, size) =>
    rightward(out, count, size, (value, by) => shiftRightSigned(signExtend(value, size), by)),
  ),
  Rol: rotation(true),
  Ror: rotation(false),
  Rcl: rotationThroughCarry(true),
  Rcr: rotationThroughCarry(false),

  Shld: shifting((out, count, size, { operands }) => {
    const filler = shiftLeft(read(out, operands[1]), 32 - bitsIn(size));
    return leftward(out, count, size, (value) =>
      wide.high(wide.shiftLeft(wide.join(value, filler), wide.unsigned(count))),
    );
  }),

  Shrd: shifting((out, count, size, { operands }) => {
    const filler = wide.shiftLeft(
      wide.unsigned(read(out, operands[1])),
      wide.constant(bitsIn(size)),
    );
    return rightward(out, count, size, (value, by) =>
      wide.low(wide.shiftRight(wide.or(filler, wide.unsigned(value)), wide.unsigned(by))),
    );
  }),
};
