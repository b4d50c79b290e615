import type { GuestMemory } from '../../../cpu/guest-memory';
import type { ByteRange } from '../../../state/arena';
import type { Activations } from '../activations';
import { HEAP_START, LOW_MEMORY_END, stackTop } from '../address-map';
import type { Heap } from './heap';

/** The part of guest RAM that the server has used. The first megabyte never changes after boot. */
export class ServerMemory {
  constructor(
    private readonly memory: GuestMemory,
    private readonly heap: Heap,
    private readonly activations: Activations,
  ) {}

  /** What a snapshot must hold of guest RAM and its protection. */
  stateRanges(): ByteRange[] {
    return [
      ...this.memory.stateRanges(LOW_MEMORY_END, this.stacksEnd),
      ...this.memory.stateRanges(HEAP_START, this.heap.highWater),
    ];
  }

  /** Whether a snapshot would hold these bytes, so that a bad access to them can be let through. */
  contains(address: number, length: number): boolean {
    const end = address + length;
    if (address >= HEAP_START) return end <= this.heap.highWater;
    return address >= LOW_MEMORY_END && end <= this.stacksEnd;
  }

  private get stacksEnd(): number {
    return stackTop(this.activations.table.highWater);
  }
}
