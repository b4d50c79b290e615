import type { PortBus } from '../cpu/contract';
import type { NetWareVersion } from '../spec/levels';
import type { Arena } from '../state/arena';

export interface DiskConfig {
  /** For an image, its size. */
  sectors: number;
  /** An absolute path. */
  image?: string;
  writable: boolean;
}

/** What every adapter's entry has. Each type adds fields of its own. */
export interface AdapterConfig {
  /** The name of one of ADAPTER_TYPES. */
  type: string;
  port?: number;
  irq?: number;
  disks: DiskConfig[];
}

/**
 * A machine file with every default filled in and every path absolute. It is plain data, so workers
 * can receive it.
 */
export interface MachineConfig {
  cpus: number;
  netware: NetWareVersion;
  memoryMB: number;
  seed: number;
  schedule: 'lockstep' | 'parallel';
  affinity: 'module' | 'any';
  /** Whether EXERCISE demands that sector n of a device lands on sector n of its disk. */
  sectorPlacement: 'exact' | 'any';
  /** Virtual seconds after which a driver counts as hung. */
  hangSeconds: number;
  /** Host folders by lower-case drive name. */
  drives: Record<string, string>;
  adapters: AdapterConfig[];
}

export interface Alarm {
  /** Rings once, `delay` nanoseconds from now, in place of any earlier setting. */
  set(delay: number): void;
  cancel(): void;
  readonly pending: boolean;
}

export interface Clock {
  /**
   * Virtual nanoseconds since boot. With several CPUs it is the time of the one at work, so it can
   * step back a little.
   */
  readonly now: number;
  /** Only while the machine is being built. */
  createAlarm(ring: () => void): Alarm;
}

/**
 * Memory as a bus master sees it. Both return false, having reported it, if the driver gave a bad
 * address.
 */
export interface DirectMemory {
  read(address: number, into: Uint8Array): boolean;
  write(address: number, from: Uint8Array): boolean;
}

export interface BoardHost {
  arena: Arena;
  clock: Clock;
  memory: DirectMemory;
  /** Called when an interrupt may have become deliverable. */
  interruptsChanged(): void;
  /** Writes a line on the server console. */
  log(text: string): void;
  /** Called for each sector that reaches a disk; `disk` indexes `Hardware.disks`. */
  sectorWritten(disk: number, sector: number, bytes: Uint8Array): void;
}

/** One adapter's interrupt output. Those on one line are ORed. */
export interface InterruptSource {
  readonly name: string;
  readonly irq: number;
  readonly asserted: boolean;
  /** Counts rising edges, which tells an old request from a new one. */
  readonly raisedCount: number;
  /** Counts the requests that the adapter has withdrawn, lost ones too. */
  readonly clearedCount: number;
}

/** The two cascaded 8259s. Masks have a bit for each of the 16 lines. */
export interface InterruptControllers {
  readonly masked: number;
  readonly pending: number;
  readonly inService: number;
  /**
   * The line of highest priority that the controllers would deliver among `lines`, or -1. Changes
   * nothing.
   */
  deliverable(lines: number): number;
  /** Puts the line in service, and the cascade too for a line above 7. */
  acknowledge(irq: number): void;
  /** A specific end-of-interrupt, to both controllers for a line above 7. */
  endOfInterrupt(irq: number): void;
  setMasked(irq: number, masked: boolean): void;
  setLevelTriggered(irq: number, level: boolean): void;
  /** Latches a request that no adapter made. It lasts until it is acknowledged. */
  pulse(irq: number): void;
  /** Whether writing this byte to this port is an end-of-interrupt command. */
  isEndOfInterrupt(port: number, value: number): boolean;
  readonly sources: readonly InterruptSource[];
}

export interface MappedMemory {
  /** Between A0000 and F0000. */
  start: number;
  length: number;
  read(offset: number, size: number): number;
  write(offset: number, size: number, value: number): void;
}

/** A register or a group of them, decoded for the debugger. */
export interface RegisterView {
  name: string;
  value: string;
  children?: RegisterView[];
}

export type HardwareFault =
  /** The next `count` reads or writes fail; with `sector`, every transfer that covers it does. */
  | { kind: 'media'; count: number; sector?: number }
  /** The next `count` interrupts never reach the controller. */
  | { kind: 'lost-interrupt'; count: number }
  /** The next `count` commands finish, and interrupt, with no delay. */
  | { kind: 'early-interrupt'; count: number }
  /** Every command takes this much longer. */
  | { kind: 'slow'; milliseconds: number }
  /** The drives stay busy for ever. */
  | { kind: 'dead' }
  | { kind: 'clear' };

export interface Adapter {
  /** Such as "ATA at 1F0". */
  readonly name: string;
  readonly port?: number;
  readonly irq?: number;
  inject(fault: HardwareFault): void;
  /** Looking never changes the device. */
  describe(): RegisterView[];
}

export interface Disk {
  readonly name: string;
  readonly sectors: number;
  /** Whether it lies over an image file that the run may change. */
  readonly writesImage: boolean;
  read(sector: number, into: Uint8Array): void;
}

/** The PC around the processors. A port with nothing behind it reads as all ones. */
export interface Hardware extends PortBus {
  readonly interrupts: InterruptControllers;
  readonly adapters: readonly Adapter[];
  readonly disks: readonly Disk[];
  readonly mappedMemory: readonly MappedMemory[];
  /** What the BIOS left in the first megabyte: the disk vectors, their tables and the data area. */
  firmware(): { address: number; bytes: Uint8Array }[];
  /** Sets the power-on state. Only the thread that creates the machine calls it. */
  reset(): void;
  /** Closes this thread's image files. */
  close(): void;
}
