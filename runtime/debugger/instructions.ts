import type { RegisterValues } from '../cpu/contract';
import type { Target } from '../debuginfo/target';
import type { AddressRange } from '../machine/contract';
import { decode } from '../x86/decoder';
import {
  branchTarget,
  isCall,
  isInvalid,
  isReturn,
  LONGEST_INSTRUCTION,
  type Instruction,
} from '../x86/instruction';

const MOST_REMEMBERED = 10_000;
const PORT_INSTRUCTIONS = new Set(['In', 'Ins', 'Out', 'Outs']);

/** An instruction, as far as stepping cares. */
export interface Shape extends AddressRange {
  /** A direct call of an OS routine is `plain`, since no step stops inside one. */
  kind: 'plain' | 'call' | 'return' | 'self-branch';
}

/** As many of the bytes as can be read, from the first on. */
export function readUpTo(target: Target, address: number, length: number): Uint8Array {
  const whole = target.read(address, length);
  if (whole) return whole;
  let readable: Uint8Array = new Uint8Array();
  let unreadable = length;
  while (unreadable - readable.length > 1) {
    const middle = (readable.length + unreadable) >>> 1;
    const part = target.read(address, middle);
    if (part) readable = part;
    else unreadable = middle;
  }
  return readable;
}

export function codeAt(target: Target, address: number): Uint8Array {
  return readUpTo(target, address, LONGEST_INSTRUCTION);
}

/**
 * By their bytes, so that no entry goes stale. Each step looks at every instruction of its line.
 */
const decoded = new Map<string, Instruction>();

/** It is decoded as if at address 0, so the target of a branch is a distance. */
function instructionAt(target: Target, address: number): Instruction {
  const code = codeAt(target, address);
  const key = String.fromCharCode(...code);
  if (decoded.size >= MOST_REMEMBERED) decoded.clear();
  const instruction = decoded.get(key) ?? decode(code, 0);
  decoded.set(key, instruction);
  return instruction;
}

function kindOf(instruction: Instruction, target: Target, start: number): Shape['kind'] {
  if (isReturn(instruction)) return 'return';
  const distance = branchTarget(instruction);
  if (!isCall(instruction)) return distance === 0 ? 'self-branch' : 'plain';
  if (distance === undefined) return 'call';
  // A call of the next instruction only pushes its own address.
  if (distance === instruction.next) return 'plain';
  return target.routineAt((start + distance) >>> 0) ? 'plain' : 'call';
}

export function shapeAt(target: Target, start: number): Shape {
  const instruction = instructionAt(target, start);
  const length = isInvalid(instruction) ? 1 : instruction.next;
  return { start, end: start + length, kind: kindOf(instruction, target, start) };
}

export function covers(ranges: readonly AddressRange[], address: number): boolean {
  return ranges.some(({ start, end }) => start <= address && address < end);
}

/**
 * The parts of the ranges that stay in the frame: all but calls, returns and what `keeps` refuses.
 */
export function withinFrame(
  target: Target,
  ranges: readonly AddressRange[],
  keeps: (address: number) => boolean,
): AddressRange[] {
  const kept: AddressRange[] = [];
  for (const range of ranges) {
    for (let address = range.start; address < range.end;) {
      const { start, end, kind } = shapeAt(target, address);
      address = end;
      if (kind === 'call' || kind === 'return' || !keeps(start)) continue;
      const last = kept.at(-1);
      if (last?.end === start) last.end = end;
      else kept.push({ start, end });
    }
  }
  return kept;
}

/** The ports that the instruction at EIP is about to use, if it is one of IN, OUT, INS and OUTS. */
export function portAccessAt(
  target: Target,
  { eip, edx }: RegisterValues,
): { port: number; size: number; writes: boolean } | undefined {
  const { name, operands } = instructionAt(target, eip);
  if (!PORT_INSTRUCTIONS.has(name)) return undefined;
  const writes = name.startsWith('Out');
  const [port, data] = writes ? operands : operands.toReversed();
  return { port: port.kind === 'immediate' ? port.value : edx & 0xffff, size: data.size, writes };
}
