import { STACK_COUNT } from '../kernel/core/address-map';
import type { Activation } from '../kernel/core/activation';
import { Outbox } from '../kernel/core/outbox';
import { Arena } from '../state/arena';
import { defineRecord, type Instance } from '../state/record';
import { InputError } from '../support/input-error';
import type { Goal } from './contract';

const SliceRecord = defineRecord({
  /** The position at which the slice ends. */
  until: 'f64',
  /** The host time at which it ends, as `hostTime` gives it. */
  hostDeadline: 'f64',
  /** A quiet machine's time may still pass up to here. */
  keepTimeUntil: 'f64',
  /** How far past the console's last progress it may, too. */
  keepTimeFor: 'f64',
  goalVersion: 'i32',
  goalLength: 'i32',
  /** Why it ended. With `look` the host decides from the machine's state. */
  ending: [
    'running',
    'look',
    'idle',
    'breakpoint',
    'entry',
    'routine',
    'port',
    'watch',
    'step',
    'returned',
    'debugger-call',
  ],
  cpu: 'i32',
  /** An address, a port or an index, by the ending. */
  subject: 'u32',
  length: 'u32',
  writes: 'bool',
  /**
   * Under `parallel`: how many workers are still in the slice, and a bit for each that waits for
   * the others.
   */
  activeWorkers: 'i32',
  waitingWorkers: 'i32',
});
export type Slice = Instance<typeof SliceRecord>;

const CONTROL_BYTES = 3 << 20;
const GOAL_CAPACITY = 1 << 18;
const CACHE_LINE_WORDS = 32;
/** About as long as it takes to fall asleep and be woken. */
const SPINS = 4000;

/** The same on every thread. */
export function hostTime(): number {
  return performance.timeOrigin + performance.now();
}

/** A counter that one thread raises and another waits on. */
export class Signal {
  private readonly word: Int32Array;

  constructor(arena: Arena) {
    this.word = new Int32Array(arena.buffer, arena.take(CACHE_LINE_WORDS * 4), 1);
  }

  get count(): number {
    return Atomics.load(this.word, 0);
  }

  raise(): void {
    Atomics.add(this.word, 0, 1);
    Atomics.notify(this.word, 0);
  }

  /** Blocks until the count differs from `seen`. */
  wait(seen: number): void {
    for (let spin = 0; spin < SPINS; spin++) if (this.count !== seen) return;
    while (this.count === seen) Atomics.wait(this.word, 0, seen);
  }

  async waitAsync(seen: number): Promise<void> {
    while (this.count === seen) await Atomics.waitAsync(this.word, 0, seen).value;
  }
}

/**
 * The kernel's lock, under `parallel`. The word is 0 when free, 1 when held, and 2 when a thread
 * may be asleep on it.
 */
export class Lock {
  private readonly word: Int32Array;

  constructor(arena: Arena) {
    this.word = new Int32Array(arena.buffer, arena.take(CACHE_LINE_WORDS * 4), 1);
  }

  acquire(): void {
    const { word } = this;
    for (let spin = 0; spin < SPINS; spin++)
      if (Atomics.load(word, 0) === 0 && Atomics.compareExchange(word, 0, 0, 1) === 0) return;
    while (Atomics.exchange(word, 0, 2) !== 0) Atomics.wait(word, 0, 2);
  }

  release(): void {
    if (Atomics.exchange(this.word, 0, 0) === 2) Atomics.notify(this.word, 0, 1);
  }
}

/** How the host and the workers talk. None of it is machine state, and no snapshot holds it. */
export class Control {
  readonly slice: Slice;
  readonly outbox: Outbox;
  /** Starts each worker on its turn, or under `parallel` on the slice. */
  readonly go: Signal[];
  /** Under `parallel`, wakes a worker that is waiting for the others to catch up. */
  readonly resume: Signal[];
  readonly done: Signal;
  readonly lock: Lock;
  /**
   * For each activation's slot, the serial number and the step at which a stop was last reported.
   */
  private readonly marks: Float64Array;
  private readonly goalText: Buffer;
  private lastGoal = '';

  constructor(
    cpus: number,
    readonly buffer = new SharedArrayBuffer(CONTROL_BYTES),
  ) {
    const arena = new Arena(buffer);
    this.go = Array.from({ length: cpus }, () => new Signal(arena));
    this.resume = Array.from({ length: cpus }, () => new Signal(arena));
    this.done = new Signal(arena);
    this.lock = new Lock(arena);
    this.slice = SliceRecord.create(arena);
    this.marks = new Float64Array(
      buffer,
      arena.take((STACK_COUNT + 1) * 16),
      (STACK_COUNT + 1) * 2,
    );
    this.goalText = Buffer.from(buffer, arena.take(GOAL_CAPACITY), GOAL_CAPACITY);
    this.outbox = new Outbox(arena);
  }

  writeGoal({ addresses, entries, routines, ports, watches, debuggerCalls, step }: Goal): void {
    const text = JSON.stringify({
      addresses,
      entries,
      routines,
      ports,
      watches,
      debuggerCalls,
      step,
    });
    if (text === this.lastGoal) return;
    if (text.length > GOAL_CAPACITY)
      throw new InputError('There are too many breakpoints. Remove some.');
    this.lastGoal = text;
    this.slice.goalLength = this.goalText.write(text);
    this.slice.goalVersion++;
  }

  readGoal(): Goal {
    return JSON.parse(this.goalText.toString('utf8', 0, this.slice.goalLength)) as Goal;
  }

  /** No stop is given again before the activation's present step. */
  markPassed({ slot, serial, steps }: Activation): void {
    this.marks[slot * 2] = serial;
    this.marks[slot * 2 + 1] = steps;
  }

  isPassed({ slot, serial, steps }: Activation): boolean {
    return this.marks[slot * 2 + 1] === steps && this.marks[slot * 2] === serial;
  }

  clearMarks(): void {
    this.marks.fill(0);
  }
}
