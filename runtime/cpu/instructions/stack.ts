import { type ImmediateOperand, memoryAt, registerOperand } from '../../x86/instruction';
import { Slot } from '../registers';
import { Access } from '../translator/emitter';
import { checkPush, moveStack, peek, pushAll, read, write } from '../translator/operands';
import { truncate } from '../translator/widths';
import { subtract } from '../wasm/code';
import type { Definition, Definitions } from './definition';
import { checkSelector } from './move';

const GENERAL_SLOTS = [
  Slot.Eax,
  Slot.Ecx,
  Slot.Edx,
  Slot.Ebx,
  Slot.Esp,
  Slot.Ebp,
  Slot.Esi,
  Slot.Edi,
];

const pushRegisters: Definition = (out, { operandSize }) =>
  pushAll(out, operandSize, ...GENERAL_SLOTS.map((slot) => out.get(slot)));

const popRegisters: Definition = (out, { operandSize }) => {
  const values = peek(out, operandSize, GENERAL_SLOTS.length).reverse();
  for (const slot of GENERAL_SLOTS)
    if (slot !== Slot.Esp) write(out, registerOperand(slot, operandSize), values[slot]);
  moveStack(out, operandSize * GENERAL_SLOTS.length);
};

export const STACK: Definitions = {
  Push: (out, { operands: [source], operandSize }) => pushAll(out, operandSize, read(out, source)),
  Pusha: pushRegisters,
  Pushad: pushRegisters,
  Popa: popRegisters,
  Popad: popRegisters,

  Pop(out, { operands: [destination], operandSize }) {
    const value = truncate(peek(out, operandSize)[0], destination.size);
    if (destination.kind === 'memory') {
      // An address based on ESP uses its value after the pop.
      const displacement =
        (destination.displacement + (destination.base === Slot.Esp ? operandSize : 0)) | 0;
      write(out, { ...destination, displacement }, value);
      return moveStack(out, operandSize);
    }
    checkSelector(out, destination, value);
    moveStack(out, operandSize);
    write(out, destination, value);
  },

  Enter(out, { operands, operandSize: size }) {
    const [locals, nesting] = operands as ImmediateOperand[];
    const level = nesting.value & 31;
    const inherited = Math.max(level - 1, 0) * size;
    const pushed = (level + 1) * size;
    const outer = inherited
      ? out.check(memoryAt(Slot.Ebp, size, -inherited), inherited, Access.Read)
      : undefined;
    const place = checkPush(out, pushed);
    const frame = out.hold(truncate(subtract(out.get(Slot.Esp), size), size));
    out.store(place, size, out.get(Slot.Ebp), pushed - size);
    for (let offset = inherited - size; outer && offset >= 0; offset -= size)
      out.store(place, size, out.load(outer, size, offset), offset + size);
    if (level > 0) out.store(place, size, frame);
    if (size === 4) out.setRelative(Slot.Ebp, Slot.Esp, -size);
    else write(out, registerOperand(Slot.Ebp, size), frame);
    moveStack(out, -pushed - locals.value);
  },

  Leave(out, { operandSize }) {
    const outer = read(out, memoryAt(Slot.Ebp, operandSize));
    out.setRelative(Slot.Esp, Slot.Ebp, operandSize);
    write(out, registerOperand(Slot.Ebp, operandSize), outer);
  },
};
