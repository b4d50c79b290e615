import type { Instruction } from '../../x86/instruction';
import type { Emitter } from '../translator/emitter';
import { Flag, Operation, evenParity } from '../translator/flag-formulas';
import {
  accumulator,
  isWholeRegister,
  modify,
  type Modification,
  read,
  write,
} from '../translator/operands';
import { bitAt, signOf } from '../translator/widths';
import {
  type Value,
  add,
  and,
  choose,
  equal,
  isZero,
  notEqual,
  or,
  subtract,
  xor,
} from '../wasm/code';
import type { Definition, Definitions } from './definition';

function logic(combine: (left: Value, right: Value) => Value): Definition {
  return (out, { operands: [destination, source], locked }) => {
    const right = read(out, source);
    out.flags.setFromLogic(
      destination.size,
      modify(out, destination, locked, (left) => combine(left, right)).after,
    );
  };
}

/** Adds `term` to the first operand, or takes it away. */
function adjust(
  out: Emitter,
  { operands: [destination], locked }: Instruction,
  sign: 1 | -1,
  term: Value,
): Modification {
  if (typeof term !== 'number' || !isWholeRegister(destination))
    return modify(out, destination, locked, (left) => (sign > 0 ? add : subtract)(left, term));
  const before = read(out, destination);
  out.setRelative(destination.slot, destination.slot, sign * term);
  return { before, after: read(out, destination) };
}

function withCarry(sign: 1 | -1): Definition {
  return (out, instruction) => {
    const { size } = instruction.operands[0];
    const right = read(out, instruction.operands[1]);
    const { before, after } = adjust(
      out,
      instruction,
      sign,
      out.hold(add(right, out.flags.carry())),
    );
    // Each bit of these says whether a carry or borrow went into, or came out of, that position.
    const carriesIn = out.hold(xor(xor(before, right), after));
    const left = sign > 0 ? before : xor(before, -1);
    const carriesOut = out.hold(or(and(left, right), and(or(left, right), carriesIn)));
    out.flags.change({
      [Flag.Carry]: signOf(carriesOut, size),
      [Flag.Parity]: evenParity(after),
      [Flag.Adjust]: bitAt(carriesIn, 4),
      [Flag.Zero]: isZero(after),
      [Flag.Sign]: signOf(after, size),
      [Flag.Overflow]: signOf(xor(carriesIn, carriesOut), size),
    });
  };
}

function count(operation: Operation, sign: 1 | -1): Definition {
  return (out, instruction) =>
    out.flags.setFromResult(
      operation,
      instruction.operands[0].size,
      adjust(out, instruction, sign, 1).after,
    );
}

export const ARITHMETIC: Definitions = {
  And: logic(and),
  Or: logic(or),
  Xor: logic(xor),
  Adc: withCarry(1),
  Sbb: withCarry(-1),
  Inc: count(Operation.Increment, 1),
  Dec: count(Operation.Decrement, -1),

  Add(out, instruction) {
    const term = read(out, instruction.operands[1]);
    out.flags.setFromAddition(
      instruction.operands[0].size,
      adjust(out, instruction, 1, term).after,
      term,
    );
  },

  Sub(out, instruction) {
    const term = read(out, instruction.operands[1]);
    out.flags.setFromSubtraction(
      instruction.operands[0].size,
      adjust(out, instruction, -1, term).before,
      term,
    );
  },

  Cmp(out, { operands: [left, right] }) {
    out.flags.setFromSubtraction(left.size, read(out, left), read(out, right));
  },

  Test(out, { operands: [left, right] }) {
    out.flags.setFromLogic(left.size, and(read(out, left), read(out, right)));
  },

  Neg(out, { operands: [operand], locked }) {
    out.flags.setFromSubtraction(
      operand.size,
      0,
      modify(out, operand, locked, (value) => subtract(0, value)).before,
    );
  },

  Not(out, { operands: [operand], locked }) {
    modify(out, operand, locked, (value) => xor(value, -1));
  },

  Xadd(out, { operands: [destination, source], locked }) {
    const term = read(out, source);
    const { before, after } = modify(out, destination, locked, (value) => add(value, term));
    write(out, source, before);
    // The sum is written last, which matters when both operands are one register.
    if (destination.kind === 'register') write(out, destination, after);
    out.flags.setFromAddition(destination.size, after, term);
  },

  Cmpxchg(out, { operands: [destination, source], locked }) {
    const expected = read(out, accumulator(destination.size));
    const replacement = read(out, source);
    const { before } = modify(out, destination, locked, (value) =>
      choose(equal(value, expected), replacement, value),
    );
    out.when(notEqual(before, expected), () => write(out, accumulator(destination.size), before));
    out.flags.setFromSubtraction(destination.size, expected, before);
  },
};
