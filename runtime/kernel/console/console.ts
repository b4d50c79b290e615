import type { EntryKind } from '../../spec/entry-points';
import { MICROSECOND } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import { Table } from '../../state/table';
import { reportHungProcess } from '../execution/watchdog';
import type { Kernel } from '../kernel';
import type { Module } from '../modules/modules';
import { LOST, type Request } from '../storage/requests';
import type { Disk } from '../storage/storage';
import { CONSOLE_COMMANDS, matchCommand } from './command-list';
import { InputQueue, type InputLine } from './input-queue';
import { CommandError, JobRow, LONGEST_COMMAND, UsageError, WAIT, type Job } from './job';
import { JOBS, type JobKind } from './jobs';

const ConsoleState = defineRecord({
  /** What the top job waits for. After `event` its step runs again, to look; after the others its next step runs. */
  waitingFor: ['nothing', 'event', 'entry point', 'request', 'time', 'file'],
  /** The end of a wait for time; for an entry point, when that counts as hung. */
  deadline: 'f64',
  /** What the entry point returned, or the request's completion code. */
  result: 'f64',
  lastProgress: 'f64',
  /** The line that is being carried out: its place in a script, and how deep that script is. */
  origin: { text: 300 },
  depth: 'i32',
  sysMounted: 'bool',
});

const STEP_TIME = 5 * MICROSECOND;
const CONSOLE_CPU = 0;

