import type { ImmediateOperand, MemoryOperand } from '../../x86/instruction';
import { DIRECTION_FLAG, Exit, INTERRUPT_FLAG } from '../contract';
import { Slot } from '../registers';
import { Vector, raising } from '../status';
import type { Emitter } from '../translator/emitter';
import { ARITHMETIC_FLAGS, Flag } from '../translator/flag-formulas';
import { AH, modify, moveStack, peek, pushAll, read, readAll, write } from '../translator/operands';
import { maskOf, signExtend } from '../translator/widths';
import {
  type Size,
  type Value,
  and,
  below,
  choose,
  greater,
  less,
  not,
  or,
  shiftLeft,
  xor,
} from '../wasm/code';
import { checkCodeSelector } from './control';
import type { Definition, Definitions } from './definition';

const ALWAYS_SET = 2;
/**
 * TF, IF, DF, IOPL, NT and AC. The ID flag stays clear, which tells a driver that there is no
 * CPUID.
 */
const WRITABLE_CONTROL_FLAGS = 0x47700;
const PRIVILEGE_BITS = 3;

/** Sets the flags of `mask` in the EFLAGS word, and returns whether the interrupt flag changed. */
function setControlFlags(out: Emitter, mask: number, value: Value): Value {
  const before = out.hold(out.get(Slot.Eflags));
  out.set(Slot.Eflags, or(and(before, ~mask), and(value, mask)));
  return and(xor(before, value), mask & INTERRUPT_FLAG);
}

function setDirection(out: Emitter, value: Value): void {
  setControlFlags(out, DIRECTION_FLAG, value);
}

function loadFlags(out: Emitter, size: Size, value: Value): Value {
  out.flags.setBits(value);
  return setControlFlags(out, WRITABLE_CONTROL_FLAGS & maskOf(size), value);
}

function stopAfterIf(out: Emitter, interruptFlagChanged: Value): void {
  out.when(interruptFlagChanged, () => out.stopAfter(Exit.InterruptFlag));
}

const pushFlags: Definition = (out, { operandSize }) => {
  pushAll(
    out,
    operandSize,
    or(or(and(out.get(Slot.Eflags), ~ARITHMETIC_FLAGS), out.flags.bits()), ALWAYS_SET),
  );
};

const popFlags: Definition = (out, { operandSize }) => {
  const [value] = peek(out, operandSize);
  moveStack(out, operandSize);
  stopAfterIf(out, loadFlags(out, operandSize, value));
};

const interruptReturn: Definition = (out, { operandSize }) => {
  if (!out.supervised) return out.stopIf(1, Exit.Iret);
  const [target, selector, flags] = peek(out, operandSize, 3);
  checkCodeSelector(out, selector);
  moveStack(out, 3 * operandSize);
  out.when(loadFlags(out, operandSize, flags), () => out.stopAfter(Exit.InterruptFlag, target));
  out.jump(target);
};

export const stopping =
  (status: number): Definition =>
  (out) =>
    out.stopIf(1, status);
const nothing: Definition = () => undefined;
const named = (names: string[], definition: Definition): Definitions =>
  Object.fromEntries(names.map((name) => [name, definition]));

export const PORT_INSTRUCTIONS = ['In', 'Out', 'Ins', 'Outs'];

export const SYSTEM: Definitions = {
  ...named(PORT_INSTRUCTIONS, stopping(Exit.Port)),
  // There is no cache, paging or floating-point unit for these to act on.
  ...named(
    ['Nop', 'Reservednop', 'Endbr32', 'Endbr64', 'Pause', 'Wait', 'Invd', 'Wbinvd', 'Invlpg'],
    nothing,
  ),
  ...named(['Pushf', 'Pushfd'], pushFlags),
  ...named(['Popf', 'Popfd'], popFlags),
  ...named(['Iret', 'Iretd'], interruptReturn),
  Clc: (out) => out.flags.change({ [Flag.Carry]: 0 }),
  Stc: (out) => out.flags.change({ [Flag.Carry]: 1 }),
  Cmc: (out) => out.flags.change({ [Flag.Carry]: not(out.flags.carry()) }),
  Cld: (out) => setDirection(out, 0),
  Std: (out) => setDirection(out, -1),
  Cli: (out) => stopAfterIf(out, setControlFlags(out, INTERRUPT_FLAG, 0)),
  Sti: (out) => stopAfterIf(out, setControlFlags(out, INTERRUPT_FLAG, -1)),
  Lahf: (out) => write(out, AH, or(and(out.flags.bits(), 0xff), ALWAYS_SET)),
  Sahf: (out) =>
    out.flags.setBits(or(shiftLeft(out.flags.get(Flag.Overflow), Flag.Overflow), read(out, AH))),
  Hlt: (out) => out.stopAfter(Exit.Halt),
  Int: (out, { operands: [vector] }) => out.stopIf(1, raising((vector as ImmediateOperand).value)),
  Int1: stopping(raising(Vector.Debug)),
  Int3: stopping(raising(Vector.Breakpoint)),
  Into: (out) => out.stopIf(out.flags.get(Flag.Overflow), raising(Vector.Overflow)),
  Truncated: stopping(raising(Vector.PageFault)),

  Bound(out, { operands: [register, bounds] }) {
    const { size } = register;
    const [index, lowest, highest] = [
      read(out, register),
      ...readAll(out, bounds as MemoryOperand, size, 2),
    ].map((value) => signExtend(value, size));
    out.stopIf(or(less(index, lowest), greater(index, highest)), raising(Vector.BoundRange));
  },

  Arpl(out, { operands: [destination, source] }) {
    const wanted = and(read(out, source), PRIVILEGE_BITS);
    const raises = (selector: Value): Value => below(and(selector, PRIVILEGE_BITS), wanted);
    const { before } = modify(out, destination, false, (selector) =>
      choose(raises(selector), or(and(selector, ~PRIVILEGE_BITS), wanted), selector),
    );
    out.flags.change({ [Flag.Zero]: raises(before) });
  },
};
