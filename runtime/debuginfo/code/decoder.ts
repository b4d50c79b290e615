import type * as Iced from 'iced-x86';
import type { CodeRange } from '../../formats/code-range';
import { EBP, ESP, type Relative } from '../../formats/dwarf/unwind-rule';

/** A register plus an offset or, if `indirect`, the 32-bit word at that address. */
export interface Operand extends Relative {
  indirect: boolean;
  /** Added to that word. */
  addend?: number;
}

/** With no `from`, the value is one that we do not follow. */
export interface Move {
  to: Operand;
  from?: Operand;
}

export interface Instruction extends CodeRange {
  flow: 'next' | 'call' | 'jump' | 'branch' | 'return' | 'invalid';
  /** Of a direct call, jump or branch. */
  target?: number;
  /** What it does to the registers and the stack, in order. Calls and returns have none. */
  moves: Move[];
  /** The bytes of arguments that a return removes. */
  pops: number;
  /** How it addresses memory, where it does: `lea` does not count. */
  memory?: 'absolute' | 'computed';
}

const MAX_LENGTH = 15;
const ALL_REGISTERS = [0, 1, 2, 3, 4, 5, 6, 7];

let library: typeof Iced | undefined;
let infoFactory: Iced.InstructionInfoFactory | undefined;

/** Loading the decoder takes tens of milliseconds, which a run with no finding and no stop need not spend. */
function iced(): typeof Iced {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (library ??= require('iced-x86') as typeof Iced);
}

export const inRegister = (register: number, offset = 0): Operand => ({
  register,
  offset,
  indirect: false,
});
const onStack = (offset: number): Operand => ({ register: ESP, offset, indirect: true });
export const moveStack = (offset: number): Move => ({
  to: inRegister(ESP),
  from: inRegister(ESP, offset),
});
const push = (from?: Operand): Move[] => [{ to: onStack(-4), from }, moveStack(-4)];
const pop = (to?: Operand): Move[] => [moveStack(4), ...(to ? [{ to, from: onStack(-4) }] : [])];

export function sameOperand(first: Operand | undefined, second: Operand | undefined): boolean {
  return (['register', 'offset', 'indirect', 'addend'] as const).every(
    (part) => first?.[part] === second?.[part],
  );
}

function wholeRegister(register: Iced.Register): number | undefined {
  const index = register - iced().Register.EAX;
  return index >= 0 && index < 8 ? index : undefined;
}

function operandOf(decoded: Iced.Instruction, index: number): Operand | undefined {
  const { OpKind, Register } = iced();
  const kind = decoded.opKind(index);
  const indirect = kind === OpKind.Memory && decoded.memoryIndex === Register.None;
  if (!indirect && kind !== OpKind.Register) return undefined;
  const register = wholeRegister(indirect ? decoded.memoryBase : decoded.opRegister(index));
  return register === undefined
    ? undefined
    : {
        register,
        offset: indirect ? Number(BigInt.asIntN(32, decoded.memoryDisplacement)) : 0,
        indirect,
      };
}

/** The moves of the instructions that build and take down frames. */
function followedMoves(decoded: Iced.Instruction): Move[] | undefined {
  const { Mnemonic, OpKind } = iced();
  const change = decoded.stackPointerIncrement;
  const first = decoded.opCount > 0 ? operandOf(decoded, 0) : undefined;
  const second = decoded.opCount > 1 ? operandOf(decoded, 1) : undefined;
  switch (decoded.mnemonic) {
    case Mnemonic.Push:
    case Mnemonic.Pushfd:
      return change === -4 ? push(first) : undefined;
    case Mnemonic.Pop:
      return change === 4 ? pop(first) : undefined;
    case Mnemonic.Pushad:
      return ALL_REGISTERS.flatMap((register) =>
        push(register === ESP ? undefined : inRegister(register)),
      );
    case Mnemonic.Popad:
      return ALL_REGISTERS.toReversed().flatMap((register) =>
        pop(register === ESP ? undefined : inRegister(register)),
      );
    case Mnemonic.Enter:
      return [
        ...push(inRegister(EBP)),
        { to: inRegister(EBP), from: inRegister(ESP) },
        moveStack(change + 4),
      ];
    case Mnemonic.Leave:
      return [{ to: inRegister(ESP), from: inRegister(EBP) }, ...pop(inRegister(EBP))];
    case Mnemonic.Mov:
      return first && [{ to: first, from: second }];
    case Mnemonic.Lea:
      return first && [{ to: first, from: second && { ...second, indirect: false } }];
    case Mnemonic.Add:
    case Mnemonic.Sub: {
      if (
        !first ||
        first.indirect ||
        ![OpKind.Immediate8to32, OpKind.Immediate32].includes(decoded.op1Kind)
      )
        return undefined;
      const amount = Number(BigInt.asIntN(32, decoded.immediate(1)));
      return [
        {
          to: first,
          from: inRegister(first.register, decoded.mnemonic === Mnemonic.Add ? amount : -amount),
        },
      ];
    }
    default:
      return undefined;
  }
}

