// The form of an instruction, whether it was decoded from bytes or read from text.

export const LONGEST_INSTRUCTION = 15;
export const NO_REGISTER = -1;
/** The eight general registers come first, in the order of machine code, then EIP and EFLAGS. */
export const FIRST_SEGMENT_SLOT = 10;

export type Size = 1 | 2 | 4;
export type Repeat = 'none' | 'whileEqual' | 'whileUnequal';

export interface RegisterOperand {
  kind: 'register';
  size: Size;
  slot: number;
  /** 8 for AH, CH, DH and BH, else 0. */
  shift: number;
}

export interface MemoryOperand {
  kind: 'memory';
  size: Size;
  base: number;
  index: number;
  scale: number;
  displacement: number;
  /** The address wraps at 64 KiB. */
  narrow: boolean;
}

/** That of a direct jump or call is the address that it goes to. */
export interface ImmediateOperand {
  kind: 'immediate';
  size: Size;
  value: number;
}

export type Operand = RegisterOperand | MemoryOperand | ImmediateOperand;

/** All that an instruction's meaning depends on. */
export interface Form<AnyOperand> {
  /**
   * iced's mnemonic, with each family under one name: Jcc, Setcc, Cmovcc, Movs and the other string
   * instructions, CallFar and JmpFar. It is Invalid, Truncated, or Foreign if an operand belongs to
   * a unit that we lack.
   */
  name: string;
  /** The destination comes first. A string instruction lists its operands too. */
  operands: AnyOperand[];
  operandSize: 2 | 4;
  addressSize: 2 | 4;
  /** As in the low four bits of the opcode of Jcc. */
  condition: number;
  repeat: Repeat;
}

export interface Instruction extends Form<Operand> {
  address: number;
  next: number;
  bytes: Uint8Array;
  locked: boolean;
}

const BRANCHES = new Set(['Jmp', 'Call', 'Jcc', 'Jcxz', 'Jecxz', 'Loop', 'Loope', 'Loopne']);
const RETURNS = new Set(['Ret', 'Retf', 'Iret', 'Iretd']);

export function registerOperand(slot: number, size: Size, shift = 0): RegisterOperand {
  return { kind: 'register', size, slot, shift };
}

export function memoryAt(
  base: number,
  size: Size,
  displacement = 0,
  narrow = false,
): MemoryOperand {
  return { kind: 'memory', size, base, index: NO_REGISTER, scale: 1, displacement, narrow };
}

/** Whether it is a near jump, call or conditional branch, whose operand says where it goes. */
export function isBranch(name: string): boolean {
  return BRANCHES.has(name);
}

/** Near or far. */
export function isCall({ name }: Form<unknown>): boolean {
  return name === 'Call' || name === 'CallFar';
}

/** Near, far, or from an interrupt. */
export function isReturn({ name }: Form<unknown>): boolean {
  return RETURNS.has(name);
}

export function isInvalid({ name }: Form<unknown>): boolean {
  return name === 'Invalid' || name === 'Truncated';
}

/** Where a direct near jump, call or conditional branch goes. */
export function branchTarget({ name, operands: [first] }: Instruction): number | undefined {
  return first?.kind === 'immediate' && isBranch(name) ? first.value >>> 0 : undefined;
}
