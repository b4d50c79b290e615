import {
  DecoderError,
  type Instruction as Decoded,
  MemorySizeExt,
  Mnemonic,
  OpKind,
  Register,
} from 'iced-x86';
import { withDecoded } from './disassembler';
import { Slot } from './registers';
import type { Size } from './wasm/code';

export const NO_REGISTER = -1;

export interface RegisterOperand {
  kind: 'register';
  size: Size;
  slot: Slot;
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

export interface ImmediateOperand {
  kind: 'immediate';
  size: Size;
  value: number;
}

export type Operand = RegisterOperand | MemoryOperand | ImmediateOperand;

export interface Instruction {
  address: number;
  next: number;
  bytes: Uint8Array;
  /**
   * iced's mnemonic, with each family under one name: Jcc, Setcc, Cmovcc, Movs and the other string instructions,
   * CallFar and JmpFar. It is Invalid, Truncated, or Foreign if an operand belongs to a unit that we lack.
   */
  name: string;
  operands: Operand[];
  operandSize: 2 | 4;
  addressSize: 2 | 4;
  /** As in the low four bits of the opcode of Jcc. */
  condition: number;
  locked: boolean;
  repeat: 'none' | 'whileEqual' | 'whileUnequal';
}

export function registerOperand(slot: Slot, size: Size, shift = 0): RegisterOperand {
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

function immediate(value: number, size: Size): ImmediateOperand {
  return {
    kind: 'immediate',
    size,
    value: size === 4 ? value | 0 : value & ((1 << (8 * size)) - 1),
  };
}

function convertRegister(register: Register): RegisterOperand | undefined {
  if (register >= Register.AL && register <= Register.BL)
    return registerOperand(register - Register.AL, 1);
  if (register >= Register.AH && register <= Register.BH)
    return registerOperand(register - Register.AH, 1, 8);
  if (register >= Register.AX && register <= Register.DI)
    return registerOperand(register - Register.AX, 2);
  if (register >= Register.EAX && register <= Register.EDI)
    return registerOperand(register - Register.EAX, 4);
  if (register >= Register.ES && register <= Register.GS)
    return registerOperand(Slot.Es + register - Register.ES, 2);
  return undefined;
}

/** An instruction with a wider operand, such as a far pointer, works out the width for itself. */
function memorySize(decoded: Decoded): Size {
  const size = MemorySizeExt.size(decoded.memorySize);
  return size === 1 || size === 2 ? size : 4;
}

function convertOperand(
  decoded: Decoded,
  position: number,
  narrow: boolean,
): Operand | Operand[] | undefined {
  switch (decoded.opKind(position)) {
    case OpKind.Register:
      return convertRegister(decoded.opRegister(position));
    case OpKind.NearBranch16:
      return immediate(decoded.nearBranch16, 4);
    case OpKind.NearBranch32:
      return immediate(decoded.nearBranch32, 4);
    case OpKind.FarBranch16:
      return [immediate(decoded.farBranch16, 4), immediate(decoded.farBranchSelector, 2)];
    case OpKind.FarBranch32:
      return [immediate(decoded.farBranch32, 4), immediate(decoded.farBranchSelector, 2)];
    case OpKind.Immediate8:
      return immediate(decoded.immediate8, 1);
    case OpKind.Immediate8_2nd:
      return immediate(decoded.immediate8_2nd, 1);
    case OpKind.Immediate16:
      return immediate(decoded.immediate16, 2);
    case OpKind.Immediate32:
      return immediate(decoded.immediate32, 4);
    case OpKind.Immediate8to16:
      return immediate(decoded.immediate8to16, 2);
    case OpKind.Immediate8to32:
      return immediate(decoded.immediate8to32, 4);
    case OpKind.MemorySegSI:
    case OpKind.MemorySegESI:
      return memoryAt(Slot.Esi, memorySize(decoded), 0, narrow);
    case OpKind.MemoryESDI:
    case OpKind.MemoryESEDI:
      return memoryAt(Slot.Edi, memorySize(decoded), 0, narrow);
    case OpKind.Memory: {
      const [base, index] = [decoded.memoryBase, decoded.memoryIndex].map(
        (register) => convertRegister(register)?.slot ?? NO_REGISTER,
      );
      const displacement = Number(BigInt.asIntN(32, decoded.memoryDisplacement));
      return {
        kind: 'memory',
        size: memorySize(decoded),
        base,
        index,
        scale: decoded.memoryIndexScale,
        displacement,
        narrow,
      };
    }
    default:
      return undefined;
  }
}

function familyName(decoded: Decoded): string {
  const name = Mnemonic[decoded.mnemonic];
  if (decoded.isStringInstruction) return name.slice(0, -1);
  if (decoded.isJccShortOrNear) return 'Jcc';
  if (decoded.conditionCode && name.startsWith('Set')) return 'Setcc';
  if (decoded.conditionCode && name.startsWith('Cmov')) return 'Cmovcc';
  if (name === 'Call' && (decoded.isCallFar || decoded.isCallFarIndirect)) return 'CallFar';
  if (name === 'Jmp' && (decoded.isJmpFar || decoded.isJmpFarIndirect)) return 'JmpFar';
  return name;
}

const OPERAND_SIZE_PREFIX = 0x66;
const ADDRESS_SIZE_PREFIX = 0x67;
const PREFIXES = new Set([
  0x26,
  0x2e,
  0x36,
  0x3e,
  0x64,
  0x65,
  OPERAND_SIZE_PREFIX,
  ADDRESS_SIZE_PREFIX,
  0xf0,
  0xf2,
  0xf3,
]);

function sizeGiven(prefix: number, bytes: Uint8Array): 2 | 4 {
  for (let index = 0; PREFIXES.has(bytes[index]); index++) if (bytes[index] === prefix) return 2;
  return 4;
}

/** Decodes the start of `available`, which lies at `address` and is not empty. All segments are flat, so overrides are dropped. */
export function decode(available: Uint8Array, address: number): Instruction {
  // Another processor may be writing there, and every reading must be of the same bytes.
  const copy = available.slice();
  return withDecoded(copy, address, (decoded, decoder) => {
    const bytes = copy.subarray(0, decoded.length);
    const addressSize = sizeGiven(ADDRESS_SIZE_PREFIX, bytes);
    const operands = Array.from({ length: decoded.opCount }, (_, position) =>
      convertOperand(decoded, position, addressSize === 2),
    ).flat();
    let name = operands.includes(undefined) ? 'Foreign' : familyName(decoded);
    if (decoded.isInvalid)
      name = decoder.lastError === DecoderError.NoMoreBytes ? 'Truncated' : 'Invalid';
    return {
      address,
      next: address + bytes.length,
      bytes,
      name,
      operands: operands.filter((operand) => operand !== undefined),
      operandSize: sizeGiven(OPERAND_SIZE_PREFIX, bytes),
      addressSize,
      condition: decoded.conditionCode - 1,
      locked: decoded.hasLockPrefix,
      repeat: decoded.hasRepePrefix
        ? 'whileEqual'
        : decoded.hasRepnePrefix
          ? 'whileUnequal'
          : 'none',
    };
  });
}

/** Where a direct near jump, call or conditional branch goes. */
export function branchTarget({ name, operands: [first] }: Instruction): number | undefined {
  return first?.kind === 'immediate' && BRANCHES.has(name) ? first.value >>> 0 : undefined;
}

const BRANCHES = new Set(['Jmp', 'Call', 'Jcc', 'Jcxz', 'Jecxz', 'Loop', 'Loope', 'Loopne']);