/** The console process: takes one line at a time, and steps the jobs that carry it out. */
export class Console {
  readonly state: Instance<typeof ConsoleState>;
  readonly queue: InputQueue;
  private readonly jobs: Table<typeof JobRow.fields>;

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.state = ConsoleState.create(arena);
    this.jobs = new Table(arena, JobRow, 48);
    this.queue = new InputQueue(arena);
  }

  reset(): void {
    this.state.sysMounted = true;
  }

  /** Only the operator can move it on. */
  get isIdle(): boolean {
    const isStuck = this.state.waitingFor === 'entry point' && this.state.deadline === Infinity;
    return !this.hasWork || isStuck || this.kernel.operator.isAsking;
  }

  /** Jobs are a stack, so the newest is in the highest slot. */
  get top(): Job {
    return this.jobs.at(this.jobs.count);
  }

  get activeJobs(): Job[] {
    return this.jobs.all();
  }

  type(text: string): void {
    if (!this.kernel.operator.isAsking) this.enqueue([{ text }], 'last');
    else this.kernel.operator.answer(text);
  }

  runScript(name: string, lines: string[], depth: number, place: 'first' | 'last'): void {
    this.enqueue(
      lines.map((text, index) => ({ text, origin: `${name}:${index + 1}`, depth })),
      place,
    );
  }

  private enqueue(lines: InputLine[], place: 'first' | 'last'): void {
    if (!this.queue.add(lines, place)) this.fail('Too many commands are waiting.');
    this.wake();
  }

  /** Makes a job that waits for an event look again. */
  wake(): void {
    const { state, kernel } = this;
    state.lastProgress = Math.max(state.lastProgress, kernel.now);
    if (state.waitingFor === 'event') state.waitingFor = 'nothing';
    if (state.waitingFor === 'entry point') state.deadline = kernel.now + kernel.hangTime;
    kernel.turns.wake(CONSOLE_CPU);
  }

  /** Starts a job, which runs to its end before the present one goes on. */
  push(kind: JobKind, text = '', subject = 0): Job {
    const job = this.jobs.add();
    if (!job) throw new CommandError('Modules load each other too deeply.');
    return Object.assign(job, { kind, step: 'start', text, subject });
  }

  /** Calls a blocking entry point. The job's next step finds what it returned in `state.result`. */
  call(job: Job, entry: EntryKind, module: Module, address: number, args: readonly number[]): void {
    const process = this.kernel.processes.spawn(entry, module, address, args);
    if (!process) return;
    process.awaited = true;
    job.call = process.serial;
    this.state.waitingFor = 'entry point';
    this.state.deadline = this.kernel.now + this.kernel.hangTime;
  }

  entryReturned(result: number): void {
    this.kernel.screen.finishLine();
    this.resume(result);
  }

  /** Waits for a request of the console's own, if one could be issued; otherwise the result is `fallback`. */
  await(request: Request | undefined, fallback: number = LOST): void {
    if (request) this.state.waitingFor = 'request';
    else this.state.result = fallback;
  }

  requestFinished(request: Request, code: number): void {
    const { state, kernel } = this;
    if (request.issuer === 'console') {
      JOBS[this.top.kind as JobKind].received?.(kernel, request, code);
      this.resume(code);
      return;
    }
    state.lastProgress = Math.max(state.lastProgress, kernel.now);
    // An entry point that waits for a flush is not hung while that goes on. Waking CPU 0 for every request would be slow.
    if (kernel.storage.disks.at(request.disk).status !== 'active') this.wake();
  }

  sleep(duration: number): void {
    this.state.waitingFor = 'time';
    this.state.deadline = this.kernel.now + duration;
  }

  /** Stops the machine, so that the host can find the file that the top job names. */
  requestFile(): void {
    this.state.waitingFor = 'file';
    this.kernel.needsHost = true;
  }

  /** Runs a step of the top job. The host does so itself for the one that needs a file. */
  runStep(step: (job: Job) => string | typeof WAIT | void): void {
    const job = this.top;
    this.state.waitingFor = 'nothing';
    this.state.lastProgress = Math.max(this.state.lastProgress, this.kernel.now);
    try {
      const next = step(job);
      if (next === WAIT) this.state.waitingFor = 'event';
      else if (typeof next === 'string') job.step = next;
      else this.jobs.remove(job);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      const usage =
        error instanceof UsageError &&
        CONSOLE_COMMANDS.find(({ name }) => name === job.kind)?.usage;
      this.fail(
        usage ? `${error.message} Usage: ${usage}` : error.message,
        error instanceof UsageError,
      );
      this.jobs.remove(job);
    }
  }

  fail(message: string, isMistake = false): void {
    const { origin } = this.state;
    this.kernel.screen.line(origin === '' ? message : `${origin}: ${message}`);
    this.kernel.state.failedCommands++;
    if (isMistake) this.kernel.state.mistakenCommands++;
  }

  dispatch(): boolean {
    const { state, kernel } = this;
    if (kernel.cpu.index !== CONSOLE_CPU) return false;
    if (this.nextWakeTime(CONSOLE_CPU) <= kernel.now) this.deadlinePassed();
    else if (state.waitingFor !== 'nothing' || !this.hasWork) return false;
    else if (this.jobs.count === 0) this.startNext();
    else this.runStep((job) => JOBS[job.kind as JobKind].steps[job.step](kernel, job));
    kernel.cpu.state.now += STEP_TIME;
    return true;
  }

  nextWakeTime(cpu: number): number {
    const { waitingFor, deadline } = this.state;
    const isTimed =
      waitingFor === 'time' || (waitingFor === 'entry point' && !this.kernel.operator.isAsking);
    return cpu === CONSOLE_CPU && isTimed ? deadline : Infinity;
  }

  private get hasWork(): boolean {
    return this.jobs.count > 0 || !this.queue.isEmpty || this.diskToDelete() !== undefined;
  }

  private diskToDelete(): Disk | undefined {
    const { disks, cards } = this.kernel.storage;
    return disks.find(
      (disk) =>
        disk.wantsDeletion && disk.status !== 'removed' && cards.at(disk.card).deleteDevice !== 0,
    );
  }

  private startNext(): void {
    const disk = this.diskToDelete();
    if (!disk) return this.startLine(this.queue.take());
    disk.wantsDeletion = false;
    this.push('DELETE DEVICE', String(disk.number));
  }

  private resume(result: number): void {
    this.state.result = result;
    this.state.waitingFor = 'nothing';
    this.wake();
  }

  private deadlinePassed(): void {
    const { state, kernel } = this;
    if (state.waitingFor === 'time') return this.resume(0);
    const process = kernel.activations.table.find((row) => row.awaited);
    // A flush ends by itself, when its requests are given up.
    state.deadline = process?.waiting === 'flush' ? kernel.now + kernel.hangTime : Infinity;
    if (process && process.waiting !== 'flush') reportHungProcess(kernel, process);
  }

  private startLine({ text, origin = '', depth = 0 }: InputLine): void {
    Object.assign(this.state, { origin, depth });
    this.kernel.screen.commandStarted();
    if (/^\s*(?:$|#|;|\/\/|rem(?:\s|$))/i.test(text)) return;
    if (text.length > LONGEST_COMMAND)
      return this.fail(`A command may have at most ${LONGEST_COMMAND} characters.`, true);
    const match = matchCommand(text);
    if (match) this.push(match.command.name, match.rest);
    else this.push('script', text.trim());
  }
}
