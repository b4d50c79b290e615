import { type Instruction, type MemoryOperand, registerOperand } from '../../x86/instruction';
import { DIRECTION_FLAG, Exit, RESUME_FLAG } from '../contract';
import { Slot } from '../registers';
import type { Emitter } from '../translator/emitter';
import { Flag } from '../translator/flag-formulas';
import { Helper, callHelper } from '../translator/helpers';
import { accumulator, modify, read, write } from '../translator/operands';
import { maskOf } from '../translator/widths';
import {
  type Value,
  above,
  add,
  and,
  choose,
  isZero,
  minimum,
  multiply,
  not,
  notEqual,
  or,
  shiftLeft,
  shiftRight,
  subtract,
} from '../wasm/code';
import type { Definition, Definitions } from './definition';

/** Below this a call costs more than it saves. */
const FEWEST_IN_BULK = 4;
/** Bounds the scan that each stop at a watched byte repeats. */
const MOST_IN_BULK = 0x4000;

interface StringOperation {
  once: Definition;
  compares?: boolean;
  /** Does up to `length` bytes upwards, and leaves how many it did. */
  bulk?: (out: Emitter, instruction: Instruction, length: Value) => Value;
}

function pointersOf({ operands }: Instruction): Slot[] {
  return operands
    .filter((operand): operand is MemoryOperand => operand.kind === 'memory')
    .map(({ base }) => base);
}

function advance(out: Emitter, instruction: Instruction, slots: Slot[], distance: Value): Value[] {
  return slots.map(
    (slot) =>
      modify(out, registerOperand(slot, instruction.addressSize), false, (value) =>
        add(value, distance),
      ).after,
  );
}

function markResuming(out: Emitter, resuming: Value): void {
  out.set(
    Slot.Eflags,
    or(and(out.get(Slot.Eflags), ~RESUME_FLAG), multiply(resuming, RESUME_FLAG)),
  );
}

/** Does all but the last of the repeats that may run now, which the ordinary path then finishes. */
function repeatInBulk(
  out: Emitter,
  instruction: Instruction,
  bulk: NonNullable<StringOperation['bulk']>,
): void {
  const scale = Math.log2(instruction.operands[0].size);
  const repeats = out.hold(minimum(out.get(Slot.Ecx), out.hold(minimum(out.fuel(), MOST_IN_BULK))));
  out.when(
    and(above(repeats, FEWEST_IN_BULK), isZero(and(out.get(Slot.Eflags), DIRECTION_FLAG))),
    () => {
      const length = out.hold(bulk(out, instruction, shiftLeft(subtract(repeats, 1), scale)));
      advance(out, instruction, pointersOf(instruction), length);
      advance(out, instruction, [Slot.Ecx], subtract(0, shiftRight(length, scale)));
      out.spend(shiftRight(length, scale));
      out.when(length, () => markResuming(out, 1));
    },
  );
}

function stringInstruction({ once, compares, bulk }: StringOperation): Definition {
  return (out, instruction) => {
    const { size } = instruction.operands[0];
    const stride = out.hold(choose(and(out.get(Slot.Eflags), DIRECTION_FLAG), -size, size));
    const step = (): void => {
      once(out, instruction);
      advance(out, instruction, pointersOf(instruction), stride);
    };
    if (instruction.repeat === 'none') return step();
    out.when(read(out, registerOperand(Slot.Ecx, instruction.addressSize)), () =>
      out.repeat(pointersOf(instruction), () => {
        if (bulk && instruction.addressSize === 4 && !out.supervised)
          repeatInBulk(out, instruction, bulk);
        step();
        let goOn: Value = notEqual(advance(out, instruction, [Slot.Ecx], -1)[0], 0);
        if (compares)
          goOn = and(
            goOn,
            instruction.repeat === 'whileEqual'
              ? out.flags.get(Flag.Zero)
              : not(out.flags.get(Flag.Zero)),
          );
        goOn = out.hold(goOn);
        markResuming(out, goOn);
        out.when(goOn, () => {
          out.spend(1);
          out.stopIf(isZero(out.fuel()), Exit.Budget);
        });
        return goOn;
      }),
    );
  };
}

const move: Definition = (out, { operands: [destination, source] }) =>
  write(out, destination, read(out, source));
const compare: Definition = (out, { operands: [left, right] }) =>
  out.flags.setFromSubtraction(left.size, read(out, left), read(out, right));

export const STRING: Definitions = {
  Lods: stringInstruction({ once: move }),
  Cmps: stringInstruction({ once: compare, compares: true }),
  Scas: stringInstruction({ once: compare, compares: true }),
  Movs: stringInstruction({
    once: move,
    bulk: (out, { operands: [{ size }] }, length) =>
      callHelper(Helper.Copy, out.get(Slot.Edi), out.get(Slot.Esi), length, size),
  }),
  Stos: stringInstruction({
    once: move,
    bulk(out, { operands: [{ size }] }, length) {
      const pattern = multiply(read(out, accumulator(size)), maskOf(4) / maskOf(size));
      return callHelper(Helper.Fill, out.get(Slot.Edi), pattern, length, size);
    },
  }),
};
