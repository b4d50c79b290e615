import { Protection } from '../../../cpu/contract';
import type { GuestMemory } from '../../../cpu/guest-memory';
import type { Arena } from '../../../state/arena';
import { defineRecord, type Instance } from '../../../state/record';
import { defineRow, Table } from '../../../state/table';
import { HEAP_START } from '../address-map';
import { ORIGIN_FIELDS } from '../origin';
import { FreeList } from './free-list';

const BLOCK_PURPOSES = [
  'memory',
  'semi-permanent memory',
  'buffer below 16 MB',
  'card area',
  'disk area',
  'request buffer',
  'command line',
  'code image',
  'data image',
  'custom data',
] as const;
export type BlockPurpose = (typeof BLOCK_PURPOSES)[number];

const BlockRow = defineRow({
  ...ORIGIN_FIELDS,
  start: 'u32',
  size: 'u32',
  purpose: BLOCK_PURPOSES,
  freed: 'bool',
  nextFreed: 'i32',
});
export type Block = Instance<typeof BlockRow>;

const HeapState = defineRecord({
  highWater: 'u32',
  oldestFreed: 'i32',
  newestFreed: 'i32',
  freedBytes: 'u32',
  freedBlocks: 'i32',
});

const GRANULE = 32;
/** Unmapped bytes on each side of a block. */
export const RED_ZONE = 64;
const MOST_BLOCKS = 1 << 17;
// Freed memory stays unmapped for a while, so that a late use of it is caught.
const QUARANTINE_BYTES = 1 << 19;
const QUARANTINE_BLOCKS = 1024;

function footprint(size: number): number {
  return Math.ceil(size / GRANULE) * GRANULE + 2 * RED_ZONE;
}

/** The server's memory. Its records lie outside guest RAM, where no overrun reaches them. */
export class Heap {
  readonly blocks: Table<typeof BlockRow.fields>;
  private readonly state: Instance<typeof HeapState>;
  private readonly freeList: FreeList;
  /** The slot of the block that starts in each granule. */
  private readonly index: Uint32Array;

  constructor(
    arena: Arena,
    private readonly memory: GuestMemory,
  ) {
    this.state = HeapState.create(arena);
    this.blocks = new Table(arena, BlockRow, MOST_BLOCKS);
    this.freeList = new FreeList(arena, MOST_BLOCKS + 1);
    this.index = arena.words(memory.size / GRANULE, () => this.state.highWater / GRANULE);
  }

  static bytesFor(ramBytes: number): number {
    return MOST_BLOCKS * (BlockRow.size + 8) + (ramBytes / GRANULE) * 4 + 4096;
  }

  /** No block ever lay above this address. */
  get highWater(): number {
    return HEAP_START + this.state.highWater;
  }

  /** Whether the address is in the part of the heap that blocks have used. */
  hasUsed(address: number): boolean {
    return address >= HEAP_START && address < this.highWater;
  }

  reset(): void {
    this.freeList.give(HEAP_START, this.memory.size - HEAP_START);
  }

  /** A block of data that holds `fill` in every byte and ends below `limit`, or undefined. */
  allocate(size: number, purpose: BlockPurpose, fill = 0, limit = Infinity): Block | undefined {
    const { state, blocks } = this;
    const base = this.findRoom(footprint(size), limit);
    const block = base === 0 ? undefined : blocks.add();
    if (!block) return undefined;
    const start = base + RED_ZONE;
    block.start = start;
    block.size = size;
    block.purpose = purpose;
    state.highWater = Math.max(state.highWater, base + footprint(size) - HEAP_START);
    this.index[(start - HEAP_START) / GRANULE] = block.slot;
    this.memory.bytes.fill(fill, start, start + size);
    this.memory.protect(start, size, Protection.Data);
    return block;
  }

  free(block: Block): void {
    const { state } = this;
    this.memory.protect(block.start, block.size, Protection.None);
    block.freed = true;
    if (state.freedBlocks === 0) state.oldestFreed = block.slot;
    else this.blocks.at(state.newestFreed).nextFreed = block.slot;
    state.newestFreed = block.slot;
    state.freedBlocks++;
    state.freedBytes += block.size;
    while (this.isQuarantineFull()) this.reuseOldestFreed();
  }

  /** Frees a block for use at once. */
  release(block: Block): void {
    this.memory.protect(block.start, block.size, Protection.None);
    this.forget(block);
  }

  /** The block, live or lately freed, that starts at exactly this address. */
  startingAt(address: number): Block | undefined {
    return this.blocks.get(this.index[(address - HEAP_START) / GRANULE] ?? 0);
  }

  /** The block that holds the address, or whose red zone does. */
  around(address: number): Block | undefined {
    return this.blocks.find(
      (block) =>
        address >= block.start - RED_ZONE &&
        address < block.start - RED_ZONE + footprint(block.size),
    );
  }

  /** The address of that many free bytes, or 0. It takes from the quarantine if it must. */
  private findRoom(length: number, limit: number): number {
    for (;;) {
      const base = this.blocks.isFull ? 0 : this.freeList.take(length, limit);
      if (base !== 0 || this.state.freedBlocks === 0) return base;
      this.reuseOldestFreed();
    }
  }

  /** The newest block always stays, however large it is. */
  private isQuarantineFull(): boolean {
    const { freedBlocks, freedBytes } = this.state;
    return freedBlocks > 1 && (freedBytes > QUARANTINE_BYTES || freedBlocks > QUARANTINE_BLOCKS);
  }

  private reuseOldestFreed(): void {
    const { state } = this;
    const block = this.blocks.at(state.oldestFreed);
    state.oldestFreed = block.nextFreed;
    state.freedBlocks--;
    state.freedBytes -= block.size;
    this.forget(block);
  }

  private forget(block: Block): void {
    this.index[(block.start - HEAP_START) / GRANULE] = 0;
    this.freeList.give(block.start - RED_ZONE, footprint(block.size));
    this.blocks.remove(block);
  }
}
