import { SECTOR_SIZE } from '../../spec/constants';
import type { Arena } from '../../state/arena';
import type { DiskConfig } from '../contract';

/** A block holds a sector, or a table of this many block numbers. */
const TABLE_BITS = 7;
const TABLE_ENTRIES = 1 << TABLE_BITS;
/** Four levels of tables span the 28 bits of a sector number. */
const TOP_SHIFT = 3 * TABLE_BITS;

export const MAX_SECTORS = 2 ** 28 - 1;
export const STORE_LIMIT_MB = 1024;

/**
 * The written sectors of all disks. Each disk has a tree of tables that leads to its sectors.
 * Blocks are handed out from the front and never returned, so a snapshot copies only what is in
 * use. Block 0 means "none".
 */
export class SectorStore {
  private readonly allocated: Uint32Array;
  private readonly roots: Uint32Array;
  /** For each block, its disk's count of writes when it was last written. */
  private readonly stamps: Uint32Array;
  private readonly bytes: Uint8Array;
  private readonly tables: Uint32Array;

  static blocksFor(disks: readonly DiskConfig[]): number {
    const needed = disks.reduce(
      (sum, { sectors }) => sum + sectors + Math.ceil(sectors / (TABLE_ENTRIES - 1)) + 4,
      1,
    );
    return Math.min(needed, (STORE_LIMIT_MB << 20) / SECTOR_SIZE);
  }

  static bytesFor(disks: readonly DiskConfig[]): number {
    return SectorStore.blocksFor(disks) * (SECTOR_SIZE + 8) + (disks.length + 1) * 8;
  }

  constructor(
    arena: Arena,
    diskCount: number,
    private readonly capacity: number,
  ) {
    this.allocated = arena.words(1);
    this.roots = arena.words(diskCount);
    this.stamps = arena.words(capacity, () => this.allocated[0] + 1);
    this.bytes = arena.bytes(capacity * SECTOR_SIZE, () => (this.allocated[0] + 1) * SECTOR_SIZE);
    this.tables = new Uint32Array(arena.buffer, this.bytes.byteOffset, capacity * TABLE_ENTRIES);
  }

  /** The sector's bytes, in place, if it was ever written. */
  find(disk: number, sector: number): Uint8Array | undefined {
    let block = this.roots[disk];
    for (let shift = TOP_SHIFT; shift >= 0 && block !== 0; shift -= TABLE_BITS)
      block = this.tables[entryOf(block, sector, shift)];
    return block === 0 ? undefined : this.contentOf(block);
  }

  /** Returns false if the store is full. */
  put(disk: number, sector: number, bytes: Uint8Array, stamp: number): boolean {
    this.roots[disk] ||= this.allocate();
    let block = this.roots[disk];
    for (let shift = TOP_SHIFT; shift >= 0 && block !== 0; shift -= TABLE_BITS) {
      const entry = entryOf(block, sector, shift);
      this.tables[entry] ||= this.allocate();
      block = this.tables[entry];
    }
    if (block === 0) return false;
    this.bytes.set(bytes, block * SECTOR_SIZE);
    this.stamps[block] = stamp;
    return true;
  }

  /** Visits, in ascending order, the sectors whose stamp is above `stamp`. */
  forEachSince(
    disk: number,
    stamp: number,
    visit: (sector: number, bytes: Uint8Array) => void,
  ): void {
    const walk = (table: number, first: number, shift: number): void => {
      for (let index = 0; index < TABLE_ENTRIES; index++) {
        const block = this.tables[table * TABLE_ENTRIES + index];
        if (block === 0) continue;
        if (shift > 0) walk(block, first + (index << shift), shift - TABLE_BITS);
        else if (this.stamps[block] > stamp) visit(first + index, this.contentOf(block));
      }
    };
    walk(this.roots[disk], 0, TOP_SHIFT);
  }

  private contentOf(block: number): Uint8Array {
    return this.bytes.subarray(block * SECTOR_SIZE, (block + 1) * SECTOR_SIZE);
  }

  private allocate(): number {
    const block = this.allocated[0] + 1;
    if (block >= this.capacity) return 0;
    this.allocated[0] = block;
    return block;
  }
}

function entryOf(table: number, sector: number, shift: number): number {
  return table * TABLE_ENTRIES + ((sector >>> shift) & (TABLE_ENTRIES - 1));
}
