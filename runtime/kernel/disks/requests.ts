import type { EntryKind } from '../../spec/entry-points';
import { SECOND } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { Module, Modules } from '../core/modules';
import { TraceKind } from '../core/outbox';
import type { Trace, TraceRecord } from '../core/trace';
import type { Turns } from '../core/turns';
import type { Calls } from '../services/calls';
import type { WorkSource } from '../services/work-source';
import type { RequestDeadlines } from './deadlines';
import { describeRequest, isSuccess, LOST, type Request } from './request';
import type { RequestPool } from './request-pool';
import type { Disk, Storage } from './storage';

/** Of reads and writes. */
const Totals = defineRecord({ completed: 'f64', failed: 'f64' });

/** The entry point that hears of a request, and the handle that it is given. */
interface Poll {
  entry: EntryKind;
  address: number;
  handle: number;
}

/** Takes reads, writes and control requests from their issue to their completion. */
export class Requests implements WorkSource {
  private readonly counts: Instance<typeof Totals>;

  /** `onFinished` is called while the request's buffer is still there. */
  constructor(
    arena: Arena,
    private readonly pool: RequestPool,
    private readonly deadlines: RequestDeadlines,
    private readonly storage: Storage,
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly modules: Modules,
    private readonly calls: Calls,
    private readonly findings: Findings,
    private readonly trace: Trace,
    private readonly onFinished: (request: Request, code: number) => void,
  ) {
    this.counts = Totals.create(arena);
  }

  get totals(): { completed: number; failed: number } {
    return { completed: this.counts.completed, failed: this.counts.failed };
  }

  /** Undefined if the server is out of memory. */
  issueTransfer(
    issuer: Request['issuer'],
    disk: Disk,
    operation: number,
    sector: number,
    count: number,
  ): Request | undefined {
    const request = this.pool.createTransfer(disk, operation, sector, count);
    if (request) this.issue(request, issuer);
    return request;
  }

  /** Undefined if the server is out of memory, or the card takes no control requests. */
  issueControl(
    issuer: Request['issuer'],
    disk: Disk,
    operation: number,
    subfunction: number,
  ): Request | undefined {
    const card = this.storage.cards.get(disk.card);
    if (!card?.ioctlPoll) return undefined;
    const request = this.pool.createControl(card, disk, operation, subfunction);
    if (request) this.issue(request, issuer);
    return request;
  }

  /** Announces one new request to its driver, or gives up on one that is overdue. */
  dispatch(): boolean {
    const { table } = this.pool;

    const { now, current } = this.cpus;
    const request = table.find(
      (row) => row.cpu === current.index && (row.status === 'new' || row.deadline <= now),
    );
    if (!request) return false;
    if (request.status === 'new') {
      request.status = 'polled';
      const { entry, address, handle } = this.pollOf(request);
      this.calls.start(entry, request.module, address, [handle, request.address]);
    } else {
      const seconds = Math.floor((now - request.issuedAt) / SECOND);
      this.giveUp(request, `after ${seconds} virtual seconds`);
    }
    return true;
  }

  nextWakeTime(cpu: number): number {
    const { table } = this.pool;
    let next = Infinity;
    for (let slot = table.highWater; slot > 0; slot--) {
      // A finished request has no deadline, so a free slot needs no test.
      const request = table.at(slot);
      if (request.cpu === cpu) next = Math.min(next, request.deadline);
    }
    return next;
  }

  /** The driver has handed the request back. */
  complete(request: Request, code: number): void {
    if (request.status !== 'finished') {
      this.deadlines.extendAfter(request);
      this.finish(request, code);
    }
    this.pool.discard(request);
  }

  /** Forgets the requests of a device or card that is going away. Those outstanding are lost. */
  abandon(matches: (request: Request) => boolean, when: string): void {
    for (const request of this.pool.table.filter(matches)) {
      if (request.status !== 'finished') this.giveUp(request, when);
      this.pool.discard(request);
    }
  }

  /** Moves the module's requests to its home CPU. */
  followHome(module: Module): void {
    for (const request of this.pool.table.filter((row) => row.module === module.slot))
      request.cpu = module.home;
  }

  private issue(request: Request, issuer: Request['issuer']): void {
    request.issuer = issuer;
    request.cpu = this.turns.cpuFor(this.modules.at(request.module));
    request.issuedAt = this.cpus.now;
    request.issuedPosition = this.cpus.nextPosition;
    this.turns.wake(request.cpu);
    this.deadlines.start(request);
  }

  private pollOf(request: Request): Poll {
    if (request.isControl) {
      const { ioctlPoll, handle } = this.storage.cards.at(request.card);
      return { entry: 'IOCTLPoll', address: ioctlPoll, handle };
    }
    const { ioPoll, handle } = this.storage.disks.at(request.disk);
    return { entry: 'IOPoll', address: ioPoll, handle };
  }

  private giveUp(request: Request, when: string): void {
    const { entry, address } = this.pollOf(request);
    this.findings.report(
      'request-lost',
      () => `The ${describeRequest(request)} has not come back ${when}.`,
      { address, entry },
    );
    this.finish(request, LOST);
  }

  private finish(request: Request, code: number): void {
    if (!request.isControl) this.counts[isSuccess(code) ? 'completed' : 'failed']++;
    if (this.trace.isOn) this.trace.add(traceRecordOf(request, this.cpus.now));
    request.status = 'finished';
    request.deadline = Infinity;
    this.onFinished(request, code);
  }
}

function traceRecordOf(request: Request, now: number): TraceRecord {
  const { cpu, issuedAt, issuedPosition, sector, count, subfunction } = request;
  const span = [cpu, issuedAt, Math.max(now - issuedAt, 0), issuedPosition];
  if (request.isControl) return [TraceKind.Control, ...span, request.function, subfunction, 0];
  return [TraceKind.Transfer, ...span, request.function, sector, count];
}
