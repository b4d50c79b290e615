import { decodeAt } from '../debuginfo/code/decoder';
import type { Target } from '../debuginfo/target';
import type { AddressRange } from '../machine/contract';

const LONGEST_INSTRUCTION = 15;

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
  for (let unreadable = length; unreadable - readable > 1; ) {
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

export function shapeAt(target: Target, start: number): Shape {
  const { flow, end: length, target: distance } = decodeAt(codeAt(target, start), 0);
  const range = { start, end: start + length };
  if (flow === 'return') return { ...range, kind: 'return' };
  if (flow !== 'call') return { ...range, kind: distance === 0 ? 'self-branch' : 'plain' };
  return { ...range, kind: distance !== undefined && target.routineAt((start + distance) >>> 0) ? 'plain' : 'call' };
}

/** The parts of the ranges that run without leaving the frame: all but calls, returns and what `keeps` refuses. */
export function withinFrame(target: Target, ranges: readonly AddressRange[], keeps: (address: number) => boolean): AddressRange[] {
  const kept: AddressRange[] = [];
  for (const range of ranges) {
    for (let address = range.start; address < range.end; ) {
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
