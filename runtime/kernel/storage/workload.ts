import type { Arena } from '../../state/arena';
import type { Random } from '../../state/random';
import { defineRecord, type Instance } from '../../state/record';

/** An exercise keeps to a few windows of the disk, so its memory does not grow with its length. */
const WINDOW_COUNT = 32;
const WINDOW_SIZE = 128;
const MOST_UNREAD = 64;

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

export interface DiskShape {
  sectors: number;
  largestRequest: number;
  readOnly: boolean;
}

/**
 * Chooses an exercise's transfers so that every write is read back, and remembers what each sector should hold.
 * Windows are centred on multiples of their size, so transfers cross the carries in a sector number. The first few,
 * the anchors, lie at 0, at the disk's end and at powers of two. They are written first and read last, which shows
 * a driver that drops address bits.
 */
export class Workload {
  private readonly state: Instance<typeof WorkloadState>;
  private readonly centres: Uint32Array;
  /** For each sector of each window, the stamp of its last write, or 0 if its contents are unknown. */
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
  next(
    disk: DiskShape,
    remaining: number,
    clashes: (transfer: Transfer) => boolean,
  ): Transfer | undefined {
    const { state, random } = this;
    const unlessClashing = (transfer: Transfer, commit: () => unknown): Transfer | undefined =>
      clashes(transfer) ? undefined : (commit(), transfer);
    if (disk.readOnly) return this.anywhere(disk, false);
    if (state.anchorsWritten < state.anchors)
      return unlessClashing(
        this.anchor(disk, state.anchorsWritten, true),
        () => state.anchorsWritten++,
      );
    const anchorsLeft = state.anchors - state.anchorsRead;
    if (remaining <= anchorsLeft)
      return unlessClashing(this.anchor(disk, state.anchorsRead, false), () => state.anchorsRead++);

    const mayWrite = remaining - anchorsLeft >= state.unread + 2 && state.unread < MOST_UNREAD;
    if (state.unread === 0 || (mayWrite && random.below(state.unread + 8) < 8)) {
      const transfer = this.anywhere(disk, mayWrite);
      return unlessClashing(
        transfer,
        () => mayWrite && this.unread.set([transfer.sector, transfer.count], 2 * state.unread++),
      );
    }
    const at = 2 * random.below(state.unread);
    const transfer = { writes: false, sector: this.unread[at], count: this.unread[at + 1] };
    return unlessClashing(transfer, () =>
      this.unread.copyWithin(at, 2 * --state.unread, 2 * state.unread + 2),
    );
  }

  /** The stamps of a transfer's sectors. Writing to the result changes them. */
  stampsOf(sector: number, count: number): Uint32Array {
    const shifted = sector + WINDOW_SIZE / 2;
    const start =
      this.centres.indexOf(Math.floor(shifted / WINDOW_SIZE)) * WINDOW_SIZE +
      (shifted % WINDOW_SIZE);
    return this.stamps.subarray(start, start + count);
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
    return {
      writes,
      sector: window === 1 ? end - 1 : this.centres[window] * WINDOW_SIZE,
      count: 1,
    };
  }

  private anywhere(disk: DiskShape, writes: boolean): Transfer {
    const { random } = this;
    const [start, end] = this.boundsOf(disk, random.below(this.state.windows));
    const largest = Math.min(disk.largestRequest, end - start);
    // Mostly a cache buffer or less, as a file server asks for, and now and then the most that the driver allows.
    const choice = random.below(8);
    const count =
      choice === 0 ? largest : 1 + random.below(choice < 3 ? largest : Math.min(largest, 8));
    return { writes, sector: start + random.below(end - start - count + 1), count };
  }
}
