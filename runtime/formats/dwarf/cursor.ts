import { hex } from '../../support/format';

const utf8 = new TextDecoder();

/** Reads little-endian DWARF data, and throws rather than pass `end`. */
export class Cursor {
  constructor(
    readonly bytes: Uint8Array,
    public position = 0,
    readonly end = bytes.length,
  ) {}

  get done(): boolean {
    return this.position >= this.end;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  unsigned(size: number): number {
    const start = this.skip(size);
    let value = 0;
    for (let index = size - 1; index >= 0; index--) value = value * 256 + this.bytes[start + index];
    return value;
  }

  signed(size: 1 | 2 | 4): number {
    const shift = 32 - size * 8;
    return (this.unsigned(size) << shift) >> shift;
  }

  leb(): number {
    const first = this.byte();
    if (first < 0x80) return first;
    this.position--;
    return Number(this.bigLeb(false));
  }

  signedLeb(): number {
    const first = this.byte();
    if (first < 0x80) return (first << 25) >> 25;
    this.position--;
    return Number(this.bigLeb(true));
  }

  bigLeb(signed: boolean): bigint {
    let value = 0n;
    for (let bits = 0; bits < 140; bits += 7) {
      const byte = this.byte();
      value |= BigInt(byte & 0x7f) << BigInt(bits);
      if (byte < 0x80) return signed ? BigInt.asIntN(bits + 7, value) : value;
    }
    throw new Error(`the number before offset 0x${hex(this.position)} is too long`);
  }

  block(length: number): Uint8Array {
    return this.bytes.subarray(this.skip(length), this.position);
  }

  rest(): Uint8Array {
    return this.block(this.end - this.position);
  }

  string(): string {
    const terminator = this.bytes.indexOf(0, this.position);
    const text = this.block((terminator < 0 ? this.end : terminator) - this.position + 1);
    return utf8.decode(text.subarray(0, -1));
  }

  /** A cursor over the next `length` bytes, which this one passes. */
  take(length: number): Cursor {
    return new Cursor(this.bytes, this.skip(length), this.position);
  }

  /** A cursor over a record that starts with its length. */
  record(): Cursor {
    const length = this.unsigned(4);
    if (length === 0xffff_ffff)
      throw new Error('64-bit DWARF is not supported; build without -gdwarf64');
    return this.take(length);
  }

  /** Returns the position before the move. */
  skip(length: number): number {
    const start = this.position;
    if (!(start >= 0 && length >= 0 && start + length <= this.end))
      throw new Error(`the data at offset 0x${hex(start)} is cut short`);
    this.position += length;
    return start;
  }
}

export function integerOf(bytes: Uint8Array): bigint {
  return bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
}

export function bytesOf(value: bigint, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  for (let index = 0; index < size; index++, value >>= 8n) bytes[index] = Number(value & 0xffn);
  return bytes;
}
