import type { Slot } from '../buses/slot';
import type { AdapterEntry } from '../config/adapter-entry';
import type { Adapter, AdapterConfig, DiskConfig } from '../contract';

export interface BoardAdapter extends Adapter {
  /** Sets the power-on state. */
  reset(): void;
}

/** All that the rest of the product knows of one kind of card. */
export interface AdapterType<Config extends AdapterConfig = AdapterConfig> {
  /** The "type" of its entries in a machine file. */
  name: string;
  /** The other keys that such an entry may have. */
  keys: readonly string[];
  /** Checks an entry, and fills in its defaults. */
  read(entry: AdapterEntry): Config;
  /** Every thread calls this over the same memory, so it may take memory but not write it. */
  create(config: Config, slot: Slot): BoardAdapter;
  /** The most memory that it takes besides a few registers and buffers. */
  extraBytes?: number;
  /** The disks that the PC's BIOS finds on it. */
  biosDisks?(config: Config): DiskConfig[];
  /** A file of the user's that it runs on the host, which only a trusted workspace may do. */
  hostCodeFile?(config: Config): string;
}
