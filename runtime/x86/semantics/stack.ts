import type { Size } from '../instruction';
import { assign, set, type Step } from '../operation';
import { EBP, ESP, LONG_REGISTERS, SCRATCH, WORD_REGISTERS, type Register } from '../registers';
import { memoryAt, plus, UNKNOWN_TERM, type Location, type Term } from '../terms';
import type { Context, Definitions } from './definition';
import { flagsFrom } from './flags';

const NESTING_MASK = 31;

export function moveStack(bytes: number): Step {
  return set(ESP, plus(ESP, bytes));
}

export function push(value: Term, size: Size): Step[] {
  return [set(memoryAt(plus(ESP, -size), size), value), moveStack(-size)];
}

function pop(target: Location, size: Size): Step[] {
  return [moveStack(size), set(target, memoryAt(plus(ESP, -size), size))];
}

function popFlags(size: Size): Step[] {
  const word = memoryAt(ESP, size);
  return [{ op: 'restore', value: word }, ...flagsFrom(word), moveStack(size)];
}

/** Nothing reads the copy of ESP, and to describe it would make the whole frame look pointed at. */
function pushAll(registers: readonly Register[]): Step[] {
  return registers.flatMap((register) =>
    push(register.position === ESP.position ? UNKNOWN_TERM : register, register.size),
  );
}

function popAll(registers: readonly Register[]): Step[] {
  return registers
    .toReversed()
    .flatMap((register) =>
      register.position === ESP.position ? moveStack(register.size) : pop(register, register.size),
    );
}

function framePointer(size: Size): Register {
  return size === 4 ? EBP : WORD_REGISTERS[EBP.variable];
}

function enter({ operands: [locals, nesting], operandSize: size }: Context): Step[] {
  const frame = framePointer(size);
  if (locals.kind !== 'constant' || nesting.kind !== 'constant')
    return [...push(frame, size), assign(frame, ESP), set(ESP, UNKNOWN_TERM)];
  const levels = nesting.value & NESTING_MASK;
  const steps = [...push(frame, size), set(SCRATCH, ESP)];
  for (let level = 1; level < levels; level++)
    steps.push(...push(memoryAt(plus(EBP, -size * level), size), size));
  if (levels > 0) steps.push(...push(SCRATCH, size));
  return [...steps, assign(frame, SCRATCH), moveStack(-locals.value)];
}

export const STACK: Definitions = {
  Push: ({ operands: [value], operandSize }) => push(value, operandSize),
  Pop: ({ target, operandSize }) => pop(target, operandSize),
  Pusha: () => pushAll(WORD_REGISTERS),
  Pushad: () => pushAll(LONG_REGISTERS),
  Popa: () => popAll(WORD_REGISTERS),
  Popad: () => popAll(LONG_REGISTERS),
  Pushf: () => push({ kind: 'flags' }, 2),
  Pushfd: () => push({ kind: 'flags' }, 4),
  Popf: () => popFlags(2),
  Popfd: () => popFlags(4),
  Enter: enter,
  Leave: ({ operandSize }) => [set(ESP, EBP), ...pop(framePointer(operandSize), operandSize)],
};
