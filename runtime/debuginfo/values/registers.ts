// The registers that an expression can name after a `$`.
import type { CType } from '../../c/types';
import { GENERAL_REGISTERS } from '../../cpu/contract';
import { NUMBERED_REGISTERS } from '../machine-source';
import { BYTE, LONG, WORD } from './netware-types';

export interface RegisterPart {
  /** Its number in debug information. */
  register: number;
  offset: number;
  type: CType;
}

function namedRegisters(): Map<string, RegisterPart> {
  const parts = new Map<string, RegisterPart>();
  NUMBERED_REGISTERS.forEach((name, register) => {
    const isSegment = name.length === 2;
    parts.set(name, { register, offset: 0, type: isSegment ? WORD : LONG });
  });
  GENERAL_REGISTERS.forEach((name, register) => {
    parts.set(name.slice(1), { register, offset: 0, type: WORD });
    if (!name.endsWith('x')) return;
    parts.set(`${name[1]}l`, { register, offset: 0, type: BYTE });
    parts.set(`${name[1]}h`, { register, offset: 1, type: BYTE });
  });
  parts.set('pc', { register: NUMBERED_REGISTERS.indexOf('eip'), offset: 0, type: LONG });
  return parts;
}

export const REGISTERS: ReadonlyMap<string, RegisterPart> = namedRegisters();
