import { hex } from '../../support/format';
import { InputError } from '../../support/input-error';
import type { Context } from '../contract';
import { bytesOf, integerOf } from '../../formats/dwarf/cursor';
import {
  type Holder,
  OPTIMIZED_OUT,
  type Storage,
  Unavailable,
} from '../../formats/dwarf/location';
import { lost, NUMBERED_REGISTERS, readMemory } from '../machine-source';
import { bytesCoveredBy, sizeOf } from '../../c/layout';
import { arrayOf, type Bits, CHAR, type CType, type Member, plain } from '../../c/types';
import { decodeFloat, encodeFloat } from './floats';

/** A typed place. Nothing is read from it until its contents are needed. */
export interface Value {
  type: CType;
  storage: Storage;
  bits?: Bits;
  /** For a string literal or a `$name` that is text. */
  text?: string;
}

interface Piece {
  holder: Holder;
  size: number;
}

/** What lies past the last piece of a value. */
const NOTHING_MORE: Piece = { holder: { kind: 'missing', reason: OPTIMIZED_OUT }, size: Infinity };

export function inMemory(type: CType, address: number): Value {
  return { type, storage: { kind: 'memory', address: address >>> 0 } };
}

export function ofBytes(type: CType, bytes: Uint8Array): Value {
  return { type, storage: { kind: 'bytes', bytes } };
}

export function ofInteger(type: CType, value: bigint | number): Value {
  return ofBytes(type, bytesOf(BigInt(value), sizeOf(type) ?? 4));
}

export function ofFloat(type: CType, value: number): Value {
  return ofBytes(type, encodeFloat(value, sizeOf(type) ?? 8));
}

export function ofText(text: string): Value {
  const bytes = Buffer.from(`${text}\0`, 'latin1');
  return { ...ofBytes(arrayOf(CHAR, bytes.length), bytes), text };
}

export function missing(type: CType, reason = OPTIMIZED_OUT): Value {
  return { type, storage: { kind: 'missing', reason } };
}

export function addressOfValue({ storage, bits }: Value): number | undefined {
  return storage.kind === 'memory' && !bits ? storage.address : undefined;
}

function advanced(holder: Holder, distance: number): Holder {
  if (holder.kind === 'memory')
    return { kind: 'memory', address: (holder.address + distance) >>> 0 };
  if (holder.kind === 'register') return { ...holder, offset: holder.offset + distance };
  return holder.kind === 'bytes' ? { ...holder, bytes: holder.bytes.subarray(distance) } : holder;
}

/** The parts that hold `size` bytes from `offset`, in order. */
function piecesOf(storage: Storage, offset: number, size: number): Piece[] {
  if (storage.kind !== 'pieces') return [{ holder: advanced(storage, offset), size }];
  const found: Piece[] = [];
  let start = 0;
  for (const piece of [...storage.pieces, NOTHING_MORE]) {
    const from = Math.max(offset, start);
    const to = Math.min(offset + size, start + piece.size);
    if (from < to) found.push({ holder: advanced(piece.holder, from - start), size: to - from });
    start += piece.size;
  }
  return found;
}

function byteCountOf({ type, bits }: Pick<Value, 'type' | 'bits'>): number {
  return bits ? bytesCoveredBy(bits) : (sizeOf(type) ?? 0);
}

/** A member or an element. */
export function partOf({ storage }: Value, { type, offset, bits }: Omit<Member, 'name'>): Value {
  const pieces = piecesOf(storage, offset, byteCountOf({ type, bits }));
  return {
    type,
    bits,
    storage: pieces.length === 1 ? pieces[0].holder : { kind: 'pieces', pieces },
  };
}

function readRegister({ frame }: Context, register: number): Uint8Array {
  return bytesOf(BigInt(frame?.registers[NUMBERED_REGISTERS[register]] ?? lost()), 4);
}

function readHolder(context: Context, holder: Holder, size: number): Uint8Array {
  if (holder.kind === 'missing') throw new Unavailable(holder.reason);
  if (holder.kind === 'memory') return readMemory(context.target, holder.address, size);
  const bytes =
    holder.kind === 'bytes'
      ? holder.bytes
      : readRegister(context, holder.register).subarray(holder.offset);
  return bytes.length >= size ? bytes.subarray(0, size) : lost();
}

/** Throws Unavailable if any of the bytes is. */
export function readBytes(context: Context, value: Value, size = byteCountOf(value)): Uint8Array {
  const parts = piecesOf(value.storage, 0, size).map((piece) =>
    readHolder(context, piece.holder, piece.size),
  );
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

/** Of an integer, an enumeration or a pointer. */
export function readInteger(context: Context, value: Value): bigint {
  const type = plain(value.type);
  const { shift, width } = value.bits ?? { shift: 0, width: byteCountOf(value) * 8 };
  const raw = integerOf(readBytes(context, value)) >> BigInt(shift);
  return type.kind === 'integer' && type.signed
    ? BigInt.asIntN(width, raw)
    : BigInt.asUintN(width, raw);
}

export function readFloat(context: Context, value: Value): number {
  return decodeFloat(readBytes(context, value, sizeOf(value.type)));
}

type Writer = NonNullable<Context['writer']>;

function writeMemory(writer: Writer, address: number, bytes: Uint8Array): void {
  if (!writer.memory(address, bytes))
    throw new InputError(`The memory at 0x${hex(address, 8)} cannot be written`);
}

/** In an outer frame, the register is wherever a callee saved it. */
function writeRegister(
  context: Context,
  writer: Writer,
  { register, offset }: Holder & { kind: 'register' },
  bytes: Uint8Array,
): void {
  const { registers, savedAt } = context.frame ?? lost();
  const name = NUMBERED_REGISTERS[register];
  if (name === 'esp' && savedAt.eip !== undefined)
    throw new InputError('ESP can be changed only in the innermost frame');
  const whole = readRegister(context, register);
  whole.set(bytes, offset);
  const value = Number(integerOf(whole));
  const home = savedAt[name];
  if (home === undefined) writer.register(name, value);
  else writeMemory(writer, home, whole);
  registers[name] = value;
}

function withBitField(old: Uint8Array, bits: Bits, bytes: Uint8Array): Uint8Array {
  const shift = BigInt(bits.shift);
  const mask = ((1n << BigInt(bits.width)) - 1n) << shift;
  return bytesOf((integerOf(old) & ~mask) | ((integerOf(bytes) << shift) & mask), old.length);
}

/** `bytes` is the new value in the value's own type. */
export function writeValue(context: Context, value: Value, bytes: Uint8Array): void {
  const { writer } = context;
  if (!writer) throw new InputError('Nothing can be changed from here; use the Debug Console');
  const pieces = piecesOf(value.storage, 0, byteCountOf(value));
  if (pieces.some(({ holder }) => holder.kind === 'bytes'))
    throw new InputError('This value is not stored anywhere, so it cannot be changed');
  // Reading first finds a lost piece before any other is written.
  const old = readBytes(context, value);
  let rest = value.bits ? withBitField(old, value.bits, bytes) : bytes;
  for (const { holder, size } of pieces) {
    const part = rest.subarray(0, size);
    if (holder.kind === 'memory') writeMemory(writer, holder.address, part);
    if (holder.kind === 'register') writeRegister(context, writer, holder, part);
    rest = rest.subarray(size);
  }
}
