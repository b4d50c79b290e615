import { REQUEST_FUNCTIONS } from '../../../spec/constants';
import type { Arena } from '../../../state/arena';
import type { Random } from '../../../state/random';
import { defineRecord, type Instance } from '../../../state/record';
import { plural } from '../../../support/format';
import { isSuccess, LOST, type Request } from '../request';
import type { Disk } from '../storage';
import { Workload, type Transfer } from './workload';

const ExerciseState = defineRecord({
  running: 'bool',
  allowsErrors: 'bool',
  remaining: 'f64',
  inFlight: 'i32',
  /** The last transfer that it tried clashed with one in flight. */
  stalled: 'bool',
  completed: 'f64',
  failed: 'f64',
  mismatched: 'f64',
  /** A request was lost, or could not be made. */
  broken: 'bool',
  lastStamp: 'u32',
});

export interface ExerciseOptions {
  requests: number;
  allowsErrors: boolean;
}

export interface Verdict {
  passed: boolean;
  text: string;
}

const IN_FLIGHT = 8;

/** The progress of EXERCISE on one disk. */
export class Exercise {
  private readonly state: Instance<typeof ExerciseState>;
  private readonly workload: Workload;

  constructor(arena: Arena, random: Random) {
    this.state = ExerciseState.create(arena);
    this.workload = new Workload(arena, random);
  }

  get isRunning(): boolean {
    return this.state.running;
  }

  get wantsTransfer(): boolean {
    const { state } = this;
    return state.running && !state.stalled && state.remaining > 0 && state.inFlight < IN_FLIGHT;
  }

  start(disk: Disk, { requests, allowsErrors }: ExerciseOptions): void {
    Object.assign(this.state, {
      running: true,
      allowsErrors,
      remaining: requests,
      stalled: false,
      completed: 0,
      failed: 0,
      mismatched: 0,
      broken: false,
    });
    this.workload.start(disk, requests);
  }

  /** If there is none now, it wants no other until a request has finished. */
  nextTransfer(disk: Disk, clashes: (transfer: Transfer) => boolean): Transfer | undefined {
    const { state, workload } = this;
    const transfer = this.mayGoOn(disk) ? workload.next(disk, state.remaining, clashes) : undefined;
    if (!transfer) state.stalled = true;
    return transfer;
  }

  issued(request: Request): void {
    const { state } = this;
    state.remaining--;
    state.inFlight++;
    if (request.function === REQUEST_FUNCTIONS.WRITE) request.stamp = ++state.lastStamp;
  }

  breakOff(): void {
    this.state.broken = true;
  }

  /** Counts a request, and returns the stamps that its sectors should now hold. */
  finished(request: Request, code: number): Uint32Array {
    const { state } = this;
    const succeeded = isSuccess(code);
    state.inFlight--;
    state.stalled = false;
    if (succeeded) state.completed++;
    else state.failed++;
    if (code === LOST) this.breakOff();
    const stamps = this.workload.stampsOf(request.sector, request.count);
    if (request.function === REQUEST_FUNCTIONS.WRITE) stamps.fill(succeeded ? request.stamp : 0);
    return stamps;
  }

  countMismatch(): void {
    this.state.mismatched++;
  }

  /** Ends it, once nothing is in flight and nothing more will be. */
  endIfOver(disk: Disk): Verdict | undefined {
    const { state } = this;
    if (!state.running || state.inFlight > 0) return undefined;
    const isEarly = state.remaining > 0;
    if (isEarly && this.mayGoOn(disk)) return undefined;
    state.running = false;

    const { completed, failed, mismatched } = state;
    const passed = this.hasPassed(disk, isEarly);
    const outcome = (passed ? 'passed' : 'FAILED') + (isEarly ? ', ended early' : '');
    const requests = plural(completed, 'request');
    const counts = `${requests} completed, ${failed} failed, ${mismatched} mismatched`;
    return { passed, text: `Exercise of device ${disk.number} ${outcome}: ${counts}.` };
  }

  private mayGoOn(disk: Disk): boolean {
    return disk.status === 'active' && !this.state.broken;
  }

  private hasPassed({ status }: Disk, isEarly: boolean): boolean {
    const { broken, mismatched, allowsErrors, failed } = this.state;
    if (broken || mismatched > 0) return false;
    if (allowsErrors) return true;
    const deviceFailed = isEarly && (status === 'failed' || status === 'no media');
    return failed === 0 && !deviceFailed;
  }
}
