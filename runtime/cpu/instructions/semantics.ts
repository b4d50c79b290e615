import type { Instruction } from '../../x86/instruction';
import { Vector, raising } from '../status';
import type { Emitter } from '../translator/emitter';
import { ARITHMETIC } from './arithmetic';
import { BITS } from './bits';
import { CONTROL } from './control';
import { DECIMAL } from './decimal';
import { MOVE } from './move';
import { MULTIPLY } from './multiply';
import { SHIFT } from './shift';
import { STACK } from './stack';
import { STRING } from './string';
import { PORT_INSTRUCTIONS, SYSTEM, stopping } from './system';

const DEFINITIONS = new Map(
  [ARITHMETIC, BITS, CONTROL, DECIMAL, MOVE, MULTIPLY, SHIFT, STACK, STRING, SYSTEM].flatMap(
    (family) => Object.entries(family),
  ),
);
const UNSUPPORTED = stopping(raising(Vector.InvalidOpcode));
const TRANSFERS = new Set(['Jmp', 'JmpFar', 'Call', 'CallFar', 'Ret', 'Retf', 'Iret', 'Iretd']);
const STOPS = new Set([...PORT_INSTRUCTIONS, 'Hlt', 'Int', 'Int1', 'Int3', 'Truncated']);
const RESUMED = new Set([...PORT_INSTRUCTIONS, 'Hlt', 'Call', 'CallFar']);

export const SUPPORTED_NAMES: readonly string[] = [...DEFINITIONS.keys()];

export function isSupported({ name }: Instruction): boolean {
  return DEFINITIONS.has(name);
}

/** Whether translated code can go straight on to the next instruction. */
export function fallsThrough(instruction: Instruction): boolean {
  return (
    isSupported(instruction) && !TRANSFERS.has(instruction.name) && !STOPS.has(instruction.name)
  );
}

/** Whether the next instruction is likely to run, at once or later. */
export function leadsOn(instruction: Instruction): boolean {
  return fallsThrough(instruction) || RESUMED.has(instruction.name);
}

export function isRepeated({ name, repeat }: Instruction): boolean {
  return repeat !== 'none' && name in STRING;
}

export function translate(out: Emitter, instruction: Instruction): void {
  (DEFINITIONS.get(instruction.name) ?? UNSUPPORTED)(out, instruction);
}
