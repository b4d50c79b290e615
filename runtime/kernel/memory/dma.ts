import type { DirectMemory } from '../../devices/contract';
import type { Kernel } from '../kernel';
import { judgeAccess } from './faults';

/** Memory as the adapters see it. A bad transfer is refused, and blamed on the write to the adapter that started it. */
export class Dma implements DirectMemory {
  constructor(private readonly kernel: Kernel) {}

  read(address: number, into: Uint8Array): boolean {
    if (!this.allows(address, into.length, false)) return false;
    into.set(this.kernel.memory.bytes.subarray(address, address + into.length));
    return true;
  }

  write(address: number, from: Uint8Array): boolean {
    if (!this.allows(address, from.length, true)) return false;
    this.kernel.memory.bytes.set(from, address);
    return true;
  }

  private allows(address: number, length: number, writes: boolean): boolean {
    const { kernel } = this;
    if (kernel.memory.firstDenied(address, length, writes) < 0) {
      kernel.noteAccess?.(address, length, writes);
      return address <= kernel.memory.size;
    }
    const { lastDeviceWrite, lastDeviceWriter } = kernel.cpu.state;
    judgeAccess(kernel, "The adapter's DMA", address, length, writes, {
      address: lastDeviceWrite,
      entry: lastDeviceWriter,
    });
    return false;
  }
}
