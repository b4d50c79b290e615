// Copies, fills and overwrites runs of bytes.
import type { Structures } from '../../graph/graph';
import { maskOf } from '../../graph/operators';
import { cellAt, partsWithin, truncated, withCell, type Cell } from '../memory/cells';
import { placesAt, type Place } from '../memory/place';
import { ANY_TYPE, PLAIN, structureType, type AccessType } from '../values/access-type';
import { at, type Spread } from '../values/extents';
import { plus } from '../values/operations';
import { number, numbersOf, type Symbolic, type Value } from '../values/value';
import { forgetPlaces } from './forgetting';
import { constantAt, spanAt, typeOfAccess } from './loads';
import type { Run } from './run';
import type { State } from './state';

export type Contents =
  | { kind: 'copy'; from: Symbolic }
  | { kind: 'fill'; value: Value; bytes: number }
  | { kind: 'unknown' };

export interface Block {
  address: Symbolic;
  bytes: Value;
  structures?: Structures;
  untyped?: boolean;
}

/** Past this many words, constant data and patterns are not spelled out. */
const MOST_WORDS = 128;
const LARGEST_COUNT = 0x100_0000;

/** A part of what is written: `bytes` of `value`, this far from the block's start. */
type Piece = Pick<Cell, 'offset' | 'bytes' | 'value'>;

export function writeBlock(run: Run, state: State, block: Block, contents: Contents): void {
  const { address } = block;
  const count = state.constraints.refine(block.bytes);
  const bytes = count.kind === 'number' && count.value >= 0 ? count.value : undefined;
  if (bytes === 0) return;
  if (contents.kind === 'copy') noteCopy(run, block, contents.from, count, bytes);
  if (contents.kind === 'fill') run.escape(contents.value);
  const pieces = bytes === undefined ? [] : piecesOf(run, state, contents, bytes);

  const places = placesOfBlock(address, count, typesOf(block, address));
  for (const place of places) run.writes.add(place);
  forgetPlaces(run, state, places, bytes === undefined ? undefined : spanAt(address, bytes));

  const types = typesOf(block, address).map((type) => (type === PLAIN ? ANY_TYPE : type));
  for (const { offset, bytes: length, value } of pieces) {
    const start = plus(address, offset);
    const own = types.flatMap((type) => placesAt(start, length, type));
    const cell = cellAt(spanAt(start, length), value, own, true);
    state.cells = withCell(run.terms, state.cells, cell);
  }
}

function typesOf({ structures = [], untyped }: Block, address: Symbolic): AccessType[] {
  const own = typeOfAccess(address, untyped);
  const wholes = structures.map(structureType);
  // A structure inside a union may be any of the union's members.
  if (wholes.length === 0 || own.kind === 'structure') return [own, ...wholes];
  return wholes;
}

function placesOfBlock(address: Symbolic, count: Value, types: readonly AccessType[]): Place[] {
  const isKnown = count.kind === 'number' && count.value >= 0;
  const spread = isKnown ? at(0) : upTo(count);
  return types.flatMap((type) => placesAt(address, isKnown ? count.value : 1, type, spread));
}

/** The offsets of the bytes of a block whose length is not a constant. */
function upTo(count: Value): Spread {
  const { low, high } = numbersOf(count);
  const isBounded = low >= 0 && high < LARGEST_COUNT;
  return { low: 0, high: isBounded ? Math.max(0, high - 1) : Infinity, stride: 1 };
}

function noteCopy(run: Run, block: Block, source: Symbolic, count: Value, bytes = Infinity): void {
  for (const place of placesOfBlock(source, count, typesOf(block, source))) run.reads.add(place);
  const structure = block.structures?.[0];
  // With neither a type nor a length, it is a buffer, which holds no pointers to functions.
  if (structure === undefined && bytes === Infinity) return;
  for (const from of run.locate(source)) {
    for (const to of run.locate(block.address))
      run.events.push({ kind: 'copy', from, to, bytes, structure });
  }
}

function piecesOf(run: Run, state: State, contents: Contents, bytes: number): Piece[] {
  if (contents.kind === 'unknown') return [];
  if (contents.kind === 'fill') {
    const unit = truncated(run.terms, state.constraints.refine(contents.value), contents.bytes);
    return piecesOfFill(unit, contents.bytes, bytes);
  }
  const { from } = contents;
  const known = partsWithin(run.terms, state.cells, spanAt(from, bytes));
  if (known.length === 0) return piecesOfConstant(run, from, bytes);
  return known.map((part) => ({ ...part, offset: part.offset - from.offset }));
}

function piecesOfFill(unit: Value, unitBytes: number, bytes: number): Piece[] {
  if (unit.kind === 'number') {
    const repeated = Math.imul(unit.value & 0xff, 0x0101_0101);
    const isOneByte = (repeated & maskOf(unitBytes)) === unit.value;
    if (isOneByte) return [{ offset: 0, bytes, value: number(repeated & maskOf(bytes)) }];
  }
  const count = Math.floor(bytes / unitBytes);
  if (count > MOST_WORDS || unit.kind === 'unknown') return [];
  const pieceAt = (index: number): Piece => ({
    offset: index * unitBytes,
    bytes: unitBytes,
    value: unit,
  });
  return Array.from({ length: count }, (_, index) => pieceAt(index));
}

function piecesOfConstant(run: Run, from: Symbolic, bytes: number): Piece[] {
  const pieces: Piece[] = [];
  if (from.term.kind !== 'global' || bytes > 4 * MOST_WORDS) return pieces;
  for (let offset = 0; offset < bytes; offset += 4) {
    const length = Math.min(4, bytes - offset);
    const value = constantAt(run, placesAt(plus(from, offset), length, PLAIN));
    if (value) pieces.push({ offset, bytes: length, value });
  }
  return pieces;
}
