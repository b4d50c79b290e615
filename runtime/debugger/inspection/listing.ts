import { disassemble } from '../../x86/disassembler';
import { lastAtOrBefore } from '../../formats/code-range';
import { moduleAt, nameOfAddress, placeAt, type Target } from '../../debuginfo/target';
import type { Place } from '../../spec/finding';
import { printable } from '../../support/format';
import { codeAt } from '../instructions';

export interface ListedInstruction {
  address: number;
  /** Empty where memory cannot be read. */
  bytes: Uint8Array;
  text: string;
  /** The function that starts here. */
  label?: string;
  place: Place;
}

/**
 * Inside a module the instructions are those that its analysis found, so a listing reads the same
 * from any start.
 */
function startsAround(
  target: Target,
  address: number,
): { before: number; after: number } | undefined {
  const module = moduleAt(target, address);
  if (!module) return undefined;
  const { codeBase, symbols } = module;
  const starts = symbols.instructionStarts();
  const index = lastAtOrBefore(starts, address - codeBase, (start) => start);
  return {
    before: codeBase + (starts[index] ?? 0),
    after: codeBase + (starts[index + 1] ?? symbols.module.code.length),
  };
}

function instructionAt(target: Target, address: number): ListedInstruction {
  const code = address >= 0 ? codeAt(target, address) : new Uint8Array();
  const room = (startsAround(target, address)?.after ?? Infinity) - address;
  const { text, length } = disassemble(code.subarray(0, room), address, (operand) =>
    nameOfAddress(target, operand),
  );
  return {
    address,
    bytes: code.subarray(0, length),
    text: printable(text),
    label: functionStartingAt(target, address),
    place: placeAt(target, address),
  };
}

function functionStartingAt(target: Target, address: number): string | undefined {
  const module = moduleAt(target, address);
  if (!module) return undefined;
  const offset = address - module.codeBase;
  const owner = module.symbols.functionAt(offset);
  return owner?.entry === offset ? printable(owner.name) : undefined;
}

function instructionsBefore(target: Target, address: number, count: number): ListedInstruction[] {
  const listing: ListedInstruction[] = [];
  let start = address;
  while (listing.length < count) {
    start = startsAround(target, start - 1)?.before ?? start - 1;
    // Outside a module nothing tells where an earlier instruction starts.
    if (moduleAt(target, start)) listing.push(instructionAt(target, start));
    else listing.push({ address: start, bytes: new Uint8Array(), text: '??', place: {} });
  }
  return listing.reverse();
}

/** `count` instructions, from the one that is `skip` after `address`, or before it if negative. */
export function listInstructions(
  target: Target,
  address: number,
  skip: number,
  count: number,
): ListedInstruction[] {
  const listing = instructionsBefore(target, address, -skip);
  const first = Math.max(0, skip);
  let next = address;
  while (listing.length < first + count) {
    const instruction = instructionAt(target, next);
    listing.push(instruction);
    next += Math.max(1, instruction.bytes.length);
  }
  return listing.slice(first, first + count);
}
