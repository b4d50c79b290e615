import { Processor } from '../cpu/processor';
import type { Cpu } from '../kernel/cpu';
import { Stepper } from '../kernel/execution/stepper';
import type { Kernel } from '../kernel/kernel';
import { MILLISECOND } from '../spec/timing';
import { hostTime, type Control } from './control';
import { GoalWatcher } from './goal-watcher';

/** The most instructions between two looks at the other threads and the clock: a fraction of a host millisecond. */
const LONGEST_RUN = 400_000;
/** An act of the kernel takes about as much host time as this many instructions. */
const STEP_WEIGHT = 400;
/** How far one CPU's time may lead another's under `parallel`. Under `any` they share timers and adapters, so far less. */
const GREATEST_SKEW = { module: 200 * MILLISECOND, any: MILLISECOND };

/** Runs one CPU through its part of a slice. */
export class CpuRunner {
  private readonly cpu: Cpu;
  private readonly watcher: GoalWatcher;
  private readonly stepper: Stepper;
  private workSinceLook = 0;

  constructor(
    private readonly kernel: Kernel,
    index: number,
    private readonly control: Control,
  ) {
    this.cpu = kernel.cpus[index];
    const processor = new Processor(kernel.memory, this.cpu.registers);
    this.watcher = new GoalWatcher(kernel, this.cpu, processor, control);
    this.stepper = new Stepper(kernel, this.cpu, processor, this.watcher);
  }

  /** Under `lockstep`. Returns the CPU whose turn is next, or undefined when the slice is over. */
  takeTurn(): number | undefined {
    const { watcher } = this;
    const turn = this.kernel.turns.state;
    watcher.refresh();
    do this.step();
    while (!watcher.stopping && turn.cpu === this.cpu.index);
    return watcher.stopping ? undefined : turn.cpu;
  }

  /** Under `parallel`. Returns whether this worker is the last to leave the slice. */
  runBesideOthers(): boolean {
    const { control, watcher } = this;
    control.lock.acquire();
    watcher.refresh();
    while (!watcher.stopping) {
      if (this.keepPace()) this.step();
    }
    for (const signal of control.resume) signal.raise();
    const isLast = --control.slice.activeWorkers === 0;
    control.lock.release();
    return isLast;
  }

  private step(): void {
    const { kernel, watcher } = this;
    const { slice, outbox } = this.control;
    const before = kernel.state.position;
    this.stepper.step(Math.min(slice.until - before, LONGEST_RUN));
    watcher.afterStep();
    const { position } = kernel.state;
    if (position >= slice.until || outbox.needsEmptying) watcher.end('look');
    this.workSinceLook += position - before + STEP_WEIGHT;
    if (this.workSinceLook < LONGEST_RUN) return;
    this.workSinceLook = 0;
    if (hostTime() >= slice.hostDeadline) watcher.end('look');
  }

  /** Wakes the CPUs that may go on, and sleeps if this one is too far ahead. Returns whether it may step. */
  private keepPace(): boolean {
    const { kernel, control, cpu } = this;
    const skew = GREATEST_SKEW[kernel.config.affinity];
    let horizon = Infinity;
    for (const other of kernel.cpus) horizon = Math.min(horizon, this.startTime(other));
    if (horizon === Infinity) {
      this.watcher.end('idle');
      return false;
    }
    for (const other of control.slice.waitingWorkers === 0 ? [] : kernel.cpus) {
      if (
        !(control.slice.waitingWorkers & (1 << other.index)) ||
        this.startTime(other) > horizon + this.leadAllowed(other, skew / 2)
      )
        continue;
      control.slice.waitingWorkers &= ~(1 << other.index);
      control.resume[other.index].raise();
    }
    if (this.startTime(cpu) <= horizon + this.leadAllowed(cpu, skew)) return true;
    const resume = control.resume[cpu.index];
    const seen = resume.count;
    control.slice.waitingWorkers |= 1 << cpu.index;
    control.lock.release();
    resume.wait(seen);
    control.lock.acquire();
    return false;
  }

  private startTime(cpu: Cpu): number {
    return this.kernel.turns.isHeld(cpu) ? Infinity : this.kernel.turns.readyTime(cpu);
  }

  /** A CPU that only waits for the console's next deadline must not reach it before the others have had their time. */
  private leadAllowed(cpu: Cpu, skew: number): number {
    const { kernel } = this;
    return !kernel.turns.isBusy(cpu) &&
      kernel.console.nextWakeTime(cpu.index) <= kernel.turns.readyTime(cpu)
      ? 0
      : skew;
  }
}
