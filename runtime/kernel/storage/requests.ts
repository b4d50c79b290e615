import { Protection } from '../../cpu/contract';
import { COMPLETION_CODES, IOCTL_SUBFUNCTIONS, REQUEST_FUNCTIONS } from '../../spec/constants';
import { STRUCTURES } from '../../spec/structures';
import { SECOND } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import { plural } from '../../support/format';
import { REQUEST_RING_SLOTS, REQUEST_RING_START, REQUEST_SLOT_SIZE } from '../address-map';
import type { Kernel } from '../kernel';
import type { Block } from '../memory/heap';
import { TraceKind } from '../outbox';
import type { Card, Disk } from './storage';

const RequestRow = defineRow({
  /** The structure that the driver sees. */
  address: 'u32',
  isControl: 'bool',
  /** Who hears of its completion. */
  issuer: ['os', 'console', 'exercise'],
  module: 'i32',
  card: 'i32',
  disk: 'i32',
  function: 'i32',
  subfunction: 'i32',
  sector: 'u32',
  count: 'i32',
  /** The slot of its buffer's heap block. */
  buffer: 'i32',
  /** One that is `given up` is kept so that a late completion is no second one. */
  status: ['new', 'polled', 'taken', 'given up'],
  cpu: 'i32',
  issuedAt: 'f64',
  issuedPosition: 'f64',
  deadline: 'f64',
  /** For an exercise write: its stamp, and a physical sector on which a part of it wrongly landed, plus one. */
  stamp: 'u32',
  strayedTo: 'f64',
  strayedFrom: 'u32',
});
export type Request = Instance<typeof RequestRow>;

const Totals = defineRecord({ issued: 'f64', completed: 'f64', failed: 'f64', mismatched: 'f64' });

/** While its card completes others, a request may wait this many times as long, as behind an elevator. */
const OVERTAKEN_PATIENCE = 6;
/** A driver may give each sector of the largest request a command of its own. */
const COMMANDS_PER_REQUEST = 130;

const io = STRUCTURES.IORequest;
const control = STRUCTURES.IOCTLRequest;
const CONTROL_BUFFER_SIZE = 512;
/** What a read's buffer holds until the driver fills it. */
export const UNFILLED = 0xa5;
/** The completion code of a request that never came back. */
export const LOST = -1;

export const OUT_OF_MEMORY = "No memory is left for a request. Raise the machine's memoryMB.";

/** A driver that does not support an IOCTL has not refused it. */
export function isAccepted(code: number): boolean {
  return code === COMPLETION_CODES.SUCCESS || code === COMPLETION_CODES.NOT_SUPPORTED;
}

export function isSuccess(code: number): boolean {
  return code === COMPLETION_CODES.SUCCESS || code === COMPLETION_CODES.CORRECTED;
}

export function describeRequest(
  request: Pick<Request, 'isControl' | 'function' | 'subfunction' | 'sector' | 'count'>,
): string {
  if (!request.isControl)
    return `${request.function === REQUEST_FUNCTIONS.READ ? 'read' : 'write'} of ${plural(request.count, 'sector')} at ${request.sector}`;
  const name =
    request.function === 0
      ? Object.entries(IOCTL_SUBFUNCTIONS).find(([, value]) => value === request.subfunction)?.[0]
      : undefined;
  return `IOCTL ${request.function}/${request.subfunction}${name ? ` (${name.toLowerCase().replace('_', ' ')})` : ''}`;
}

