import { bytesCoveredBy } from '../../../../../runtime/c/layout';
import type { Bits } from '../../../../../runtime/c/types';

/** The bytes of one object. They start as zeros, and what lies past the end is dropped. */
export class ByteImage {
  private readonly bytes: Uint8Array;
  /** 1 for each byte that is no plain number. */
  private readonly leftOut: Uint8Array;

  constructor(size: number) {
    this.bytes = new Uint8Array(size);
    this.leftOut = new Uint8Array(size);
  }

  setNumber(offset: number, bits: Bits, number: bigint): void {
    const shift = BigInt(bits.shift);
    const mask = BigInt.asUintN(bits.width, -1n) << shift;
    const value = (number << shift) & mask;
    for (let index = 0; index < bytesCoveredBy(bits); index++) {
      const own = Number(BigInt.asUintN(8, mask >> BigInt(8 * index)));
      const kept = this.bytes[offset + index] & ~own;
      this.bytes[offset + index] = kept | Number(BigInt.asUintN(8, value >> BigInt(8 * index)));
      if (own === 0xff) this.leftOut[offset + index] = 0;
    }
  }

  /** Each character is a byte, and zeros follow up to `length`. */
  setText(offset: number, length: number, text: string): void {
    this.bytes.fill(0, offset, offset + length);
    this.leftOut.fill(0, offset, offset + length);
    for (let index = 0; index < Math.min(text.length, length); index++)
      this.bytes[offset + index] = text.charCodeAt(index);
  }

  leaveOut(offset: number, bits: Bits): void {
    this.leftOut.fill(1, offset, offset + bytesCoveredBy(bits));
  }

  /** The number in up to 4 bytes, if they are all known. */
  wordAt(offset: number, length: number): number | undefined {
    if (length > 4 || this.leftOut.subarray(offset, offset + length).includes(1)) return undefined;
    return this.bytes
      .subarray(offset, offset + length)
      .reduceRight((word, byte) => (word << 8) | byte, 0);
  }

  /** The stretches between what is left out. */
  runs(): { offset: number; bytes: Uint8Array }[] {
    const runs = [];
    let offset = this.leftOut.indexOf(0);
    while (offset >= 0) {
      const gap = this.leftOut.indexOf(1, offset);
      const end = gap < 0 ? this.bytes.length : gap;
      runs.push({ offset, bytes: this.bytes.subarray(offset, end) });
      offset = this.leftOut.indexOf(0, end);
    }
    return runs;
  }
}
