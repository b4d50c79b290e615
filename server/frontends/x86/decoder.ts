import {
  ConditionCode,
  Decoder,
  DecoderOptions,
  FlowControl,
  InstructionInfoFactory,
  MemorySizeExt,
  Mnemonic,
  OpAccess,
  OpKind,
  Register as IcedRegister,
  type Instruction,
  type UsedRegister,
} from 'iced-x86';
import { hex } from '../../../runtime/support/format';
import type { Relocations } from './relocations';
import { FORGET_CONDITIONS, SEMANTICS } from './semantics';
import {
  BELOW_OR_EQUAL,
  BYTE_REGISTERS,
  CARRY,
  combine,
  ECX,
  EDI,
  ESI,
  ESP,
  LESS,
  LESS_OR_EQUAL,
  LONG_REGISTERS,
  maskOf,
  memoryAt,
  number,
  SCRATCH,
  set,
  SIGN,
  UNKNOWN_TERM,
  WORD_REGISTERS,
  ZERO,
  type Flow,
  type Location,
  type Operation,
  type Register,
  type Step,
  type Term,
} from './terms';

const MAX_LENGTH = 15;
const WRITES = [OpAccess.Write, OpAccess.CondWrite, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
const READS = [
  OpAccess.Read,
  OpAccess.CondRead,
  OpAccess.CondWrite,
  OpAccess.ReadWrite,
  OpAccess.ReadCondWrite,
];
/** In the order of iced's condition codes, each of which is followed by its opposite. Overflow and parity are not followed. */
const TESTED = [UNKNOWN_TERM, CARRY, ZERO, BELOW_OR_EQUAL, SIGN, UNKNOWN_TERM, LESS, LESS_OR_EQUAL];

const infoFactory = new InstructionInfoFactory();

function registerOf(register: IcedRegister): Register | undefined {
  return (
    LONG_REGISTERS[register - IcedRegister.EAX] ??
    WORD_REGISTERS[register - IcedRegister.AX] ??
    BYTE_REGISTERS[register - IcedRegister.AL]
  );
}

function conditionOf(code: ConditionCode): Term {
  const flag = TESTED[(code - ConditionCode.o) >> 1];
  return (code - ConditionCode.o) % 2 === 0 ? flag : combine(flag, '==', 0);
}

function branchConditionOf({ mnemonic, conditionCode }: Instruction): Term {
  if (mnemonic === Mnemonic.Jecxz) return combine(ECX, '==', 0);
  if (mnemonic === Mnemonic.Loop) return combine(ECX, '!=', 0);
  if (conditionCode === ConditionCode.None) return UNKNOWN_TERM;
  const counts = mnemonic === Mnemonic.Loope || mnemonic === Mnemonic.Loopne;
  return counts
    ? combine(combine(ECX, '!=', 0), '&&', conditionOf(conditionCode))
    : conditionOf(conditionCode);
}

function flowOf(instruction: Instruction, [first]: Term[]): Flow {
  const { mnemonic, flowControl, ip32: offset } = instruction;
  const far =
    instruction.isCallFar ||
    instruction.isCallFarIndirect ||
    instruction.isJmpFar ||
    instruction.isJmpFarIndirect;
  if (instruction.isInvalid)
    return { kind: 'stop', reason: `The bytes at code offset 0x${hex(offset)} are no instruction` };
  if (far || mnemonic === Mnemonic.Retf)
    return { kind: 'stop', reason: 'A far call, jump or return is not followed' };
  if (mnemonic === Mnemonic.Call) return { kind: 'call', target: first };
  if (mnemonic === Mnemonic.Jmp) return { kind: 'jump', target: first };
  if (mnemonic === Mnemonic.Ret)
    return { kind: 'return', pops: first?.kind === 'constant' ? first.value : 0 };
  if (mnemonic === Mnemonic.Iretd || mnemonic === Mnemonic.Iret) return { kind: 'iret' };
  if (flowControl === FlowControl.ConditionalBranch)
    return { kind: 'branch', condition: branchConditionOf(instruction), target: first };
  return { kind: flowControl === FlowControl.Exception ? 'stop' : 'next' };
}

/** For an instruction with no entry in SEMANTICS. */
function forgetWrites(instruction: Instruction, operands: Term[]): Step[] {
  const info = infoFactory.info(instruction);
  const repeated =
    instruction.isStringInstruction && (instruction.hasRepPrefix || instruction.hasRepnePrefix);
  const from = operands.filter(
    (operand, index) => operand.kind !== 'constant' && READS.includes(info.opAccess(index)),
  );
  const value: Term = { kind: 'unknown', from };
  const steps = operands.flatMap((target, index): Step | [] =>
    target.kind === 'memory' && WRITES.includes(info.opAccess(index))
      ? { op: 'set', target, value, repeated }
      : [],
  );
  for (const used of info.usedRegisters() as UsedRegister[]) {
    const register = registerOf(used.register);
    const isStepped = instruction.isStringInstruction && (register === ESI || register === EDI);
    if (register && register !== ESP && WRITES.includes(used.access))
      steps.push(
        set(
          register,
          instruction.isStringInstruction
            ? { kind: 'unknown', from: isStepped ? [register] : [] }
            : value,
        ),
      );
    used.free();
  }
  info.free();
  if (instruction.stackPointerIncrement !== 0)
    steps.push(set(ESP, combine(ESP, '+', instruction.stackPointerIncrement)));
  return instruction.rflagsModified === 0 ? steps : [...steps, ...FORGET_CONDITIONS];
}

/** What a string instruction costs. One that compares may end early, so it proves nothing. */
function stringSteps(instruction: Instruction, name: string, [first, second]: Term[]): Step[] {
  const count = instruction.hasRepPrefix || instruction.hasRepnePrefix ? ECX : undefined;
  if (name.startsWith('Ins')) return [{ op: 'port', port: second, count }];
  if (name.startsWith('Outs')) return [{ op: 'port', port: first, value: UNKNOWN_TERM, count }];
  const unitIf = (prefix: string): number | undefined =>
    name.startsWith(prefix) && first.kind === 'memory' ? first.size : undefined;
  return count && instruction.rflagsModified === 0
    ? [{ op: 'repeat', count, copies: unitIf('Movs'), fills: unitIf('Stos') }]
    : [];
}

/** One MOVS, LODS or STOS, taking the direction flag to be clear. */
function singleMove([target, source]: Term[]): Step[] {
  const advance = (operand: Term): Step | [] =>
    operand.kind === 'memory' && operand.address.kind === 'register'
      ? set(operand.address, combine(operand.address, '+', operand.size))
      : [];
  return target.kind === 'unknown'
    ? []
    : [set(target as Location, source), ...[target, source].flatMap(advance)];
}

function stepsOf(instruction: Instruction, all: Term[], flow: Flow): Step[] {
  const name = Mnemonic[instruction.mnemonic];
  if (
    /^(Movs|Lods|Stos)[bwd]$/.test(name) &&
    instruction.isStringInstruction &&
    !instruction.hasRepPrefix
  )
    return singleMove(all);
  if (instruction.isStringInstruction)
    return [...stringSteps(instruction, name, all), ...forgetWrites(instruction, all)];
  // A segment or control register is not followed.
  const target: Location =
    all[0]?.kind === 'register' || all[0]?.kind === 'memory' ? all[0] : SCRATCH;
  if (name.startsWith('Set') && instruction.conditionCode !== ConditionCode.None)
    return [set(target, conditionOf(instruction.conditionCode))];
  const steps = SEMANTICS[name]?.({
    target,
    source: all[1],
    all,
    stackChange: instruction.stackPointerIncrement,
  });
  return steps ?? (flow.kind === 'next' ? forgetWrites(instruction, all) : []);
}

/** The instructions that have been decoded, byte by byte. No encoding is the start of another. */
interface Encodings {
  next: Map<number, Encodings>;
  steps?: Step[];
}

const NEXT: Flow = { kind: 'next' };

/** Decodes a code image on demand, with its relocations as symbolic addresses. */
export class OperationDecoder {
  /** The relocated words that are operands, as opposed to tables in the code image. */
  readonly operandWords = new Set<number>();
  private readonly operations = new Map<number, Operation>();
  private readonly encodings: Encodings = { next: new Map() };

  constructor(
    private readonly code: Uint8Array,
    private readonly relocations: Relocations,
  ) {}

  at(offset: number): Operation {
    let operation = this.operations.get(offset);
    if (!operation)
      this.operations.set(offset, (operation = this.recall(offset) ?? this.decode(offset)));
    return operation;
  }

  /** Compiled code repeats a few hundred instructions. One with no address in it means the same wherever it stands. */
  private recall(offset: number): Operation | undefined {
    let encoding: Encodings | undefined = this.encodings;
    for (let end = offset; encoding && !this.relocations.targets.code.has(end);) {
      encoding = encoding.next.get(this.code[end++]);
      if (encoding?.steps) return { offset, end, steps: encoding.steps, flow: NEXT };
    }
    return undefined;
  }

  private remember(offset: number, end: number, steps: Step[]): void {
    let encoding = this.encodings;
    for (const byte of this.code.subarray(offset, end)) {
      const next = encoding.next.get(byte) ?? { next: new Map() };
      encoding.next.set(byte, next);
      encoding = next;
    }
    encoding.steps = steps;
  }

  private decode(offset: number): Operation {
    if (offset < 0 || offset >= this.code.length) {
      return {
        offset: Math.max(0, this.code.length - 1),
        end: offset,
        steps: [],
        flow: { kind: 'stop', reason: 'Control runs past the end of the code' },
      };
    }
    const decoder = new Decoder(
      32,
      this.code.subarray(offset, offset + MAX_LENGTH),
      DecoderOptions.None,
    );
    decoder.ip = BigInt(offset);
    const instruction = decoder.decode();
    const words = decoder.getConstantOffsets(instruction);
    const displacement =
      words.displacementSize === 4 ? this.relocated(offset + words.displacementOffset) : undefined;
    const immediate =
      words.immediateSize === 4 ? this.relocated(offset + words.immediateOffset) : undefined;
    const operands: Term[] = [];
    for (let index = 0; index < instruction.opCount; index++)
      operands.push(operandOf(instruction, index, displacement, immediate));
    const flow = flowOf(instruction, operands);
    const end = offset + instruction.length;
    const steps = stepsOf(instruction, operands, flow);
    for (const owned of [words, instruction, decoder]) owned.free();
    if (flow.kind === 'next' && !displacement && !immediate) this.remember(offset, end, steps);
    // A call to the next instruction only reads EIP.
    const readsAddress =
      flow.kind === 'call' &&
      flow.target.kind === 'address' &&
      flow.target.target.image === 'code' &&
      flow.target.target.offset === end;
    const popsNext = (this.code[end] & 0xf8) === 0x58;
    return readsAddress && popsNext
      ? { offset, end, steps: [set(ESP, combine(ESP, '+', -4))], flow: { kind: 'next' } }
      : { offset, end, steps, flow };
  }

  private relocated(word: number): Term | undefined {
    const target = this.relocations.targets.code.get(word);
    if (target) this.operandWords.add(word);
    return target && { kind: 'address', target };
  }
}

/** The scaled index comes last, so that what it is added to is the start of a table. */
function addressOf(instruction: Instruction, relocated: Term | undefined): Term {
  const { memoryBase, memoryIndex, memoryIndexScale } = instruction;
  const [base, index] = [registerOf(memoryBase), registerOf(memoryIndex)];
  const displacement =
    relocated ?? number(Number(BigInt.asIntN(32, instruction.memoryDisplacement)));
  const plusDisplacement = (term: Term): Term =>
    displacement.kind === 'constant' && displacement.value === 0
      ? term
      : combine(term, '+', displacement);
  if (!index) return base ? plusDisplacement(base) : displacement;
  if (!base || base === index)
    return plusDisplacement(combine(index, '*', memoryIndexScale + (base ? 1 : 0)));
  return combine(
    plusDisplacement(base),
    '+',
    memoryIndexScale === 1 ? index : combine(index, '*', memoryIndexScale),
  );
}

function operandOf(
  instruction: Instruction,
  index: number,
  displacement: Term | undefined,
  immediate: Term | undefined,
): Term {
  const inMemory = (address: Term): Term =>
    memoryAt(address, MemorySizeExt.size(instruction.memorySize) || 4);
  const value = (size: number): Term =>
    number(Number(BigInt.asIntN(32, instruction.immediate(index))) & maskOf(size));
  switch (instruction.opKind(index)) {
    case OpKind.Register:
      return registerOf(instruction.opRegister(index)) ?? UNKNOWN_TERM;
    case OpKind.Memory:
      return inMemory(addressOf(instruction, displacement));
    case OpKind.MemorySegESI:
      return inMemory(ESI);
    case OpKind.MemoryESEDI:
      return inMemory(EDI);
    case OpKind.NearBranch32:
      return (
        immediate ?? {
          kind: 'address',
          target: { image: 'code', offset: instruction.nearBranch32 },
        }
      );
    case OpKind.Immediate8:
      return value(1);
    case OpKind.Immediate16:
    case OpKind.Immediate8to16:
      return value(2);
    case OpKind.Immediate32:
    case OpKind.Immediate8to32:
      return immediate ?? value(4);
    default:
      return UNKNOWN_TERM;
  }
}
