import { Vector, raising } from '../status';
import type { Emitter } from '../translator/emitter';
import { Flag } from '../translator/flag-formulas';
import { AH, AL, AX, read, write } from '../translator/operands';
import {
  type Value,
  above,
  add,
  and,
  below,
  choose,
  divide,
  multiply,
  or,
  remainder,
  subtract,
} from '../wasm/code';
import type { Definition, Definitions } from './definition';

function lowDigitOverflowed(out: Emitter): Value {
  return out.hold(or(above(and(read(out, AL), 0xf), 9), out.flags.get(Flag.Adjust)));
}

function setAl(out: Emitter, value: Value): void {
  const result = out.hold(and(value, 0xff));
  write(out, AL, result);
  out.flags.setFromLogic(1, result);
}

function packedAdjustment(apply: typeof add): Definition {
  return (out) => {
    const before = read(out, AL);
    const low = lowDigitOverflowed(out);
    const high = out.hold(or(above(before, 0x99), out.flags.carry()));
    setAl(out, apply(before, or(choose(low, 0x06, 0), choose(high, 0x60, 0))));
    out.flags.change({
      [Flag.Adjust]: low,
      [Flag.Carry]: apply === subtract ? or(high, and(low, below(before, 6))) : high,
    });
  };
}

function unpackedAdjustment(apply: typeof add): Definition {
  return (out) => {
    const overflowed = lowDigitOverflowed(out);
    write(out, AX, and(apply(read(out, AX), choose(overflowed, 0x106, 0)), 0xff0f));
    out.flags.change({ [Flag.Adjust]: overflowed, [Flag.Carry]: overflowed });
  };
}

export const DECIMAL: Definitions = {
  Daa: packedAdjustment(add),
  Das: packedAdjustment(subtract),
  Aaa: unpackedAdjustment(add),
  Aas: unpackedAdjustment(subtract),

  Aam(out, { operands: [operand] }) {
    const base = read(out, operand);
    if (base === 0) return out.stopIf(1, raising(Vector.DivideError));
    const value = read(out, AL);
    write(out, AH, divide(value, base));
    setAl(out, remainder(value, base));
  },

  Aad(out, { operands: [base] }) {
    setAl(out, add(read(out, AL), multiply(read(out, AH), read(out, base))));
    write(out, AH, 0);
  },
};
