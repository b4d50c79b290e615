import type { EntryKind } from '../../spec/entry-points';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import { Table } from '../../state/table';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Module } from '../core/modules';
import type { Signals } from '../core/signals';
import type { Turns } from '../core/turns';
import type { Watchdog } from '../rules/watchdog';
import type { Processes } from '../services/processes';
import { CommandError } from './errors';
import { JobRow, WAIT, type Job, type JobKind, type Next } from './job';

const WaitState = defineRecord({
  /** After `event` the top job's step runs again, to look; after the others its next step runs. */
  waitingFor: ['nothing', 'event', 'entry point', 'request', 'time', 'file'],
  /** The end of a wait for time; for an entry point, when that counts as hung. */
  deadline: 'f64',
  result: 'f64',
  lastProgress: 'f64',
});

export const CONSOLE_CPU = 0;

/** The console's stack of jobs in progress, and what the top one waits for. */
export class Jobs {
  private readonly state: Instance<typeof WaitState>;
  private readonly table: Table<typeof JobRow.fields>;

  constructor(
    arena: Arena,
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly activations: Activations,
    private readonly processes: Processes,
    private readonly watchdog: Watchdog,
    private readonly signals: Signals,
  ) {
    this.state = WaitState.create(arena);
    this.table = new Table(arena, JobRow, 48);
  }

  get isEmpty(): boolean {
    return this.table.count === 0;
  }

  /** The newest is in the highest slot. */
  get top(): Job {
    return this.table.at(this.table.count);
  }

  /** The command that the operator typed comes first. */
  get all(): Job[] {
    return this.table.all();
  }

  get waitingFor(): Instance<typeof WaitState>['waitingFor'] {
    return this.state.waitingFor;
  }

  get deadline(): number {
    return this.state.deadline;
  }

  /** Whether the entry point that the top job waits for has been reported as hung. */
  get isStuck(): boolean {
    return this.state.waitingFor === 'entry point' && this.state.deadline === Infinity;
  }

  /** What the entry point returned, or the request's completion code. */
  get result(): number {
    return this.state.result;
  }

  /** The virtual time at which the console last got any further. */
  get lastProgress(): number {
    return this.state.lastProgress;
  }

  /** Starts a job, which runs to its end before the present one goes on. */
  push(kind: JobKind, fields: Partial<Pick<Job, 'text' | 'subject' | 'call'>> = {}): void {
    const job = this.table.add({ kind, step: 'start', ...fields });
    if (!job) throw new CommandError('Modules load each other too deeply.');
  }

  /** Calls a blocking entry point. The job's next step finds what it returned in `result`. */
  call(job: Job, entry: EntryKind, module: Module, address: number, args: readonly number[]): void {
    const process = this.processes.spawn(entry, module, address, args);
    if (!process) return;
    process.awaited = true;
    job.call = process.serial;
    this.state.waitingFor = 'entry point';
    this.restartHangTime();
  }

  /** Waits for the request that the console has just issued. */
  awaitRequest(): void {
    this.state.waitingFor = 'request';
  }

  /** Gives the job's next step a result with no wait. */
  supposeResult(result: number): void {
    this.state.result = result;
  }

  sleep(duration: number): void {
    this.state.waitingFor = 'time';
    this.state.deadline = this.cpus.now + duration;
  }

  /** Stops the machine, so that the host can find the file that the top job names. */
  requestFile(): void {
    this.state.waitingFor = 'file';
    this.signals.callHost();
  }

  startStep(): void {
    this.state.waitingFor = 'nothing';
    this.noteProgress();
  }

  endStep(job: Job, next: Next): void {
    if (next === WAIT) this.state.waitingFor = 'event';
    else if (typeof next === 'string') job.step = next;
    else this.table.remove(job);
  }

  noteProgress(): void {
    this.state.lastProgress = Math.max(this.state.lastProgress, this.cpus.now);
  }

  /** Makes a job that waits for an event look again. */
  wake(): void {
    const { state } = this;
    this.noteProgress();
    if (state.waitingFor === 'event') state.waitingFor = 'nothing';
    if (state.waitingFor === 'entry point') this.restartHangTime();
    this.turns.wake(CONSOLE_CPU);
  }

  /** What the top job waited for has happened. */
  resume(result: number): void {
    this.state.result = result;
    this.state.waitingFor = 'nothing';
    this.wake();
  }

  deadlinePassed(): void {
    if (this.state.waitingFor === 'time') return this.resume(0);
    const process = this.activations.table.find((row) => row.awaited);
    // A flush ends by itself, when its requests are given up.
    if (process?.waiting === 'flush') return this.restartHangTime();
    this.state.deadline = Infinity;
    if (process) this.watchdog.reportHungProcess(process);
  }

  private restartHangTime(): void {
    this.state.deadline = this.cpus.now + this.watchdog.hangTime;
  }
}
