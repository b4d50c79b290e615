import type { GuestMemory } from '../../../cpu/guest-memory';
import type { MappedMemory } from '../../../devices/contract';
import { PORT_TIME } from '../../../spec/timing';
import type { Cpus } from '../../core/cpus';

/** Adapters' mapped memory. An access crosses the bus, and takes as long as one to a port. */
export class DeviceMemory {
  constructor(
    private readonly devices: readonly MappedMemory[],
    private readonly memory: GuestMemory,
    private readonly cpus: Cpus,
  ) {}

  at(address: number, size: number): MappedMemory | undefined {
    if (size > 4) return undefined;
    return this.devices.find(
      ({ start, length }) => address >= start && address + size <= start + length,
    );
  }

  /** Undefined if no adapter is there. */
  read(address: number, size: number): number | undefined {
    const device = this.at(address, size);
    if (!device) return undefined;
    this.cpus.spend(PORT_TIME);
    return (device.read(address - device.start, size) >>> 0) % 2 ** (size * 8);
  }

  /** Puts the adapter's value in the RAM behind it, for an instruction that is to read there. */
  fetch(address: number, size: number): void {
    this.ramBehind(address, size).writeUIntLE(this.read(address, size) ?? 0, 0, size);
  }

  /** Passes on what an instruction wrote to that RAM, and clears it, since no snapshot holds it. */
  settle(address: number, size: number, written: boolean): void {
    const device = this.at(address, size);
    const ram = this.ramBehind(address, size);
    const value = ram.readUIntLE(0, size);
    ram.fill(0);
    if (!device || !written) return;
    this.cpus.spend(PORT_TIME);
    device.write(address - device.start, size, value);
  }

  private ramBehind(address: number, size: number): Buffer {
    return Buffer.from(this.memory.bytes.buffer, address, size);
  }
}
