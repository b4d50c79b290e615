import type { PortSize } from '../cpu/contract';
import { hex } from '../support/format';
import { InputError } from '../support/input-error';
import type { BoardAdapter } from './adapters/adapter-type';
import { adapterTypeOf } from './adapters/registry';
import { biosDisks, firmwareOf } from './bios';
import { PortMap } from './buses/port-map';
import { ADAPTER_MEMORY, type Slot } from './buses/slot';
import { Cmos } from './chips/cmos-mc146818';
import { CascadedControllers } from './chips/interrupt-controllers';
import { Pit8254 } from './chips/pit-8254';
import type { BoardHost, DiskConfig, Hardware, MachineConfig, MappedMemory } from './contract';
import { SectorStore } from './disks/sector-store';
import { SparseDisk } from './disks/sparse-disk';

/** Room for the registers and buffers of the motherboard, or of one adapter. */
const REGISTER_BYTES = 32 * 1024;

function disksOf(config: MachineConfig): DiskConfig[] {
  return config.adapters.flatMap((adapter) => adapter.disks);
}

/** Wires the chips and adapters together. Every thread builds one over the same memory. */
export class Board implements Hardware {
  readonly interrupts: CascadedControllers;
  readonly adapters: readonly BoardAdapter[];
  readonly disks: SparseDisk[] = [];
  readonly mappedMemory: (MappedMemory & { owner: string })[] = [];
  private readonly ports = new PortMap();
  private readonly timer: Pit8254;
  private readonly cmos: Cmos;

  /** An upper bound on the arena memory that a board takes, apart from its alarms. */
  static bytesFor(config: MachineConfig): number {
    let bytes = REGISTER_BYTES + SectorStore.bytesFor(disksOf(config));
    for (const adapter of config.adapters)
      bytes += REGISTER_BYTES + (adapterTypeOf(adapter).extraBytes ?? 0);
    return bytes;
  }

  constructor(
    private readonly config: MachineConfig,
    host: BoardHost,
  ) {
    const { ports, disks } = this;
    this.interrupts = new CascadedControllers(host, ports);
    this.timer = new Pit8254(host, ports);
    this.cmos = new Cmos(host, ports);
    const store = new SectorStore(
      host.arena,
      disksOf(config).length,
      SectorStore.blocksFor(disksOf(config)),
    );
    const slot: Slot = {
      host,
      ports,
      interrupts: this.interrupts,
      addDisk: (name, diskConfig) => {
        const disk = new SparseDisk(name, diskConfig, disks.length, store, host);
        disks.push(disk);
        return disk;
      },
      mapMemory: (owner, memory) => this.mapMemory(owner, memory),
    };
    this.adapters = config.adapters.map((adapter) => adapterTypeOf(adapter).create(adapter, slot));
  }

  read(port: number, size: PortSize): number {
    return this.ports.read(port, size);
  }

  write(port: number, size: PortSize, value: number): void {
    this.ports.write(port, size, value);
  }

  firmware(): { address: number; bytes: Uint8Array }[] {
    return firmwareOf(this.config);
  }

  reset(): void {
    this.interrupts.reset();
    this.timer.reset();
    this.cmos.reset(this.config.memoryMB, biosDisks(this.config).length);
    for (const adapter of this.adapters) adapter.reset();
  }

  close(): void {
    for (const disk of this.disks) disk.close();
  }

  private mapMemory(owner: string, memory: MappedMemory): void {
    const end = memory.start + memory.length;
    if (end > ADAPTER_MEMORY.end)
      throw new InputError(
        `The memory of ${owner} runs past ${hex(ADAPTER_MEMORY.end - 1)}. ` +
          'Give it a lower "memory".',
      );
    const rival = this.mappedMemory.find(
      ({ start, length }) => start < end && memory.start < start + length,
    );
    if (rival)
      throw new InputError(
        `The memory of ${owner} overlaps that of ${rival.owner}. ` +
          'Give one of them another "memory".',
      );
    this.mappedMemory.push({ ...memory, owner });
  }
}
