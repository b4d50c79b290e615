import type { Cpu } from '../kernel/core/cpu';
import type { Kernel } from '../kernel/kernel';
import { CPU_HELD_LIMIT } from '../spec/timing';
import type { Slice } from './control';

/** How long after the console's last progress a driver that never pauses keeps the run going. */
const BACKGROUND_TIME = 2 * CPU_HELD_LIMIT;

/**
 * Decides when a run ends as idle. A driver's own timers and processes could keep a machine going
 * for ever, so they do not count once all that the operator asked for is done.
 */
export class Idleness {
  constructor(
    private readonly kernel: Kernel,
    private readonly slice: Slice,
  ) {}

  /** Whether time may jump to the CPU's next event. */
  mayIdle(cpu: Cpu): boolean {
    const { turns, cpus } = this.kernel;
    const next = turns.readyTime(cpu);
    if (next === Infinity) return false;
    if (next <= this.keptUntil() || this.hasTask()) return true;
    return cpus.all.some((other) => turns.isBusy(other));
  }

  /** Whether the CPU may pick up more work. */
  mayDispatch(cpu: Cpu): boolean {
    const { jobs, cpus } = this.kernel;
    const { now } = cpu.state;
    if (now <= jobs.lastProgress + BACKGROUND_TIME) return true;
    if (this.hasTask() || now <= this.keptUntil()) return true;
    // A CPU that is stuck must be given the time to count as hung.
    return cpus.all.some(({ state }) => {
      const isRunning = state.activation !== 0 && !state.hung;
      return isRunning && now - state.lastDispatch > CPU_HELD_LIMIT;
    });
  }

  private hasTask(): boolean {
    const { console, pool, exerciser } = this.kernel;
    return !console.isIdle || pool.hasOutstanding() || exerciser.isRunning;
  }

  /** The time up to which the goal lets a machine with no task run. */
  private keptUntil(): number {
    const { operator, jobs } = this.kernel;
    const { keepTimeUntil, keepTimeFor } = this.slice;
    if (operator.isAsking && keepTimeUntil !== Infinity) return -1;
    return Math.max(keepTimeUntil, jobs.lastProgress + keepTimeFor);
  }
}
