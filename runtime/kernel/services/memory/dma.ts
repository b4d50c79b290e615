import type { GuestMemory } from '../../../cpu/guest-memory';
import type { DirectMemory } from '../../../devices/contract';
import type { Cpus } from '../../core/cpus';
import type { Signals } from '../../core/signals';
import type { MemoryRules } from '../../rules/memory-access';

/**
 * Memory as the adapters see it. A bad transfer is refused, and blamed on the write to the adapter
 * that started it.
 */
export class Dma implements DirectMemory {
  constructor(
    private readonly memory: GuestMemory,
    private readonly cpus: Cpus,
    private readonly signals: Signals,
    private readonly rules: MemoryRules,
  ) {}

  read(address: number, into: Uint8Array): boolean {
    if (!this.allows(address, into.length, false)) return false;
    into.set(this.memory.bytes.subarray(address, address + into.length));
    return true;
  }

  write(address: number, from: Uint8Array): boolean {
    if (!this.allows(address, from.length, true)) return false;
    this.memory.bytes.set(from, address);
    return true;
  }

  private allows(address: number, length: number, writes: boolean): boolean {
    if (this.memory.firstDenied(address, length, writes) < 0) {
      this.signals.noteAccess(address, length, writes);
      return address <= this.memory.size;
    }
    const { lastDeviceWrite, lastDeviceWriter } = this.cpus.current.state;
    const blame = { address: lastDeviceWrite, entry: lastDeviceWriter };
    this.rules.judge("The adapter's DMA", address, length, writes, blame);
    return false;
  }
}
