import { setImmediate } from 'node:timers/promises';
import type { Goal, Machine, Stop } from '../../machine/contract';
import { Interruption } from '../halt';

/** Requests are heard at least this often while the machine stops and starts at great speed. */
const LISTEN_EVERY_MS = 10;

/** Moves the machine for one motion at a time, and lets other work in between its runs. */
export class RunControl {
  private passing = false;
  private pauseWanted = false;
  private inMachine = false;
  private readonly jobs: (() => void)[] = [];
  private nudged = false;
  private wake?: () => void;
  private listenedAt = 0;
  private lastCpu = 0;

  constructor(readonly machine: Machine) {}

  /** The goal is asked for at the last moment, since a waiting job may change the breakpoints. */
  async run(goal: () => Goal): Promise<Stop> {
    if (performance.now() - this.listenedAt > LISTEN_EVERY_MS) await this.listen();
    this.runJobs();
    if (this.pauseWanted) throw new Interruption({ reason: 'pause', cpu: this.busiestCpu() });
    this.nudged = false;
    const inclusive = !this.passing;
    this.passing = false;
    const stop = await this.occupy(this.machine.run({ ...goal(), inclusive }));
    this.lastCpu = stop.cpu;
    return stop;
  }

  async seek(position: number): Promise<void> {
    await this.occupy(this.machine.seek(position));
    this.passing = false;
  }

  /**
   * The user has been brought here without running, so a breakpoint on the next instruction is
   * behind them.
   */
  passHere(): void {
    this.passing = true;
  }

  /** Lets the event loop turn, so that requests are read and responses are sent. */
  async listen(): Promise<void> {
    await setImmediate();
    this.listenedAt = performance.now();
  }

  /**
   * Does a job that needs a stopped machine. A run is paused for it, and goes on afterwards unseen.
   */
  async hold<Result>(job: () => Result): Promise<Result> {
    if (!this.inMachine) return job();
    this.machine.pause();
    return new Promise((resolve, reject) => {
      this.jobs.push(() => {
        try {
          resolve(job());
        } catch (error) {
          reject(error);
        }
      });
    });
  }

  pause(): void {
    this.pauseWanted = true;
    if (this.inMachine) this.machine.pause();
    this.nudge();
  }

  /** Says that an idle machine may have something to do now. */
  nudge(): void {
    this.nudged = true;
    this.wake?.();
  }

  async untilNudged(): Promise<void> {
    this.runJobs();
    if (this.nudged) return;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
    });
    this.wake = undefined;
  }

  endMotion(): void {
    this.pauseWanted = false;
    this.runJobs();
  }

  /** The CPU that last stopped, unless it is idle and another is not. */
  busiestCpu(): number {
    const busy = this.machine.view.cpus().filter((cpu) => cpu.activations.length > 0);
    return (busy.find((cpu) => cpu.index === this.lastCpu) ?? busy[0])?.index ?? 0;
  }

  private runJobs(): void {
    for (const job of this.jobs.splice(0)) job();
  }

  private async occupy<Result>(work: Promise<Result>): Promise<Result> {
    this.inMachine = true;
    try {
      return await work;
    } finally {
      this.inMachine = false;
    }
  }
}