/** Any other instruction spoils what it writes. */
function spoilingMoves(decoded: Iced.Instruction): Move[] {
  const { InstructionInfoFactory, OpAccess, RegisterExt } = iced();
  const info = (infoFactory ??= new InstructionInfoFactory()).info(decoded);
  const writes = (access: Iced.OpAccess): boolean =>
    access >= OpAccess.Write && access <= OpAccess.ReadCondWrite;
  const change = decoded.stackPointerIncrement;
  const destination =
    decoded.opCount > 0 && writes(info.op0Access) ? operandOf(decoded, 0) : undefined;
  const moves: Move[] = [
    ...(destination?.indirect ? [{ to: destination }] : []),
    ...(change === 0 ? [] : [moveStack(change)]),
  ];
  for (const used of info.usedRegisters() as Iced.UsedRegister[]) {
    const register = writes(used.access)
      ? wholeRegister(RegisterExt.fullRegister32(used.register))
      : undefined;
    if (register !== undefined && (register !== ESP || change === 0))
      moves.push({ to: inRegister(register) });
    used.free();
  }
  info.free();
  return moves;
}

function flowOf(decoded: Iced.Instruction): Instruction['flow'] {
  const { FlowControl } = iced();
  switch (decoded.flowControl) {
    case FlowControl.Call:
    case FlowControl.IndirectCall:
      return 'call';
    case FlowControl.UnconditionalBranch:
    case FlowControl.IndirectBranch:
      return 'jump';
    case FlowControl.ConditionalBranch:
      return 'branch';
    case FlowControl.Return:
      return 'return';
    case FlowControl.Exception:
      return 'invalid';
    default:
      return 'next';
  }
}

function describe(decoded: Iced.Instruction, start: number): Instruction {
  const { Code, Mnemonic, OpKind, Register } = iced();
  if (decoded.isInvalid) return { start, end: start + 1, flow: 'invalid', moves: [], pops: 0 };
  const end = start + decoded.length;
  const flow = flowOf(decoded);
  const target = decoded.op0Kind === OpKind.NearBranch32 ? decoded.nearBranch32 : undefined;
  // A call to the next instruction only pushes its own address.
  if (flow === 'call' && target === end)
    return { start, end, flow: 'next', moves: push(), pops: 0 };
  const addressesMemory =
    decoded.mnemonic !== Mnemonic.Lea && [decoded.op0Kind, decoded.op1Kind].includes(OpKind.Memory);
  const absolute = decoded.memoryBase === Register.None && decoded.memoryIndex === Register.None;
  return {
    start,
    end,
    flow,
    target,
    moves:
      flow === 'next' || flow === 'branch'
        ? (followedMoves(decoded) ?? spoilingMoves(decoded))
        : [],
    pops: decoded.code === Code.Retnd_imm16 ? decoded.immediate16 : 0,
    memory: addressesMemory ? (absolute ? 'absolute' : 'computed') : undefined,
  };
}

export function decodeAt(code: Uint8Array, offset: number): Instruction {
  const { Decoder, DecoderOptions } = iced();
  const decoder = new Decoder(32, code.subarray(offset, offset + MAX_LENGTH), DecoderOptions.None);
  decoder.ip = BigInt(offset);
  const decoded = decoder.decode();
  const instruction = describe(decoded, offset);
  decoded.free();
  decoder.free();
  return instruction;
}
