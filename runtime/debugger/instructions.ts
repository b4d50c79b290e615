import type { RegisterValues } from '../cpu/contract';
import { decodeAt, type Instruction } from '../debuginfo/code/decoder';
import type { Target } from '../debuginfo/target';
import type { AddressRange } from '../machine/contract';

const LONGEST_INSTRUCTION = 15;
const MOST_REMEMBERED = 10_000;
const NOP = 0x90;
const OPERAND_SIZE = 0x66;
const PREFIXES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, OPERAND_SIZE, 0x67, 0xf2, 0xf3];
// Each starts four opcodes, whose lowest bit means wider than a byte, and whose next means output.
const PORT_IN_BYTE = 0xe4;
const PORT_IN_DX = 0xec;
const PORT_STRING = 0x6c;

/** An instruction, as far as stepping cares. */
export interface Shape extends AddressRange {
  /** A direct call of an OS routine is `plain`, since no step stops inside one. */
  kind: 'plain' | 'call' | 'return' | 'self-branch';
}

/** As many of the bytes as can be read, from the first on. */
export function readUpTo(target: Target, address: number, length: number): Uint8Array {
  let bytes = target.read(address, length);
  if (bytes) return bytes;
  let readable = 0;
  for (let unreadable = length; unreadable - readable > 1;) {
    const middle = (readable + unreadable) >>> 1;
    const part = target.read(address, middle);
    if (part) [bytes, readable] = [part, middle];
    else unreadable = middle;
  }
  return bytes ?? new Uint8Array();
}

export function codeAt(target: Target, address: number): Uint8Array {
  return readUpTo(target, address, LONGEST_INSTRUCTION);
}

/** The decoder takes tens of milliseconds to load, which is better spent before the first stop than at it. */
export function loadDecoder(): void {
  decodeAt(Uint8Array.of(NOP), 0);
}

/** By their bytes, so that no entry goes stale. Each step looks at every instruction of its line. */
const decoded = new Map<string, Instruction>();

function decode(code: Uint8Array): Instruction {
  const key = String.fromCharCode(...code);
  if (decoded.size >= MOST_REMEMBERED) decoded.clear();
  const instruction = decoded.get(key) ?? decodeAt(code, 0);
  decoded.set(key, instruction);
  return instruction;
}

export function shapeAt(target: Target, start: number): Shape {
  const { flow, end: length, target: distance } = decode(codeAt(target, start));
  const range = { start, end: start + length };
  if (flow === 'return') return { ...range, kind: 'return' };
  if (flow !== 'call') return { ...range, kind: distance === 0 ? 'self-branch' : 'plain' };
  return {
    ...range,
    kind: distance !== undefined && target.routineAt((start + distance) >>> 0) ? 'plain' : 'call',
  };
}

/** The parts of the ranges that run without leaving the frame: all but calls, returns and what `keeps` refuses. */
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
  const code = codeAt(target, eip);
  const at = code.findIndex((byte) => !PREFIXES.includes(byte));
  const group = code[at] & 0xfc;
  if (group !== PORT_IN_BYTE && group !== PORT_IN_DX && group !== PORT_STRING) return undefined;
  const wide = code.subarray(0, at).includes(OPERAND_SIZE) ? 2 : 4;
  return {
    port: group === PORT_IN_BYTE ? code[at + 1] : edx & 0xffff,
    size: code[at] & 1 ? wide : 1,
    writes: (code[at] & 2) !== 0,
  };
}
