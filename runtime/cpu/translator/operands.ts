import {
  type MemoryOperand,
  type Operand,
  type RegisterOperand,
  memoryAt,
  registerOperand,
} from '../../x86/instruction';
import { Slot } from '../registers';
import { type Size, type Value, and, not, or, shiftLeft, shiftRight } from '../wasm/code';
import { Access, type Emitter, type Place } from './emitter';
import { maskOf, truncate } from './widths';

export const accumulator = (size: Size): RegisterOperand => registerOperand(Slot.Eax, size);
export const AL = accumulator(1);
export const AH = registerOperand(Slot.Eax, 1, 8);
export const AX = accumulator(2);

/** Checks a memory operand, and holds the value, so that later changes do not affect it. */
export function read(out: Emitter, operand: Operand): Value {
  switch (operand.kind) {
    case 'immediate':
      return operand.value;
    case 'register':
      return out.hold(truncate(shiftRight(out.get(operand.slot), operand.shift), operand.size));
    case 'memory':
      return out.hold(out.load(out.check(operand, operand.size, Access.Read), operand.size));
  }
}

/** The value must fit the operand. */
export function write(out: Emitter, operand: Operand, value: Value): void {
  if (operand.kind === 'memory')
    return out.store(out.check(operand, operand.size, Access.Write), operand.size, value);
  const { slot, size, shift } = operand as RegisterOperand;
  if (size === 4 || slot >= Slot.Es) out.set(slot, value);
  else out.set(slot, or(and(out.get(slot), ~(maskOf(size) << shift)), shiftLeft(value, shift)));
}

export interface Modification {
  before: Value;
  after: Value;
}

/**
 * Replaces an operand with a function of it, which must have no effect of its own, as a locked one
 * may run again.
 */
export function modify(
  out: Emitter,
  operand: Operand,
  locked: boolean,
  compute: (before: Value) => Value,
  extra?: Value,
): Modification {
  const { size } = operand;
  const from = (before: Value): Modification => ({
    before,
    after: out.hold(truncate(compute(before), size)),
  });
  if (operand.kind !== 'memory') {
    const change = from(read(out, operand));
    write(out, operand, change.after);
    return change;
  }
  const place = out.check(operand, size, Access.Modify, extra);
  const attempt = (): Modification => from(out.hold(out.load(place, size)));
  if (!locked) {
    const change = attempt();
    out.store(place, size, change.after);
    return change;
  }
  let change!: Modification;
  out.repeat([], () => {
    change = attempt();
    return not(out.compareExchange(place, size, change.before, change.after));
  });
  return change;
}

/** Checks room for `length` bytes below ESP. */
export function checkPush(out: Emitter, length: number): Place {
  return out.check(memoryAt(Slot.Esp, 4, -length), length, Access.Write);
}

export function pushAll(out: Emitter, size: Size, ...values: Value[]): void {
  const length = values.length * size;
  const place = checkPush(out, length);
  values.forEach((value, index) => out.store(place, size, value, length - (index + 1) * size));
  moveStack(out, -length);
}

/** Reads `count` adjoining values. */
export function readAll(out: Emitter, first: MemoryOperand, size: Size, count: number): Value[] {
  const place = out.check(first, count * size, Access.Read);
  return Array.from({ length: count }, (_, index) => out.hold(out.load(place, size, index * size)));
}

/** Reads from the top of the stack, and leaves ESP alone. */
export function peek(out: Emitter, size: Size, count = 1): Value[] {
  return readAll(out, memoryAt(Slot.Esp, size), size, count);
}

export function moveStack(out: Emitter, distance: number): void {
  out.setRelative(Slot.Esp, Slot.Esp, distance);
}

export function isWholeRegister(operand: Operand): operand is RegisterOperand {
  return operand.kind === 'register' && operand.size === 4;
}