/** Reads, writes and control requests, from their issue to their completion. */
export class Requests {
  readonly table: Table<typeof RequestRow.fields>;
  /** Control requests count only in `issued`. */
  readonly totals: Instance<typeof Totals>;

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.table = new Table(arena, RequestRow, REQUEST_RING_SLOTS / 2);
    this.totals = Totals.create(arena);
  }

  /** Undefined if the server is out of memory. */
  issueTransfer(
    issuer: Request['issuer'],
    disk: Disk,
    operation: number,
    sector: number,
    count: number,
  ): Request | undefined {
    const request = this.create(issuer, disk.owner, count * disk.sectorSize, UNFILLED);
    if (!request) return undefined;
    request.card = disk.card;
    request.disk = disk.slot;
    request.function = operation;
    request.sector = sector;
    request.count = count;
    const { address } = request;
    const { view } = this.kernel.memory;
    view.setUint32(address + io.fields.disk.offset, disk.handle, true);
    view.setUint8(address + io.fields.function.offset, operation);
    view.setUint8(address + io.fields.sectorCount.offset, count);
    view.setUint32(address + io.fields.firstSector.offset, sector, true);
    return request;
  }

  /** Undefined if the server is out of memory, or the card takes no control requests. */
  issueControl(
    issuer: Request['issuer'],
    disk: Disk,
    operation: number,
    subfunction: number,
  ): Request | undefined {
    const card = this.kernel.storage.cards.get(disk.card);
    const request = card?.ioctlPoll
      ? this.create(issuer, card.owner, CONTROL_BUFFER_SIZE, 0)
      : undefined;
    if (!card || !request) return undefined;
    Object.assign(request, {
      isControl: true,
      card: card.slot,
      disk: disk.slot,
      function: operation,
      subfunction,
    });
    const { address } = request;
    const { view } = this.kernel.memory;
    view.setUint32(address + control.fields.card.offset, card.handle, true);
    view.setUint8(address + control.fields.function.offset, operation);
    view.setUint8(address + control.fields.subfunction.offset, subfunction);
    view.setUint32(address + control.fields.disk.offset, disk.handle, true);
    return request;
  }

  bufferOf(request: Request): Uint8Array {
    const { start, size } = this.blockOf(request);
    return this.kernel.memory.bytes.subarray(start, start + size);
  }

  hasOutstanding(matches: (request: Request) => boolean = () => true): boolean {
    return (
      this.table.find((request) => request.status !== 'given up' && matches(request)) !== undefined
    );
  }

  /** Announces one new request to its driver, or gives up on one that is overdue. */
  dispatch(): boolean {
    if (this.table.count === 0) return false;
    const { kernel } = this;
    const {
      now,
      cpu: { index },
    } = kernel;
    const request = this.table.find(
      (row) => row.cpu === index && (row.status === 'new' || row.deadline <= now),
    );
    if (!request) return false;
    if (request.status !== 'new') {
      this.giveUp(
        request,
        `after ${Math.floor((now - request.issuedAt) / SECOND)} virtual seconds`,
      );
      return true;
    }
    request.status = 'polled';
    const { entry, address, handle } = this.pollOf(request);
    kernel.activations.call(entry, request.module, address, [handle, request.address]);
    return true;
  }

  nextDeadline(cpu: number): number {
    let next = Infinity;
    for (let slot = this.table.highWater; slot > 0; slot--) {
      const request = this.table.get(slot);
      if (request?.cpu === cpu) next = Math.min(next, request.deadline);
    }
    return next;
  }

  /** GetRequest and GetIOCTL. */
  get(queue: Disk | Card, isControl: boolean, address: number): number {
    const request = this.table.find(
      (row) =>
        isOn(row, queue, isControl) && (address === 0 ? isQueued(row) : row.address === address),
    );
    if (address === 0) return request?.address ?? 0;
    if (!request && !this.wasIssued(address)) this.kernel.resources.reject(address, 'a request');
    if (!request || !isQueued(request)) return 0;
    request.status = 'taken';
    return address;
  }

  /** PutRequest and PutIOCTL. Returns whether the request was outstanding. */
  put(queue: Disk | Card, isControl: boolean, address: number): boolean {
    const { findings, guest, resources } = this.kernel;
    const request = this.table.find((row) => row.address === address);
    if (request && isOn(request, queue, isControl)) {
      if (request.status !== 'given up')
        this.finish(request, guest.readField(address, io.fields.completionCode));
      this.discard(request);
      return true;
    }
    if (request || !this.wasIssued(address))
      resources.reject(address, `a request of this ${isControl ? 'card' : 'disk'}`);
    else
      findings.report(
        'request-completed-twice',
        () => `${guest.actor} completes a request that is already complete.`,
      );
    return false;
  }

  /** Forgets the requests of a device or card that is going away. Any that is outstanding is lost. */
  abandon(matches: (request: Request) => boolean, when: string): void {
    for (const request of this.table.filter(matches)) {
      if (request.status !== 'given up') this.giveUp(request, when);
      this.discard(request);
    }
  }

  /** FAULT SLOW has been given. */
  allowForDelay(delay: number): void {
    const { state } = this.kernel;
    for (const request of this.table.all())
      request.deadline += Math.max(delay - state.injectedDelay, 0) * COMMANDS_PER_REQUEST;
    state.injectedDelay = delay;
  }

  /** How long a card may go without completing a request. */
  private get patience(): number {
    return this.kernel.hangTime + this.kernel.state.injectedDelay * COMMANDS_PER_REQUEST;
  }

  private giveUp(request: Request, when: string): void {
    const { entry, address } = this.pollOf(request);
    this.kernel.findings.report(
      'request-lost',
      () => `The ${describeRequest(request)} has not come back ${when}.`,
      { address, entry },
    );
    this.finish(request, LOST);
  }

  private create(
    issuer: Request['issuer'],
    module: number,
    bufferSize: number,
    fill: number,
  ): Request | undefined {
    const { kernel } = this;
    const block =
      this.table.count < this.table.capacity
        ? kernel.heap.allocate(bufferSize, 'request buffer', fill)
        : undefined;
    const address = this.nextAddress();
    const request = block && this.table.add();
    if (!request) return undefined;
    request.address = address;
    request.issuer = issuer;
    request.module = module;
    request.buffer = block.slot;
    request.cpu = kernel.modules.cpuFor(module);
    request.issuedAt = kernel.now;
    request.issuedPosition = kernel.state.position + 1;
    kernel.turns.wake(request.cpu);
    request.deadline = Math.max(kernel.now, kernel.cpus[request.cpu].state.now) + this.patience;
    kernel.memory.protect(address, io.size, Protection.Data);
    kernel.memory.bytes.fill(0, address, address + io.size);
    kernel.memory.view.setUint32(address + io.fields.buffer.offset, block.start, true);
    return request;
  }

  /** Structures are reused in rotation and stay mapped, so a second completion is seen for what it is. */
  private nextAddress(): number {
    for (;;) {
      const address =
        REQUEST_RING_START + (this.totals.issued++ % REQUEST_RING_SLOTS) * REQUEST_SLOT_SIZE;
      if (!this.table.find((request) => request.address === address)) return address;
    }
  }

  private wasIssued(address: number): boolean {
    const index = (address - REQUEST_RING_START) / REQUEST_SLOT_SIZE;
    return (
      Number.isInteger(index) &&
      index >= 0 &&
      index < Math.min(this.totals.issued, REQUEST_RING_SLOTS)
    );
  }

  private pollOf(request: Request): {
    entry: 'IOPoll' | 'IOCTLPoll';
    address: number;
    handle: number;
  } {
    const { cards, disks } = this.kernel.storage;
    if (request.isControl)
      return {
        entry: 'IOCTLPoll',
        address: cards.at(request.card).ioctlPoll,
        handle: cards.at(request.card).handle,
      };
    return {
      entry: 'IOPoll',
      address: disks.at(request.disk).ioPoll,
      handle: disks.at(request.disk).handle,
    };
  }

  private blockOf(request: Request): Block {
    return this.kernel.heap.blocks.at(request.buffer);
  }

  private finish(request: Request, code: number): void {
    const { kernel, totals } = this;
    const { now } = kernel;
    const succeeded = isSuccess(code);
    if (!request.isControl) totals[succeeded ? 'completed' : 'failed']++;
    const operation = request.isControl ? -1 - request.function : request.function;
    const count = request.isControl ? request.subfunction : request.count;
    kernel.trace(
      TraceKind.Request,
      request.cpu,
      request.issuedAt,
      request.issuedPosition,
      operation,
      request.sector,
      count,
    );
    for (let slot = code === LOST ? 0 : this.table.highWater; slot > 0; slot--) {
      const other = this.table.get(slot);
      if (other?.card !== request.card) continue;
      const limit =
        other.serial > request.serial
          ? Infinity
          : other.issuedAt + OVERTAKEN_PATIENCE * this.patience;
      other.deadline = Math.max(other.deadline, Math.min(now + this.patience, limit));
    }
    request.status = 'given up';
    request.deadline = Infinity;
    if (request.issuer === 'exercise')
      kernel.exerciser.requestFinished(request, succeeded, code === LOST);
    kernel.console.requestFinished(request, code);
    kernel.processes.wakeAll('flush', request.disk);
  }

  private discard(request: Request): void {
    this.kernel.heap.free(this.blockOf(request));
    this.table.remove(request);
  }
}

function isOn(request: Request, queue: Disk | Card, isControl: boolean): boolean {
  return (
    request.isControl === isControl && (isControl ? request.card : request.disk) === queue.slot
  );
}

function isQueued(request: Request): boolean {
  return request.status === 'new' || request.status === 'polled';
}
