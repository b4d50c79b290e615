import type { CascadedControllers } from '../chips/interrupt-controllers';
import type { BoardHost, DiskConfig, MappedMemory } from '../contract';
import type { SparseDisk } from '../disks/sparse-disk';
import type { PortMap } from './port-map';

/** What the board offers an adapter while it is being built. */
export interface Slot {
  host: BoardHost;
  ports: PortMap;
  interrupts: CascadedControllers;
  addDisk(name: string, config: DiskConfig): SparseDisk;
  mapMemory(owner: string, memory: MappedMemory): void;
}

/** The part of the first megabyte that adapters may decode. */
export const ADAPTER_MEMORY = { start: 0xa0000, end: 0xf0000 };
