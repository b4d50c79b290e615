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

/** Inside a module the instructions are those that its analysis found, so a listing reads the same from any start. */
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
  const module = moduleAt(target, address);
  const owner = module?.symbols.functionAt(address - module.codeBase);
  const label =
    module && owner && module.codeBase + owner.entry === address
      ? printable(owner.name)
      : undefined;
  return {
    address,
    bytes: code.subarray(0, length),
    text: printable(text),
    label,
    place: placeAt(target, address),
  };
}

/** `count` instructions, from the one that is `skip` instructions after `address`, or before it if negative. */
export function listInstructions(
  target: Target,
  address: number,
  skip: number,
  count: number,
): ListedInstruction[] {
  const listing: ListedInstruction[] = [];
  for (let start = address; listing.length < -skip;) {
    start = startsAround(target, start - 1)?.before ?? start - 1;
    // Outside a module nothing tells where an earlier instruction starts.
    listing.push(
      moduleAt(target, start)
        ? instructionAt(target, start)
        : { address: start, bytes: new Uint8Array(), text: '??', place: {} },
    );
  }
  listing.reverse();
  const first = Math.max(0, skip);
  for (
    let next = address;
    listing.length < first + count;
    next += Math.max(1, listing.at(-1)!.bytes.length)
  )
    listing.push(instructionAt(target, next));
  return listing.slice(first, first + count);
}
