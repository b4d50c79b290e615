import type { EntryKind } from '../../spec/entry-points';
import { isOnCpu, maySleep, type Activation } from '../core/activation';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Module, Modules } from '../core/modules';
import type { Turns } from '../core/turns';
import type { Calls } from './calls';
import type { WorkSource } from './work-source';

export type WaitReason = Exclude<Activation['waiting'], 'no' | 'ready'>;

/**
 * Cooperative processes. A sleeping one is only its activation and saved registers, still at the
 * routine that it called.
 */
export class Processes implements WorkSource {
  constructor(
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly activations: Activations,
    private readonly modules: Modules,
    private readonly calls: Calls,
  ) {}

  /** Whether the running activation is at a level that may sleep. */
  get maySleep(): boolean {
    return maySleep(this.activations.running);
  }

  /** Whether the routine that is being called has slept, and is now called again. */
  get hasWoken(): boolean {
    return this.activations.running.phase === 'woken';
  }

  /** Makes a process that calls a blocking entry point on the module's CPU. */
  spawn(
    entry: EntryKind,
    module: Module,
    address: number,
    args: readonly number[],
  ): Activation | undefined {
    const process = this.calls.prepare(entry, module.slot, address, args);
    if (process) this.wake(process);
    return process;
  }

  /** Parks the running process. Its routine is called again when it wakes. */
  sleep(reason: WaitReason, object = 0, wakeTime = Infinity): void {
    const process = this.activations.running;
    this.calls.leave(process);
    process.phase = 'woken';
    process.waiting = reason;
    process.waitObject = object;
    process.wakeTime = wakeTime;
    process.queuedAt = this.cpus.position;
  }

  yieldFor(duration: number): void {
    this.sleep('yield', 0, this.cpus.now + duration);
  }

  wake(process: Activation): void {
    process.waiting = 'ready';
    process.queuedAt = this.cpus.position;
    process.cpu = this.turns.cpuFor(this.modules.at(process.module));
    this.turns.wake(process.cpu);
  }

  wakeAll(reason: WaitReason, object: number): void {
    // This is asked after every request, when hardly ever anyone waits.
    if (!this.activations.table.some((process) => process.waiting === reason)) return;
    for (const process of this.waitingFor(reason, object)) this.wake(process);
  }

  /** The processes that wait for this, the one that has waited longest first. */
  waitingFor(reason: WaitReason, object = 0): Activation[] {
    return this.queueOf((process) => process.waiting === reason && process.waitObject === object);
  }

  /** Moves the module's sleeping processes to its home CPU. */
  followHome(module: Module): void {
    for (const process of this.activations.table.all()) {
      if (process.module === module.slot && !isOnCpu(process)) process.cpu = module.home;
    }
  }

  /** Resumes one process, if any is ready. */
  dispatch(): boolean {
    const { table } = this.activations;
    if (table.count === 0) return false;
    const { now, current } = this.cpus;
    const due = table.filter((process) => wakeTimeOn(current.index, process) <= now);
    for (const process of due) this.wake(process);
    const [next] = this.queueOf((process) => process.cpu === current.index && this.mayRun(process));
    if (!next) return false;
    this.calls.enter(next);
    return true;
  }

  nextWakeTime(cpu: number): number {
    const { table } = this.activations;
    if (table.count === 0) return Infinity;
    return Math.min(...table.all().map((process) => wakeTimeOn(cpu, process)));
  }

  private mayRun(process: Activation): boolean {
    return process.waiting === 'ready' && !this.modules.at(process.module).leaving;
  }

  private queueOf(matches: (process: Activation) => boolean): Activation[] {
    const processes = this.activations.table.filter(matches);
    return processes.sort((first, second) => first.queuedAt - second.queuedAt);
  }
}

function wakeTimeOn(cpu: number, process: Activation): number {
  const isTimed = process.waiting === 'delay' || process.waiting === 'yield';
  return isTimed && process.cpu === cpu ? process.wakeTime : Infinity;
}
