import { Processor } from '../cpu/processor';
import type { Cpu } from '../kernel/core/cpu';
import type { Stepper } from '../kernel/execution/stepper';
import type { Kernel } from '../kernel/kernel';
import { MILLISECOND } from '../spec/timing';
import { hostTime, type Control } from './control';
import { GoalWatcher } from './goal-watcher';

/** The most instructions between two looks at the other threads and the host's clock. */
const LONGEST_RUN = 400_000;
/** An act of the kernel takes about as much host time as this many instructions. */
const STEP_WEIGHT = 400;
/**
 * How far one CPU's time may lead another's under `parallel`. Under affinity `any` they share
 * timers and adapters, so it is far less.
 */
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
    this.cpu = kernel.cpus.all[index];
    const processor = new Processor(kernel.memory, this.cpu.registers);
    this.watcher = new GoalWatcher(kernel, this.cpu, processor, control);
    this.stepper = kernel.createStepper(this.cpu, processor, this.watcher);
  }

  /** Under `lockstep`. Returns the CPU whose turn is next, or undefined when the slice is over. */
  takeTurn(): number | undefined {
    const { watcher } = this;
    const { turns } = this.kernel;
    watcher.refresh();
    do this.step();
    while (!watcher.stopping && turns.holder === this.cpu.index);
    return watcher.stopping ? undefined : turns.holder;
  }

  /** Under `parallel`. Returns whether this worker is the last to leave the slice. */
  runBesideOthers(): boolean {
    const { control, watcher } = this;
    control.lock.acquire();
    watcher.refresh();
    while (!watcher.stopping) this.stepInPace();
    for (const signal of control.resume) signal.raise();
    control.slice.activeWorkers--;
    const isLast = control.slice.activeWorkers === 0;
    control.lock.release();
    return isLast;
  }

  private step(): void {
    const { watcher } = this;
    const { cpus } = this.kernel;
    const { slice, outbox } = this.control;
    const before = cpus.position;
    this.stepper.step(Math.min(slice.until - before, LONGEST_RUN));
    watcher.afterStep();
    const { position } = cpus;
    if (position >= slice.until || outbox.needsEmptying) watcher.end('look');
    this.workSinceLook += position - before + STEP_WEIGHT;
    if (this.workSinceLook < LONGEST_RUN) return;
    this.workSinceLook = 0;
    if (hostTime() >= slice.hostDeadline) watcher.end('look');
  }

  /** Takes a step, unless this CPU is too far ahead of the one that is furthest behind. */
  private stepInPace(): void {
    const { cpus, config } = this.kernel;
    let horizon = Infinity;
    for (const cpu of cpus.all) horizon = Math.min(horizon, this.startTime(cpu));
    if (horizon === Infinity) return this.watcher.end('idle');
    const skew = GREATEST_SKEW[config.affinity];
    // Half the skew, so that a CPU which is woken has some way to run.
    if (this.control.slice.waitingWorkers !== 0) this.wakeWorkers(horizon, skew / 2);
    if (this.isWithin(this.cpu, horizon, skew)) this.step();
    else this.waitForOthers();
  }

  private wakeWorkers(horizon: number, lead: number): void {
    const { slice, resume } = this.control;
    for (const cpu of this.kernel.cpus.all) {
      const bit = 1 << cpu.index;
      if ((slice.waitingWorkers & bit) === 0 || !this.isWithin(cpu, horizon, lead)) continue;
      slice.waitingWorkers &= ~bit;
      resume[cpu.index].raise();
    }
  }

  private waitForOthers(): void {
    const { control, cpu } = this;
    const resume = control.resume[cpu.index];
    const seen = resume.count;
    control.slice.waitingWorkers |= 1 << cpu.index;
    control.lock.release();
    resume.wait(seen);
    control.lock.acquire();
  }

  private startTime(cpu: Cpu): number {
    const { turns } = this.kernel;
    return turns.isHeld(cpu) ? Infinity : turns.readyTime(cpu);
  }

  private isWithin(cpu: Cpu, horizon: number, lead: number): boolean {
    const { turns, console } = this.kernel;
    // The console's next deadline must not come before the other CPUs have had their time.
    const onlyAwaitsConsole =
      !turns.isBusy(cpu) && console.nextWakeTime(cpu.index) <= turns.readyTime(cpu);
    return this.startTime(cpu) <= (onlyAwaitsConsole ? horizon : horizon + lead);
  }
}
