// The registers and flags that descriptions of instructions read and write.
import type { Size } from './instruction';

/** Some bytes of the register file or of the stack. A narrow one holds its value zero-extended. */
export interface Cell {
  /** Tells it from every other cell, even from one that shares its bytes. */
  variable: number;
  position: number;
  size: number;
}

export interface Register extends Cell {
  kind: 'register';
  size: Size;
}

export const REGISTER_NAMES = ['EAX', 'ECX', 'EDX', 'EBX', 'ESP', 'EBP', 'ESI', 'EDI'];
const WORD_NAMES = REGISTER_NAMES.map((name) => name.slice(1));
const BYTE_NAMES = ['AL', 'CL', 'DL', 'BL', 'AH', 'CH', 'DH', 'BH'];

/** A register's `variable` is its index here. */
export const REGISTERS: Register[] = [];

function define(count: number, size: Size, firstPosition: number): Register[] {
  const first = REGISTERS.length;
  for (let index = 0; index < count; index++) {
    const position = firstPosition + 4 * index;
    REGISTERS.push({ kind: 'register', variable: first + index, position, size });
  }
  return REGISTERS.slice(first);
}

export const LONG_REGISTERS = define(8, 4, 0);
export const WORD_REGISTERS = define(8, 2, 0);
export const BYTE_REGISTERS = [...define(4, 1, 0), ...define(4, 1, 1)];
export const [EAX, ECX, EDX, EBX, ESP, EBP, ESI, EDI] = LONG_REGISTERS;
export const [AX, CX, DX] = WORD_REGISTERS;
export const [AL, CL, , , AH] = BYTE_REGISTERS;

/** By the C convention. */
export const CALLEE_SAVED = [EBX, ESI, EDI, EBP];
export const CALLER_SAVED = [EAX, ECX, EDX];

/** Holds a value within one instruction, such as one side of an exchange. */
export const [SCRATCH] = define(1, 4, 32);

/**
 * Each holds 0 or 1. The last three follow from the processor's own flags. They are kept apart so
 * that a conditional jump tests one comparison, from which a reader can learn about its operands.
 */
export const CONDITIONS = define(9, 4, 36);
export const [CARRY, PARITY, ADJUST, ZERO, SIGN, OVERFLOW, BELOW_OR_EQUAL, LESS, LESS_OR_EQUAL] =
  CONDITIONS;

/** The index with which a register was last loaded from a table of code addresses. */
export const [TABLE_INDEX] = define(1, 4, 72);

const BY_NAME = new Map(
  [...REGISTER_NAMES, ...WORD_NAMES, ...BYTE_NAMES].map((name, index) => [name, REGISTERS[index]]),
);

/** A general register, in any letter case. */
export function registerNamed(name: string): Register | undefined {
  return BY_NAME.get(name.toUpperCase());
}

/** The index of the 32-bit register that holds this one. */
export function wholeOf(register: Register): number {
  return register.position >> 2;
}

/** The parts of each register that `extraRegister` has made, by the position of the whole. */
const EXTRA_PARTS = new Map<number, Register[]>();

/** A register beyond the processor's own, for an operand whose register a compiler picks. */
export function extraRegister(index: number): Register {
  const position = TABLE_INDEX.position + 4 + 4 * index;
  const part = (number: number, size: Size, offset = 0): Register => ({
    kind: 'register',
    variable: REGISTERS.length + 4 * index + number,
    position: position + offset,
    size,
  });
  const parts = EXTRA_PARTS.get(position) ?? [part(0, 4), part(1, 2), part(2, 1), part(3, 1, 1)];
  EXTRA_PARTS.set(position, parts);
  return parts[0];
}

/** The low bytes of a 32-bit register, or its second byte. Gives the whole if there is none. */
export function partOf(whole: Register, size: Size, isSecondByte = false): Register {
  const position = isSecondByte ? whole.position + 1 : whole.position;
  const candidates = EXTRA_PARTS.get(whole.position) ?? REGISTERS;
  return candidates.find((part) => part.position === position && part.size === size) ?? whole;
}

export function isCondition({ variable }: Register): boolean {
  return variable >= CARRY.variable && variable <= LESS_OR_EQUAL.variable;
}

/** AL, AX or EAX. */
export function accumulator(size: number): Register {
  if (size === 1) return AL;
  return size === 2 ? AX : EAX;
}

/** What holds the upper half of a product or a dividend: AH, DX or EDX. */
export function upperHalf(size: number): Register {
  if (size === 1) return AH;
  return size === 2 ? DX : EDX;
}

/** What a loop or a repeat counts in: CX or ECX. */
export function counter(addressSize: number): Register {
  return addressSize === 2 ? CX : ECX;
}
