import type { MemoryAccess } from '../../cpu/contract';
import { nameOf, type Activation } from '../core/activation';
import type { Cpus } from '../core/cpus';
import type { ServerMemory } from '../core/memory/server-memory';
import type { Modules } from '../core/modules';
import type { Signals } from '../core/signals';
import type { MemoryRules } from '../rules/memory-access';
import type { DeviceMemory } from '../services/memory/device-memory';

/**
 * What the kernel does around an instruction whose memory is forbidden, watched or an adapter's.
 */
export class GuardedAccesses {
  constructor(
    private readonly deviceMemory: DeviceMemory,
    private readonly serverMemory: ServerMemory,
    private readonly cpus: Cpus,
    private readonly modules: Modules,
    private readonly signals: Signals,
    private readonly rules: MemoryRules,
  ) {}

  /** Reports those that are bad, and returns whether they may all go ahead. */
  judge(activation: Activation, accesses: MemoryAccess[]): boolean {
    const actor = nameOf(activation);
    return accesses
      .filter((access) => !this.isDevice(access))
      .every(({ address, size, writes }) => this.rules.judge(actor, address, size, writes));
  }

  /** Whether any reaches memory that no snapshot holds. */
  areWild(accesses: MemoryAccess[]): boolean {
    return accesses.some(
      (access) =>
        !this.isDevice(access) && !this.serverMemory.contains(access.address, access.size),
    );
  }

  before(activation: Activation, accesses: MemoryAccess[]): void {
    for (const access of accesses) {
      if (!this.isDevice(access)) continue;
      if (access.reads) this.deviceMemory.fetch(access.address, access.size);
      if (access.writes) this.cpus.current.noteDeviceWrite(activation.entry);
    }
  }

  after(accesses: MemoryAccess[]): void {
    for (const access of accesses) {
      const { address, size, reads, writes } = access;
      if (this.isDevice(access)) this.deviceMemory.settle(address, size, writes);
      else if (writes) this.modules.noteWrite(address, size);
      if (reads) this.signals.noteAccess(address, size, false);
      if (writes) this.signals.noteAccess(address, size, true);
    }
  }

  private isDevice({ address, size }: MemoryAccess): boolean {
    return this.deviceMemory.at(address, size) !== undefined;
  }
}
