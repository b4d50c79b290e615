import { ENTRY_POINTS, type EntryKind } from '../../spec/entry-points';
import type { Kernel } from '../kernel';
import type { Module } from '../modules/modules';
import type { Activation } from './activation';

export type WaitReason = Exclude<Activation['waiting'], 'no' | 'ready'>;

/** Cooperative processes. A sleeping one is only its activation and saved registers, still at the routine that it called. */
export class Processes {
  constructor(private readonly kernel: Kernel) {}

  get maySleep(): boolean {
    return ENTRY_POINTS[this.kernel.activations.running.entry].level === 'blocking';
  }

  /** Makes a process that calls a blocking entry point on the module's CPU. */
  spawn(
    entry: EntryKind,
    module: Module,
    address: number,
    args: readonly number[],
  ): Activation | undefined {
    const process = this.kernel.activations.create(entry, module.slot, address, args);
    if (process) this.wake(process);
    return process;
  }

  /** Parks the running process. Its routine is called again when it wakes. */
  sleep(reason: WaitReason, object = 0, wakeTime = Infinity): void {
    const { kernel } = this;
    const process = kernel.activations.running;
    kernel.activations.leave(process);
    process.phase = 'woken';
    process.waiting = reason;
    process.waitObject = object;
    process.wakeTime = wakeTime;
    process.queuedAt = kernel.state.position;
  }

  wake(process: Activation): void {
    const { kernel } = this;
    process.waiting = 'ready';
    process.queuedAt = kernel.state.position;
    process.cpu = kernel.modules.cpuFor(process.module);
    kernel.turns.wake(process.cpu);
  }

  wakeAll(reason: WaitReason, object: number): void {
    for (let process; (process = this.firstWaiting(reason, object));) this.wake(process);
  }

  /** The process that has waited longest for this. */
  firstWaiting(reason: WaitReason, object = 0): Activation | undefined {
    return this.earliest((process) => process.waiting === reason && process.waitObject === object);
  }

  /** Resumes one process on the present CPU, if any is ready. */
  dispatch(): boolean {
    const { kernel } = this;
    const { table } = kernel.activations;
    if (table.count === 0) return false;
    const { index } = kernel.cpu;
    for (const process of table.filter(
      (row) => row.cpu === index && isTimed(row) && row.wakeTime <= kernel.now,
    ))
      this.wake(process);
    const next = this.earliest(
      (process) =>
        process.cpu === index &&
        process.waiting === 'ready' &&
        !kernel.modules.table.at(process.module).leaving,
    );
    if (next) kernel.activations.enter(next);
    return next !== undefined;
  }

  nextWakeTime(cpu: number): number {
    const { table } = this.kernel.activations;
    return table.count === 0
      ? Infinity
      : Math.min(
          ...table.filter((row) => row.cpu === cpu && isTimed(row)).map((row) => row.wakeTime),
        );
  }

  private earliest(matches: (process: Activation) => boolean): Activation | undefined {
    return this.kernel.activations.table
      .filter(matches)
      .sort((first, second) => first.queuedAt - second.queuedAt)[0];
  }
}

function isTimed(process: Activation): boolean {
  return process.waiting === 'delay' || process.waiting === 'yield';
}
