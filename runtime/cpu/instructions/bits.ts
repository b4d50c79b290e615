import { Access } from '../translator/emitter';
import { Flag } from '../translator/flag-formulas';
import { modify, read, write } from '../translator/operands';
import { bitAt, bitsIn, signExtend } from '../translator/widths';
import {
  type Value,
  and,
  choose,
  leadingZeros,
  or,
  rotateLeft,
  rotateRight,
  shiftLeft,
  shiftRightSigned,
  subtract,
  trailingZeros,
  xor,
} from '../wasm/code';
import type { Definition, Definitions } from './definition';

function bitTest(change?: (value: Value, bit: Value) => Value): Definition {
  return (out, { operands: [target, selector], locked }) => {
    const { size } = target;
    const number = read(out, selector);
    const position = out.hold(and(number, bitsIn(size) - 1));
    // A bit number in a register is signed, and may lie outside a memory operand.
    const distance =
      selector.kind === 'register'
        ? and(shiftRightSigned(signExtend(number, size), 3), -size)
        : undefined;
    let value: Value;
    if (change)
      value = modify(
        out,
        target,
        locked,
        (before) => change(before, shiftLeft(1, position)),
        distance,
      ).before;
    else
      value =
        target.kind === 'memory'
          ? out.load(out.check(target, size, Access.Read, distance), size)
          : read(out, target);
    out.flags.change({ [Flag.Carry]: bitAt(value, position) });
  };
}

function bitScan(find: (value: Value) => Value): Definition {
  return (out, { operands: [destination, source] }) => {
    const value = read(out, source);
    write(out, destination, choose(value, find(value), read(out, destination)));
    out.flags.setFromLogic(source.size, value);
  };
}

export const BITS: Definitions = {
  Bt: bitTest(),
  Bts: bitTest(or),
  Btr: bitTest((value, bit) => and(value, xor(bit, -1))),
  Btc: bitTest(xor),
  Bsf: bitScan(trailingZeros),
  Bsr: bitScan((value) => subtract(31, leadingZeros(value))),

  Bswap(out, { operands: [register] }) {
    const value = read(out, register);
    // The 16-bit form is undefined. Processors give 0.
    write(
      out,
      register,
      register.size === 2
        ? 0
        : or(rotateRight(and(value, 0x00ff00ff), 8), rotateLeft(and(value, 0xff00ff00), 8)),
    );
  },
};
