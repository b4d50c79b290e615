import { Protection } from '../../cpu/contract';
import type { GuestMemory } from '../../cpu/guest-memory';
import { STRUCTURES } from '../../spec/structures';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import { Table } from '../../state/table';
import { REQUEST_RING_SLOTS, REQUEST_RING_START, REQUEST_SLOT_SIZE } from '../core/address-map';
import type { Block, Heap } from '../core/memory/heap';
import { RequestRow, UNFILLED, type Request } from './request';
import type { Card, Disk } from './storage';

const RingState = defineRecord({ issued: 'f64' });

const io = STRUCTURES.IORequest;
const control = STRUCTURES.IOCTLRequest;
const CONTROL_BUFFER_SIZE = 512;

/**
 * The requests that exist: each one's record, the structure that its driver sees, and its buffer.
 */
export class RequestPool {
  readonly table: Table<typeof RequestRow.fields>;
  private readonly ring: Instance<typeof RingState>;

  constructor(
    arena: Arena,
    private readonly memory: GuestMemory,
    private readonly heap: Heap,
  ) {
    this.table = new Table(arena, RequestRow, REQUEST_RING_SLOTS / 2);
    this.ring = RingState.create(arena);
  }

  /** Undefined if the server is out of memory. */
  createTransfer(
    disk: Disk,
    operation: number,
    sector: number,
    count: number,
  ): Request | undefined {
    const request = this.create(count * disk.sectorSize, UNFILLED);
    if (!request) return undefined;
    request.module = disk.owner;
    request.card = disk.card;
    request.disk = disk.slot;
    request.function = operation;
    request.sector = sector;
    request.count = count;
    const { address } = request;
    const { view } = this.memory;
    view.setUint32(address + io.fields.disk.offset, disk.handle, true);
    view.setUint8(address + io.fields.function.offset, operation);
    view.setUint8(address + io.fields.sectorCount.offset, count);
    view.setUint32(address + io.fields.firstSector.offset, sector, true);
    return request;
  }

  /** Undefined if the server is out of memory. */
  createControl(
    card: Card,
    disk: Disk,
    operation: number,
    subfunction: number,
  ): Request | undefined {
    const request = this.create(CONTROL_BUFFER_SIZE, 0);
    if (!request) return undefined;
    request.isControl = true;
    request.module = card.owner;
    request.card = card.slot;
    request.disk = disk.slot;
    request.function = operation;
    request.subfunction = subfunction;
    const { address } = request;
    const { view } = this.memory;
    view.setUint32(address + control.fields.card.offset, card.handle, true);
    view.setUint8(address + control.fields.function.offset, operation);
    view.setUint8(address + control.fields.subfunction.offset, subfunction);
    view.setUint32(address + control.fields.disk.offset, disk.handle, true);
    return request;
  }

  discard(request: Request): void {
    this.heap.free(this.blockOf(request));
    this.table.remove(request);
  }

  /** The one whose structure is at this address. */
  withAddress(address: number): Request | undefined {
    return this.table.find((request) => request.address === address);
  }

  /** Whether any request has ever had its structure there. */
  wasIssued(address: number): boolean {
    const index = (address - REQUEST_RING_START) / REQUEST_SLOT_SIZE;
    const used = Math.min(this.ring.issued, REQUEST_RING_SLOTS);
    return Number.isInteger(index) && index >= 0 && index < used;
  }

  hasOutstanding(matches: (request: Request) => boolean = () => true): boolean {
    return this.table.some((request) => request.status !== 'finished' && matches(request));
  }

  blockOf(request: Request): Block {
    return this.heap.blocks.at(request.buffer);
  }

  bufferOf(request: Request): Uint8Array {
    const { start, size } = this.blockOf(request);
    return this.memory.bytes.subarray(start, start + size);
  }

  private create(bufferSize: number, fill: number): Request | undefined {
    if (this.table.isFull) return undefined;
    const block = this.heap.allocate(bufferSize, 'request buffer', fill);
    if (!block) return undefined;
    const address = this.nextAddress();
    const request = this.table.add();
    if (!request) return undefined;
    request.address = address;
    request.buffer = block.slot;
    const { memory } = this;
    memory.protect(address, io.size, Protection.Data);
    memory.bytes.fill(0, address, address + io.size);
    memory.view.setUint32(address + io.fields.buffer.offset, block.start, true);
    return request;
  }

  /** Structures are reused in rotation and stay mapped, so a second completion is seen as such. */
  private nextAddress(): number {
    for (;;) {
      const index = this.ring.issued % REQUEST_RING_SLOTS;
      this.ring.issued++;
      const address = REQUEST_RING_START + index * REQUEST_SLOT_SIZE;
      if (!this.withAddress(address)) return address;
    }
  }
}
