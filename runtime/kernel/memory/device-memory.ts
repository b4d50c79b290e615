import type { MappedMemory } from '../../devices/contract';
import { PORT_TIME } from '../../spec/timing';
import type { Kernel } from '../kernel';

/** Adapters' mapped memory. An access crosses the bus, and takes as long as one to a port. */
export class DeviceMemory {
  constructor(private readonly kernel: Kernel) {}

  at(address: number, size: number): MappedMemory | undefined {
    if (size > 4) return undefined;
    return this.kernel.hardware.mappedMemory.find(
      ({ start, length }) => address >= start && address + size <= start + length,
    );
  }

  /** Undefined if no adapter is there. */
  read(address: number, size: number): number | undefined {
    const device = this.at(address, size);
    if (!device) return undefined;
    this.kernel.cpu.state.now += PORT_TIME;
    return (device.read(address - device.start, size) >>> 0) % 2 ** (size * 8);
  }

  /** Puts the adapter's value in the RAM behind it, for an instruction that is about to read there. */
  fetch(address: number, size: number): void {
    this.carrier(address, size).writeUIntLE(this.read(address, size) ?? 0, 0, size);
  }

  /** Passes on what an instruction wrote to that RAM, if it did, and clears the RAM, which snapshots leave out. */
  settle(address: number, size: number, written: boolean): void {
    const device = this.at(address, size);
    const carrier = this.carrier(address, size);
    const value = carrier.readUIntLE(0, size);
    carrier.fill(0);
    if (!device || !written) return;
    this.kernel.cpu.state.now += PORT_TIME;
    device.write(address - device.start, size, value);
  }

  private carrier(address: number, size: number): Buffer {
    return Buffer.from(this.kernel.memory.bytes.buffer, address, size);
  }
}
