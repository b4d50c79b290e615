/** Makes the error that says why a file cannot be read. */
export type Damaged = (reason: string) => Error;

/** Reads little-endian values in order. Reading past the end throws what `overrun` makes. */
export class ByteReader {
  constructor(
    private readonly source: Uint8Array,
    private readonly overrun: () => Error,
    public position = 0,
  ) {}

  get remaining(): number {
    return this.source.length - this.position;
  }

  bytes(count: number): Uint8Array {
    const start = this.advance(count);
    return this.source.subarray(start, start + count);
  }

  u8(): number {
    return this.source[this.advance(1)];
  }

  u16(): number {
    return this.u8() | (this.u8() << 8);
  }

  u32(): number {
    return this.u16() + this.u16() * 0x10000;
  }

  /** The next `count` 32-bit values. */
  words(count: number): number[] {
    return Array.from({ length: count }, () => this.u32());
  }

  skip(count: number): void {
    this.advance(count);
  }

  /** Skips `text` if it comes next. */
  accept(text: string): boolean {
    const found = startsWith(this.source, text, this.position);
    if (found) this.position += text.length;
    return found;
  }

  private advance(count: number): number {
    if (count < 0 || count > this.remaining) throw this.overrun();
    this.position += count;
    return this.position - count;
  }
}

export function startsWith(bytes: Uint8Array, text: string, offset = 0): boolean {
  return [...text].every((character, index) => bytes[offset + index] === character.charCodeAt(0));
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function alignUp(value: number, alignment: number): number {
  return alignment > 1 ? Math.ceil(value / alignment) * alignment : value;
}

/** Appends little-endian values to a buffer that grows. */
export class ByteWriter {
  length = 0;
  private buffer = Buffer.alloc(1024);

  bytes(bytes: Uint8Array): this {
    const start = this.grow(bytes.length);
    this.buffer.set(bytes, start);
    return this;
  }

  ascii(text: string): this {
    return this.bytes(Buffer.from(text, 'latin1'));
  }

  zeros(count: number): this {
    this.grow(count);
    return this;
  }

  align(alignment: number): this {
    return this.zeros(alignUp(this.length, alignment) - this.length);
  }

  u8(...values: number[]): this {
    return this.numbers(1, values);
  }

  u16(...values: number[]): this {
    return this.numbers(2, values);
  }

  u32(...values: number[]): this {
    return this.numbers(4, values);
  }

  /** Fills in words that were written before their values were known. */
  patch(offset: number, ...values: number[]): void {
    values.forEach((value, index) => this.buffer.writeUInt32LE(value >>> 0, offset + 4 * index));
  }

  finish(): Uint8Array {
    return new Uint8Array(this.buffer.subarray(0, this.length));
  }

  private numbers(size: number, values: number[]): this {
    for (const value of values) {
      const start = this.grow(size);
      this.buffer.writeUIntLE(value >>> 0, start, size);
    }
    return this;
  }

  private grow(count: number): number {
    this.length += count;
    if (this.length > this.buffer.length)
      this.buffer = Buffer.concat([this.buffer], this.length * 2);
    return this.length - count;
  }
}
