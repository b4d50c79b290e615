import type * as Iced from 'iced-x86';
import { iced, withDecoded } from './iced';
import {
  FIRST_SEGMENT_SLOT,
  LONGEST_INSTRUCTION,
  memoryAt,
  NO_REGISTER,
  registerOperand,
  type ImmediateOperand,
  type Instruction,
  type MemoryOperand,
  type Operand,
  type RegisterOperand,
  type Repeat,
  type Size,
} from './instruction';
import { EDI, ESI } from './registers';

export interface Writes {
  registers: RegisterOperand[];
  /** `bytes` is 0 if the length varies. */
  memory?: { start: MemoryOperand; bytes: number };
  flags: boolean;
}

function immediate(value: number, size: Size): ImmediateOperand {
  return {
    kind: 'immediate',
    size,
    value: size === 4 ? value | 0 : value & ((1 << (8 * size)) - 1),
  };
}

function convertRegister(register: Iced.Register): RegisterOperand | undefined {
  const { Register } = iced();
  if (register >= Register.AL && register <= Register.BL)
    return registerOperand(register - Register.AL, 1);
  if (register >= Register.AH && register <= Register.BH)
    return registerOperand(register - Register.AH, 1, 8);
  if (register >= Register.AX && register <= Register.DI)
    return registerOperand(register - Register.AX, 2);
  if (register >= Register.EAX && register <= Register.EDI)
    return registerOperand(register - Register.EAX, 4);
  if (register >= Register.ES && register <= Register.GS)
    return registerOperand(FIRST_SEGMENT_SLOT + register - Register.ES, 2);
  return undefined;
}

/** An instruction with a wider operand, such as a far pointer, works out the width itself. */
function memorySize(decoded: Iced.Instruction): Size {
  const size = iced().MemorySizeExt.size(decoded.memorySize);
  return size === 1 || size === 2 ? size : 4;
}

function convertOperand(
  decoded: Iced.Instruction,
  position: number,
  narrow: boolean,
): Operand | Operand[] | undefined {
  const { OpKind } = iced();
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
      return memoryAt(ESI.variable, memorySize(decoded), 0, narrow);
    case OpKind.MemoryESDI:
    case OpKind.MemoryESEDI:
      return memoryAt(EDI.variable, memorySize(decoded), 0, narrow);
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

/** One of a unit that we lack is undefined. */
function convertOperands(decoded: Iced.Instruction, narrow: boolean): (Operand | undefined)[] {
  const operands: (Operand | undefined)[] = [];
  const count = decoded.opCount;
  for (let position = 0; position < count; position++) {
    const converted = convertOperand(decoded, position, narrow);
    if (Array.isArray(converted)) operands.push(...converted);
    else operands.push(converted);
  }
  return operands;
}

function familyName(decoded: Iced.Instruction): string {
  const name = iced().Mnemonic[decoded.mnemonic];
  if (decoded.isStringInstruction) return name.slice(0, -1);
  if (name.startsWith('J') && decoded.isJccShortOrNear) return 'Jcc';
  if (name.startsWith('Set') && decoded.conditionCode) return 'Setcc';
  if (name.startsWith('Cmov') && decoded.conditionCode) return 'Cmovcc';
  if (name === 'Call' && (decoded.isCallFar || decoded.isCallFarIndirect)) return 'CallFar';
  if (name === 'Jmp' && (decoded.isJmpFar || decoded.isJmpFarIndirect)) return 'JmpFar';
  return name;
}

const NOP = 0x90;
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

function repeatOf(decoded: Iced.Instruction): Repeat {
  if (decoded.hasRepePrefix) return 'whileEqual';
  return decoded.hasRepnePrefix ? 'whileUnequal' : 'none';
}

/**
 * Decodes the start of `available`, which lies at `address`. All segments are flat, so overrides
 * are dropped.
 */
export function decode(available: Uint8Array, address: number): Instruction {
  // Another processor may be writing there, and every reading must be of the same bytes.
  const copy = new Uint8Array(available.subarray(0, LONGEST_INSTRUCTION));
  return withDecoded(copy, address, (decoded, decoder) => {
    const bytes = copy.subarray(0, decoded.length);
    const addressSize = sizeGiven(ADDRESS_SIZE_PREFIX, bytes);
    const operands = convertOperands(decoded, addressSize === 2);
    let name = operands.includes(undefined) ? 'Foreign' : familyName(decoded);
    if (decoded.isInvalid)
      name = decoder.lastError === iced().DecoderError.NoMoreBytes ? 'Truncated' : 'Invalid';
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
      repeat: repeatOf(decoded),
    };
  });
}

/** The library takes tens of milliseconds to load, which is best spent while nobody waits. */
export function loadDecoder(): void {
  decode(Uint8Array.of(NOP), 0);
}

let infoFactory: Iced.InstructionInfoFactory | undefined;

/** What the library's tables say that an instruction may change. */
export function writesOf({ bytes, address, addressSize }: Instruction): Writes {
  const { InstructionInfoFactory, MemorySizeExt, OpAccess, OpKind } = iced();
  const isWrite = (access: Iced.OpAccess): boolean =>
    access >= OpAccess.Write && access <= OpAccess.ReadCondWrite;
  return withDecoded(bytes, address, (decoded) => {
    infoFactory ??= new InstructionInfoFactory();
    const info = infoFactory.info(decoded);
    const writes: Writes = { registers: [], flags: decoded.rflagsModified !== 0 };
    for (const used of info.usedRegisters() as Iced.UsedRegister[]) {
      const register = convertRegister(used.register);
      if (register && isWrite(used.access)) writes.registers.push(register);
      used.free();
    }
    if (decoded.opCount > 0 && decoded.op0Kind === OpKind.Memory && isWrite(info.op0Access)) {
      const start = convertOperand(decoded, 0, addressSize === 2) as MemoryOperand;
      writes.memory = { start, bytes: MemorySizeExt.size(decoded.memorySize) };
    }
    info.free();
    return writes;
  });
}
