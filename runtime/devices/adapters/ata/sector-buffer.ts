import type { PortSize } from '../../../cpu/contract';
import { SECTOR_SIZE } from '../../../spec/constants';
import type { Arena } from '../../../state/arena';
import { defineRecord, type Instance } from '../../../state/record';
import { MAX_MULTIPLE } from './registers';

/**
 * Positions in words. A limit is 0 unless the host may move data that way, so the hot path makes
 * one comparison.
 */
const Cursor = defineRecord({ position: 'i32', readLimit: 'i32', writeLimit: 'i32' });

/** The drive's buffer, as the Data register shows it. */
export class SectorBuffer {
  readonly bytes: Uint8Array;
  /** A view of each sector. */
  readonly sectors: Uint8Array[];
  private readonly words: Uint16Array;
  private readonly cursor: Instance<typeof Cursor>;

  constructor(
    arena: Arena,
    private readonly blockMoved: () => void,
  ) {
    this.cursor = Cursor.create(arena);
    this.bytes = arena.bytes(MAX_MULTIPLE * SECTOR_SIZE);
    this.words = new Uint16Array(arena.buffer, this.bytes.byteOffset, this.bytes.length / 2);
    this.sectors = Array.from({ length: MAX_MULTIPLE }, (_, index) =>
      this.bytes.subarray(index * SECTOR_SIZE, (index + 1) * SECTOR_SIZE),
    );
  }

  get bytesLeft(): number {
    const { position, readLimit, writeLimit } = this.cursor;
    return (readLimit + writeLimit - position) * 2;
  }

  open(sectors: number, writing: boolean): void {
    const { cursor } = this;
    const limit = (sectors * SECTOR_SIZE) / 2;
    cursor.position = 0;
    cursor.readLimit = writing ? 0 : limit;
    cursor.writeLimit = writing ? limit : 0;
  }

  close(): void {
    this.open(0, false);
  }

  /**
   * The register is 16 bits wide: a byte access moves a whole word, and a doubleword access two.
   */
  read(size: PortSize): number {
    const low = this.readWord();
    if (size === 2) return low;
    return size === 1 ? low & 0xff : (low | (this.readWord() << 16)) >>> 0;
  }

  write(size: PortSize, value: number): void {
    this.writeWord(value);
    if (size === 4) this.writeWord(value >>> 16);
  }

  private readWord(): number {
    const { cursor } = this;
    const { position, readLimit } = cursor;
    if (position >= readLimit) return 0xffff;
    const word = this.words[position];
    cursor.position = position + 1;
    if (position + 1 === readLimit) this.finishBlock();
    return word;
  }

  private writeWord(value: number): void {
    const { cursor } = this;
    const { position, writeLimit } = cursor;
    if (position >= writeLimit) return;
    this.words[position] = value;
    cursor.position = position + 1;
    if (position + 1 === writeLimit) this.finishBlock();
  }

  private finishBlock(): void {
    this.close();
    this.blockMoved();
  }
}
