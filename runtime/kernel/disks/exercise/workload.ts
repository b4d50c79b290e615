import { SECTORS_PER_CACHE_BUFFER } from '../../../spec/constants';
import type { Arena } from '../../../state/arena';
import type { Random } from '../../../state/random';
import { defineRecord, type Instance } from '../../../state/record';

/** An exercise keeps to a few windows of the disk, so its memory does not grow with its length. */
const WINDOW_COUNT = 32;
const WINDOW_SIZE = 128;
const MOST_UNREAD = 64;
/** Among the anchors, this one is at the disk's end. */
const LAST_WINDOW = 1;

const WorkloadState = defineRecord({
  windows: 'i32',
  anchors: 'i32',
  anchorsWritten: 'i32',
  anchorsRead: 'i32',
  unread: 'i32',
});

export interface Transfer {
  writes: boolean;
  sector: number;
  count: number;
}

type Clashes = (transfer: Transfer) => boolean;

export interface DiskShape {
  sectors: number;
  largestRequest: number;
  readOnly: boolean;
}

/**
 * Chooses an exercise's transfers so that every write is read back, and remembers what each sector
 * should hold. Windows are centred on multiples of their size, so transfers cross the carries in a
 * sector number. The first few, the anchors, lie at 0, at the disk's end and at powers of two. They
 * are written first and read last, which shows a driver that drops address bits.
 */
export class Workload {
  private readonly state: Instance<typeof WorkloadState>;
  private readonly centres: Uint32Array;
  /** For each sector of each window, the stamp of its last write, or 0 if that is unknown. */
  private readonly stamps: Uint32Array;
  /** The sector and the count of each write that is not yet read back. */
  private readonly unread: Uint32Array;

  constructor(
    arena: Arena,
    private readonly random: Random,
  ) {
    this.state = WorkloadState.create(arena);
    this.centres = arena.words(WINDOW_COUNT);
    this.stamps = arena.words(WINDOW_COUNT * WINDOW_SIZE, () =>
      this.state.windows === 0 ? 0 : WINDOW_COUNT * WINDOW_SIZE,
    );
    this.unread = arena.words(MOST_UNREAD * 2);
  }

  start({ sectors }: DiskShape, requests: number): void {
    const last = Math.floor((sectors - 1 + WINDOW_SIZE / 2) / WINDOW_SIZE);
    const powers = Array.from({ length: 25 }, (_, power) => 2 ** (24 - power)).filter(
      (window) => window < last,
    );
    const windows = new Set([0, last, ...powers]);
    const anchors = Math.min(windows.size, Math.floor(requests / 8));
    while (windows.size < Math.min(WINDOW_COUNT, last + 1))
      windows.add(this.random.below(last + 1));
    this.centres.set([...windows]);
    this.stamps.fill(0);
    Object.assign(this.state, {
      windows: windows.size,
      anchors,
      anchorsWritten: 0,
      anchorsRead: 0,
      unread: 0,
    });
  }

  /** The next of `remaining` transfers, or undefined if it would clash with one in flight. */
  next(disk: DiskShape, remaining: number, clashes: Clashes): Transfer | undefined {
    const { state } = this;
    if (disk.readOnly) return this.anywhere(disk, false);
    if (state.anchorsWritten < state.anchors) return this.nextAnchor(disk, true, clashes);
    const beforeAnchors = remaining - (state.anchors - state.anchorsRead);
    if (beforeAnchors <= 0) return this.nextAnchor(disk, false, clashes);

    // A write needs room for itself and its read, after the reads that are already owed.
    const mayWrite = beforeAnchors >= state.unread + 2 && state.unread < MOST_UNREAD;
    if (state.unread === 0) return this.nextFresh(disk, mayWrite, clashes);
    // The more writes wait to be read back, the less likely is another.
    if (mayWrite && this.random.below(state.unread + 8) < 8)
      return this.nextFresh(disk, true, clashes);
    return this.nextReadBack(clashes);
  }

  /** The stamps of a transfer's sectors. Writing to the result changes them. */
  stampsOf(sector: number, count: number): Uint32Array {
    const shifted = sector + WINDOW_SIZE / 2;
    const start =
      this.centres.indexOf(Math.floor(shifted / WINDOW_SIZE)) * WINDOW_SIZE +
      (shifted % WINDOW_SIZE);
    return this.stamps.subarray(start, start + count);
  }

  private nextAnchor(disk: DiskShape, writes: boolean, clashes: Clashes): Transfer | undefined {
    const done = writes ? 'anchorsWritten' : 'anchorsRead';
    const transfer = this.anchor(disk, this.state[done], writes);
    if (clashes(transfer)) return undefined;
    this.state[done]++;
    return transfer;
  }

  private nextFresh(disk: DiskShape, writes: boolean, clashes: Clashes): Transfer | undefined {
    const transfer = this.anywhere(disk, writes);
    if (clashes(transfer)) return undefined;
    if (writes) {
      this.unread.set([transfer.sector, transfer.count], 2 * this.state.unread);
      this.state.unread++;
    }
    return transfer;
  }

  private nextReadBack(clashes: Clashes): Transfer | undefined {
    const { state, unread } = this;
    const at = 2 * this.random.below(state.unread);
    const transfer = { writes: false, sector: unread[at], count: unread[at + 1] };
    if (clashes(transfer)) return undefined;
    // The last entry takes its place.
    state.unread--;
    unread.copyWithin(at, 2 * state.unread, 2 * state.unread + 2);
    return transfer;
  }

  private boundsOf(disk: DiskShape, window: number): [number, number] {
    const centre = this.centres[window] * WINDOW_SIZE;
    return [
      Math.max(0, centre - WINDOW_SIZE / 2),
      Math.min(disk.sectors, centre + WINDOW_SIZE / 2),
    ];
  }

  private anchor(disk: DiskShape, window: number, writes: boolean): Transfer {
    const [, end] = this.boundsOf(disk, window);
    const sector = window === LAST_WINDOW ? end - 1 : this.centres[window] * WINDOW_SIZE;
    return { writes, sector, count: 1 };
  }

  private anywhere(disk: DiskShape, writes: boolean): Transfer {
    const { random } = this;
    const [start, end] = this.boundsOf(disk, random.below(this.state.windows));
    const count = this.drawCount(Math.min(disk.largestRequest, end - start));
    return { writes, sector: start + random.below(end - start - count + 1), count };
  }

  /** Mostly a cache buffer or less, as a file server asks for, and now and then the largest. */
  private drawCount(largest: number): number {
    const choice = this.random.below(8);
    if (choice === 0) return largest;
    const limit = choice < 3 ? largest : Math.min(largest, SECTORS_PER_CACHE_BUFFER);
    return 1 + this.random.below(limit);
  }
}
