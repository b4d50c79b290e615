import { ENTRY_KINDS, ENTRY_POINTS } from '../../spec/entry-points';
import type { Instance } from '../../state/record';
import { defineRow } from '../../state/table';

/** One call of an entry point. At blocking level it is a process, and can be parked here. */
export const ActivationRow = defineRow({
  entry: ENTRY_KINDS,
  module: 'i32',
  cpu: 'i32',
  /** The slot of the activation that this ISR interrupted, or 0. */
  interrupted: 'i32',
  /** The address of the stack word that holds the OS's return address. */
  stackEnd: 'u32',
  /** Instructions and routine calls so far. */
  steps: 'f64',
  /** The instruction that last left the driver's code or halted. */
  lastInstruction: 'u32',
  /** How far the present instruction or routine call has got, if a finding or sleep split it. */
  phase: ['fresh', 'checked', 'woken', 'returning'],
  /** STI lets one more instruction run before any interrupt. */
  inInterruptShadow: 'bool',
  halted: 'bool',
  runningData: 'bool',
  /** A weighted count of the bad accesses that it has survived. */
  strikes: 'i32',
  /** The console waits for its result. */
  awaited: 'bool',

  waiting: ['no', 'ready', 'delay', 'yield', 'semaphore', 'flush', 'operator'],
  /** The slot of the semaphore or disk. */
  waitObject: 'i32',
  wakeTime: 'f64',
  /** Orders the processes that are ready, and those on one semaphore. */
  queuedAt: 'f64',

  /** The present stretch on a CPU. `heldSince` moves on by the time spent in ISRs. */
  stretchStart: 'f64',
  stretchPosition: 'f64',
  stretchAddress: 'u32',
  resumed: 'bool',
  heldSince: 'f64',
  /** When the 250 ms run out, or Infinity once that is reported. */
  heldDeadline: 'f64',
  /** The slot of a finding that waits for the span's end. */
  heldFinding: 'i32',
  /** -1 while interrupts are enabled. */
  offSince: 'f64',
  offPosition: 'f64',
  offAddress: 'u32',
  /** When the 25 ms run out, or Infinity once that is reported and while interrupts are enabled. */
  offDeadline: 'f64',
  offFinding: 'i32',

  irq: 'i32',
  /** The ISR's address, its place in the line's chain, and whether it shares the line. */
  handlerAddress: 'u32',
  handlerOrder: 'i32',
  shared: 'bool',
  endOfInterruptSent: 'bool',
  /** The instruction with which the ISR last enabled interrupts. */
  enabledAt: 'u32',
  /** A bit for each adapter that was asking for this interrupt when the ISR began. */
  askingSources: 'i32',
  /** How many requests the line's adapters had withdrawn by then. */
  clearedAtEntry: 'f64',
});

export type Activation = Instance<typeof ActivationRow>;

export function isIsr(activation: Activation): boolean {
  return ENTRY_POINTS[activation.entry].servesInterrupt;
}

export function owesEndOfInterrupt(activation: Activation): boolean {
  return isIsr(activation) && !activation.endOfInterruptSent;
}

export function maySleep(activation: Activation): boolean {
  return ENTRY_POINTS[activation.entry].level === 'blocking';
}

/** Whether it is running, or has been interrupted. */
export function isOnCpu(activation: Activation): boolean {
  return activation.waiting === 'no';
}

/** The last moment at which it is within both time limits. */
export function deadlineOf(activation: Activation): number {
  return Math.min(activation.offDeadline, activation.heldDeadline);
}

/** For the start of a sentence. */
export function nameOf(activation: Activation): string {
  const { name } = ENTRY_POINTS[activation.entry];
  return isIsr(activation) ? `The ${name}` : name;
}
