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
import { sizeOf } from '../../c/layout';
import { type Bits, type CType, type Member, plain } from '../../c/types';

/** A typed place. Nothing is read from it until its contents are needed. */
export interface Value {
  type: CType;
  storage: Storage;
  bits?: Bits;
  /** For a string literal or a `$name` that is text. */
  text?: string;
}

export const inMemory = (type: CType, address: number): Value => ({
  type,
  storage: { kind: 'memory', address: address >>> 0 },
});
export const ofBytes = (type: CType, bytes: Uint8Array): Value => ({
  type,
  storage: { kind: 'bytes', bytes },
});
export const ofInteger = (type: CType, value: bigint | number): Value =>
  ofBytes(type, bytesOf(BigInt(value), sizeOf(type) ?? 4));
export const missing = (type: CType, reason = OPTIMIZED_OUT): Value => ({
  type,
  storage: { kind: 'missing', reason },
});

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
function piecesOf(
  storage: Storage,
  offset: number,
  size: number,
): { holder: Holder; size: number }[] {
  if (storage.kind !== 'pieces') return [{ holder: advanced(storage, offset), size }];
  let start = 0;
  return [
    ...storage.pieces,
    { holder: { kind: 'missing', reason: OPTIMIZED_OUT } as const, size: Infinity },
  ].flatMap((piece) => {
    const [from, to] = [Math.max(offset, start), Math.min(offset + size, start + piece.size)];
    const part =
      from < to ? [{ holder: advanced(piece.holder, from - start), size: to - from }] : [];
    start += piece.size;
    return part;
  });
}

function byteCountOf({ type, bits }: Pick<Value, 'type' | 'bits'>): number {
  return bits ? Math.ceil((bits.shift + bits.width) / 8) : (sizeOf(type) ?? 0);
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

function readHolder({ target, frame }: Context, holder: Holder, size: number): Uint8Array {
  if (holder.kind === 'missing') throw new Unavailable(holder.reason);
  if (holder.kind === 'memory') return readMemory(target, holder.address, size);
  const bytes =
    holder.kind === 'bytes'
      ? holder.bytes
      : bytesOf(
          BigInt(frame?.registers[NUMBERED_REGISTERS[holder.register]] ?? lost()),
          4,
        ).subarray(holder.offset);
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
  const bytes = Buffer.from(readBytes(context, value, sizeOf(value.type)));
  if (bytes.length <= 8) return bytes.length === 4 ? bytes.readFloatLE() : bytes.readDoubleLE();
  // The x87's 80-bit format, rounded to a double.
  const [fraction, top] = [Number(bytes.readBigUInt64LE()) / 2 ** 63, bytes.readUInt16LE(8)];
  const magnitude =
    (top & 0x7fff) === 0x7fff
      ? fraction === 1
        ? Infinity
        : NaN
      : fraction * 2 ** ((top & 0x7fff) - 16383);
  return top & 0x8000 ? -magnitude : magnitude;
}

export function ofFloat(type: CType, value: number): Value {
  const bytes = Buffer.alloc(sizeOf(type)!);
  if (bytes.length === 4) bytes.writeFloatLE(value);
  else if (bytes.length === 8) bytes.writeDoubleLE(value);
  else {
    const double = integerOf(new Uint8Array(Float64Array.of(value).buffer));
    const exponent = Number((double >> 52n) & 0x7ffn);
    if (exponent > 0) bytes.writeBigUInt64LE(BigInt.asUintN(64, double << 11n) | (1n << 63n));
    bytes.writeUInt16LE(
      (Number(double >> 63n) << 15) |
        (exponent === 0x7ff ? 0x7fff : exponent && exponent - 1023 + 16383),
      8,
    );
  }
  return ofBytes(type, bytes);
}

function writeMemory({ writer }: Context, address: number, bytes: Uint8Array): void {
  if (!writer!.memory(address, bytes))
    throw new InputError(`The memory at 0x${hex(address, 8)} cannot be written`);
}

function writeRegister(
  context: Context,
  register: number,
  offset: number,
  bytes: Uint8Array,
): void {
  const { registers, savedAt } = context.frame!;
  const name = NUMBERED_REGISTERS[register];
  if (name === 'esp' && savedAt.eip !== undefined)
    throw new InputError('ESP can be changed only in the innermost frame');
  const whole = bytesOf(BigInt(registers[name]!), 4);
  whole.set(bytes, offset);
  const [home, value] = [savedAt[name], Number(integerOf(whole))];
  if (home === undefined) context.writer!.register(name, value);
  else writeMemory(context, home, whole);
  registers[name] = value;
}

/** `bytes` is the new value in the value's own type. */
export function writeValue(context: Context, value: Value, bytes: Uint8Array): void {
  if (!context.writer)
    throw new InputError('Nothing can be changed from here; use the Debug Console');
  const pieces = piecesOf(value.storage, 0, byteCountOf(value));
  if (pieces.some(({ holder }) => holder.kind === 'bytes')) {
    throw new InputError('This value is not stored anywhere, so it cannot be changed');
  }
  // Reading first finds a lost piece before any other is written.
  const old = readBytes(context, value);
  let rest = bytes;
  if (value.bits) {
    const shift = BigInt(value.bits.shift);
    const mask = ((1n << BigInt(value.bits.width)) - 1n) << shift;
    rest = bytesOf((integerOf(old) & ~mask) | ((integerOf(bytes) << shift) & mask), old.length);
  }
  for (const { holder, size } of pieces) {
    if (holder.kind === 'memory') writeMemory(context, holder.address, rest.subarray(0, size));
    if (holder.kind === 'register')
      writeRegister(context, holder.register, holder.offset, rest.subarray(0, size));
    rest = rest.subarray(size);
  }
}
