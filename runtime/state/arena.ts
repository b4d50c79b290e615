export interface ByteRange {
  start: number;
  end: number;
}

const ALIGNMENT = 8;

/**
 * Hands out pieces of the machine's shared memory. Every thread builds the same objects in the same
 * order, so each finds its state at the same offsets with no message. Hence a constructor may take
 * memory but must not write to it: the thread that creates the machine calls `reset` methods for
 * that.
 */
export class Arena {
  readonly u8: Uint8Array;
  readonly i32: Int32Array;
  readonly u32: Uint32Array;
  readonly f64: Float64Array;
  private next: number;
  private readonly extents: { start: number; usedBytes: () => number }[] = [];

  constructor(
    readonly buffer: ArrayBufferLike,
    start = 0,
  ) {
    this.u8 = new Uint8Array(buffer);
    this.i32 = new Int32Array(buffer);
    this.u32 = new Uint32Array(buffer);
    this.f64 = new Float64Array(buffer);
    this.next = start;
  }

  /**
   * Returns the offset of `size` bytes, which start as zero. A large piece that fills from its
   * front gives `usedBytes`, so that snapshots copy no more; bytes past that mark must still be
   * zero.
   */
  take(size: number, usedBytes: () => number = () => size): number {
    const start = this.next;
    this.next += Math.ceil(size / ALIGNMENT) * ALIGNMENT;
    if (this.next > this.buffer.byteLength)
      throw new Error(`The machine's state needs over ${this.buffer.byteLength} bytes.`);
    this.extents.push({ start, usedBytes });
    return start;
  }

  bytes(size: number, usedBytes?: () => number): Uint8Array {
    return new Uint8Array(this.buffer, this.take(size, usedBytes), size);
  }

  words(count: number, usedWords?: () => number): Uint32Array {
    return new Uint32Array(
      this.buffer,
      this.take(count * 4, usedWords && (() => usedWords() * 4)),
      count,
    );
  }

  /** What a snapshot must hold, in ascending order. */
  usedRanges(): ByteRange[] {
    return this.extents.map(({ start, usedBytes }) => ({ start, end: start + usedBytes() }));
  }
}
