import { INTERRUPT_FLAG } from '../../cpu/contract';
import { Registers } from '../../cpu/registers';
import { ENTRY_KINDS, type EntryKind } from '../../spec/entry-points';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';

const CpuState = defineRecord({
  /** This processor's virtual time. */
  now: 'f64',
  /** The earliest of the device alarms that it set. */
  nextAlarm: 'f64',
  /** No timer of the OS is due on it before this. */
  nextTimer: 'f64',
  /** When the OS last had the chance to pick its work. */
  lastDispatch: 'f64',
  /** The slot of the activation that it is running, or 0. */
  activation: 'i32',
  /** The interrupt lines that are routed to it. */
  lines: 'i32',
  /** Set by whoever gives it work, and cleared when it has looked and found none. */
  mayHaveWork: 'bool',
  /** Where the search for work starts, so that no kind of work starves another. */
  nextWorkSource: 'i32',
  hung: 'bool',
  /** The instruction that last wrote to an adapter, and its entry point. */
  lastDeviceWrite: 'u32',
  lastDeviceWriter: ENTRY_KINDS,
});

/** Bit 1 of EFLAGS is always set. */
export const RESERVED_FLAG = 2;
/** The flags of a CPU that runs no driver code. */
export const IDLE_FLAGS = INTERRUPT_FLAG | RESERVED_FLAG;

export class Cpu {
  readonly state: Instance<typeof CpuState>;
  readonly registers: Registers;

  constructor(
    arena: Arena,
    readonly index: number,
  ) {
    this.state = CpuState.create(arena);
    this.registers = new Registers(arena);
  }

  get interruptsEnabled(): boolean {
    return (this.registers.eflags & INTERRUPT_FLAG) !== 0;
  }

  /** The instruction at EIP writes to an adapter, and is blamed for what that goes on to do. */
  noteDeviceWrite(entry: EntryKind): void {
    this.state.lastDeviceWrite = this.registers.eip;
    this.state.lastDeviceWriter = entry;
  }

  reset(): void {
    this.state.nextAlarm = Infinity;
    this.state.nextTimer = Infinity;
    this.registers.eflags = IDLE_FLAGS;
  }
}
