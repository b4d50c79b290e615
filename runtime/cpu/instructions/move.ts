import {
  type MemoryOperand,
  NO_REGISTER,
  type Operand,
  registerOperand,
} from '../../x86/instruction';
import { Slot } from '../registers';
import { Vector, raising } from '../status';
import { Access, type Emitter } from '../translator/emitter';
import { AL, accumulator, isWholeRegister, modify, read, write } from '../translator/operands';
import { signExtend, truncate } from '../translator/widths';
import { type Size, type Value, and, choose, isZero, shiftRightSigned } from '../wasm/code';
import type { Definition, Definitions } from './definition';

const PRIVILEGE_BITS = 3;

/** Every selector is taken for a flat segment, except that the stack needs one that is not null. */
export function checkSelector(out: Emitter, destination: Operand, selector: Value): void {
  if (destination.kind !== 'register' || destination.slot !== Slot.Ss) return;
  out.stopIf(isZero(and(selector, 0xffff & ~PRIVILEGE_BITS)), raising(Vector.GeneralProtection));
}

export function readFarPointer(
  out: Emitter,
  operand: MemoryOperand,
  size: Size,
): [offset: Value, selector: Value] {
  const place = out.check(operand, size + 2, Access.Read);
  return [out.hold(out.load(place, size)), out.hold(out.load(place, 2, size))];
}

function loadFarPointer(segment: Slot): Definition {
  return (out, { operands: [destination, source] }) => {
    const [offset, selector] = readFarPointer(out, source as MemoryOperand, destination.size);
    checkSelector(out, registerOperand(segment, 2), selector);
    out.set(segment, selector);
    write(out, destination, offset);
  };
}

function moveSigned(out: Emitter, destination: Operand, source: Operand): void {
  write(out, destination, truncate(signExtend(read(out, source), source.size), destination.size));
}

function spreadSign(size: Size): Definition {
  return (out) =>
    write(
      out,
      registerOperand(Slot.Edx, size),
      truncate(shiftRightSigned(signExtend(out.get(Slot.Eax), size), 31), size),
    );
}

export const MOVE: Definitions = {
  Movzx: (out, { operands: [destination, source] }) => write(out, destination, read(out, source)),
  Movsx: (out, { operands: [destination, source] }) => moveSigned(out, destination, source),
  Cbw: (out) => moveSigned(out, accumulator(2), AL),
  Cwde: (out) => moveSigned(out, accumulator(4), accumulator(2)),
  Cwd: spreadSign(2),
  Cdq: spreadSign(4),
  Setcc: (out, { operands: [destination], condition }) =>
    write(out, destination, out.flags.condition(condition)),
  Salc: (out) => write(out, AL, choose(out.flags.carry(), 0xff, 0)),
  Lds: loadFarPointer(Slot.Ds),
  Les: loadFarPointer(Slot.Es),
  Lfs: loadFarPointer(Slot.Fs),
  Lgs: loadFarPointer(Slot.Gs),
  Lss: loadFarPointer(Slot.Ss),

  Mov(out, { operands: [destination, source] }) {
    if (isWholeRegister(destination) && isWholeRegister(source))
      return out.setRelative(destination.slot, source.slot, 0);
    const value = truncate(read(out, source), destination.size);
    checkSelector(out, destination, value);
    write(out, destination, value);
  },

  Cmovcc(out, { operands: [destination, source], condition }) {
    write(
      out,
      destination,
      choose(out.flags.condition(condition), read(out, source), read(out, destination)),
    );
  },

  Lea(out, { operands: [destination, operand] }) {
    const source = operand as MemoryOperand;
    const relative = source.base !== NO_REGISTER && source.index === NO_REGISTER && !source.narrow;
    if (relative && isWholeRegister(destination))
      out.setRelative(destination.slot, source.base, source.displacement);
    else write(out, destination, truncate(out.addressOf(source), destination.size));
  },

  Xchg(out, { operands: [first, second] }) {
    const value = read(out, second);
    write(out, second, modify(out, first, true, () => value).before);
  },

  Xlatb(out, { operands: [operand] }) {
    const table = { ...(operand as MemoryOperand), index: NO_REGISTER };
    write(out, AL, out.load(out.check(table, 1, Access.Read, read(out, AL)), 1));
  },
};
