import {
  GENERAL_REGISTERS,
  type RegisterName,
  type RegisterValues,
  SEGMENT_REGISTERS,
} from '../cpu/contract';
import { type LocationSource, OPTIMIZED_OUT, Unavailable } from '../formats/dwarf/location';
import { hex } from '../support/format';
import type { Target } from './target';

/** By DWARF's numbers. */
export const NUMBERED_REGISTERS: RegisterName[] = [...GENERAL_REGISTERS, 'eip', 'eflags'];
const FIRST_SEGMENT_REGISTER = 40;
for (const [index, name] of SEGMENT_REGISTERS.entries())
  NUMBERED_REGISTERS[FIRST_SEGMENT_REGISTER + index] = name;

export function lost(): never {
  throw new Unavailable(OPTIMIZED_OUT);
}

export function readMemory(target: Target, address: number, size: number): Uint8Array {
  const bytes = address + size <= 2 ** 32 ? target.read(address, size) : undefined;
  if (!bytes) throw new Unavailable(`cannot read 0x${hex(address, 8)}`);
  return bytes;
}

/** Answers a location expression's questions about registers and memory, and no others. */
export function machineSource(target: Target, registers: Partial<RegisterValues>): LocationSource {
  return {
    register: (register) => registers[NUMBERED_REGISTERS[register]] ?? lost(),
    memory: (address, size) => readMemory(target, address, size),
    cfa: lost,
    frameBase: lost,
    relocate: lost,
    indexedAddress: lost,
    entryValue: lost,
    integerType: lost,
  };
}
