import { MICROSECOND } from '../../spec/timing';
import type { Cpus } from '../core/cpus';
import type { Screen } from '../core/screen';
import type { Request } from '../disks/request';
import type { Storage } from '../disks/storage';
import type { WorkSource } from '../services/work-source';
import { CONSOLE_COMMANDS, matchCommand } from './command-list';
import { CommandError, UsageError } from './errors';
import type { Failures } from './failures';
import type { FileSource } from './file-source';
import type { InputLine, InputQueue } from './input-queue';
import { LONGEST_COMMAND, type Job, type JobDefinition, type JobKind, type Next } from './job';
import { CONSOLE_CPU, type Jobs } from './jobs';
import type { Operator } from './operator';

const STEP_TIME = 5 * MICROSECOND;
const BLANK_OR_COMMENT = /^\s*(?:$|#|;|\/\/|rem(?:\s|$))/i;

/** The console process: takes one line at a time, and steps the jobs that carry it out. */
export class Console implements WorkSource {
  constructor(
    private readonly definitions: Record<JobKind, JobDefinition>,
    private readonly jobs: Jobs,
    private readonly queue: InputQueue,
    private readonly operator: Operator,
    private readonly failures: Failures,
    private readonly storage: Storage,
    private readonly cpus: Cpus,
    private readonly screen: Screen,
  ) {}

  /** Only the operator can move it on. */
  get isIdle(): boolean {
    return !this.hasWork || this.jobs.isStuck || this.operator.isAsking;
  }

  get needsFile(): boolean {
    return this.jobs.waitingFor === 'file';
  }

  type(text: string): void {
    if (!this.operator.isAsking) return this.queue.addLine(text);
    this.operator.answer(text);
    this.jobs.wake();
  }

  runScript(name: string, lines: string[]): void {
    this.queue.addScript(name, lines, 1, 'last');
  }

  /** For the host's thread, when the console needs a file. */
  supplyFile(files: FileSource): void {
    this.runStep((job) => this.definitions[job.kind].receiveFile?.(job, files));
  }

  entryReturned(result: number): void {
    this.screen.finishLine();
    this.jobs.resume(result);
  }

  requestFinished(request: Request, code: number): void {
    const { jobs } = this;
    if (request.issuer === 'console') {
      this.definitions[jobs.top.kind].receiveRequest?.(request, code);
      jobs.resume(code);
      return;
    }
    jobs.noteProgress();
    // An entry point that waits for a flush is not hung while that goes on. Waking the console's
    // CPU for every request would be slow.
    if (this.storage.disks.at(request.disk).status !== 'active') jobs.wake();
  }

  dispatch(): boolean {
    const { jobs, cpus } = this;
    if (cpus.current.index !== CONSOLE_CPU) return false;
    const isDue = this.nextWakeTime(CONSOLE_CPU) <= cpus.now;
    const canStep = jobs.waitingFor === 'nothing' && this.hasWork;
    if (!isDue && !canStep) return false;

    if (isDue) jobs.deadlinePassed();
    else if (jobs.isEmpty) this.startNext();
    else this.runStep((job) => this.definitions[job.kind].steps[job.step](job));
    cpus.spend(STEP_TIME);
    return true;
  }

  nextWakeTime(cpu: number): number {
    if (cpu !== CONSOLE_CPU) return Infinity;
    const { waitingFor, deadline } = this.jobs;
    if (waitingFor === 'time') return deadline;
    // An entry point that waits for the operator is not hung.
    return waitingFor === 'entry point' && !this.operator.isAsking ? deadline : Infinity;
  }

  /** Shows a line that a driver has left unfinished, if no command will add to it. */
  finishLineIfIdle(): void {
    if (this.isIdle) this.screen.finishLine();
  }

  private get hasWork(): boolean {
    return !this.jobs.isEmpty || !this.queue.isEmpty || this.storage.nextToDelete() !== undefined;
  }

  private startNext(): void {
    const disk = this.storage.nextToDelete();
    if (!disk) return this.startLine(this.queue.take());
    disk.wantsDeletion = false;
    this.jobs.push('DELETE DEVICE', { text: String(disk.number) });
  }

  private startLine({ text, origin }: InputLine): void {
    this.failures.lineStarted(origin);
    this.screen.commandStarted();
    if (BLANK_OR_COMMENT.test(text)) return;
    if (text.length > LONGEST_COMMAND) {
      this.failures.reportMistake(`A command may have at most ${LONGEST_COMMAND} characters.`);
      return;
    }
    const match = matchCommand(text);
    if (match) this.jobs.push(match.command.name, { text: match.rest });
    else this.jobs.push('script', { text: text.trim() });
  }

  private runStep(step: (job: Job) => Next): void {
    const job = this.jobs.top;
    this.jobs.startStep();
    try {
      this.jobs.endStep(job, step(job));
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      this.reportError(job, error);
      this.jobs.endStep(job, undefined);
    }
  }

  private reportError(job: Job, error: CommandError): void {
    if (!(error instanceof UsageError)) return this.failures.report(error.message);
    const command = CONSOLE_COMMANDS.find(({ name }) => name === job.kind);
    const usage = command ? ` Usage: ${command.usage}` : '';
    this.failures.reportMistake(error.message + usage);
  }
}
