// The API of JavaScript adapter models, version 1. A model is a CommonJS file that exports an AdapterModel.

export interface AdapterModel {
  apiVersion: 1;
  /** Shown on the console and in the debugger. */
  name: string;
  /**
   * Declares the card's state and wires its handlers. It runs once on each of the machine's threads, so it
   * must do the same each time, and must not change state or act on the machine.
   */
  create(card: Card): void;
}

export type AccessSize = 1 | 2 | 4;

/** Offsets count from the start of the range. Without `read` it reads as all ones; without `write` it ignores writes. */
export interface Handlers {
  read?(offset: number, size: AccessSize): number;
  write?(offset: number, size: AccessSize, value: number): void;
}

export interface Timer {
  /** Calls back once, after this much virtual time, in place of any earlier start. */
  start(microseconds: number): void;
  /** Like `start`, for the time that a command takes. Injected faults can make it slow, instant or endless. */
  startCommand(microseconds: number): void;
  cancel(): void;
  readonly pending: boolean;
}

/** Transfers are of whole 512-byte sectors. They return false for a media error or a sector past the end. */
export interface Disk {
  readonly sectors: number;
  read(firstSector: number, into: Uint8Array): boolean;
  write(firstSector: number, from: Uint8Array): boolean;
}

/** A number is shown in hexadecimal. With `bits`, so are the names of those that are set. Any other object is a group. */
export type Register =
  number | boolean | string | { value: number; bits: Record<string, number> } | Registers;

export interface Registers {
  [name: string]: Register;
}

export type State<Initial> = {
  [Name in keyof Initial]: Initial[Name] extends boolean ? boolean : number;
};

export interface Card {
  /** The adapter's "options" in the machine file. */
  readonly options: Readonly<Record<string, unknown>>;
  readonly disks: readonly Disk[];

  // Declarations, for `create` only.

  /** Numbers and flags, with their power-on values. All threads share them and a rewind restores them, unlike variables. */
  state<Initial extends Record<string, number | boolean>>(initial: Initial): State<Initial>;
  /** Bytes that start as zero, shared and restored as state is. */
  buffer(length: number): Uint8Array;
  /** Decodes `count` ports, from `offset` above the adapter's "port". */
  ports(count: number, handlers: Handlers, offset?: number): void;
  /** Decodes `length` bytes, from `offset` above the adapter's "memory". */
  memory(length: number, handlers: Handlers, offset?: number): void;
  timer(callback: () => void): Timer;
  /** Runs once, when the machine starts. */
  onPowerOn(callback: () => void): void;
  /** Gives the registers that the debugger shows; by default it shows the state. The callback must change nothing. */
  describe(callback: () => Registers): void;

  // Actions, for handlers and callbacks only.

  /** Virtual microseconds since boot. */
  readonly now: number;
  /** Drives the adapter's "irq" line, which stays so until the next call. */
  setInterrupt(asserted: boolean): void;
  /** Bus-master access to physical memory. Each returns false, and the machine reports a finding, for a bad address. */
  readonly dma: {
    read(address: number, into: Uint8Array): boolean;
    write(address: number, from: Uint8Array): boolean;
  };
  /** Writes a line on the server console. */
  log(text: string): void;
}
