import type { ByteRange } from '../state/arena';

const PAGE_SIZE = 8192;
/** What a snapshot pays for each page that it shares. */
const REFERENCE_SIZE = 8;
/** The part of the cap that is kept free for snapshots that make seeking quick. */
const SEEK_RESERVE = 0.1;

interface Page {
  index: number;
  bytes: Buffer;
  users: number;
}

export interface Snapshot {
  position: number;
  /** The step to this position was made from outside, so a replay takes it by restoring this. */
  isInput: boolean;
  /** Tells whether translations made for another moment still hold. */
  codeChanges: number;
  pages: Page[];
}

function pagesOf(ranges: ByteRange[]): Set<number> {
  const pages = new Set<number>();
  for (const { start, end } of ranges) {
    for (let page = Math.floor(start / PAGE_SIZE); end > start && page * PAGE_SIZE < end; page++)
      pages.add(page);
  }
  return pages;
}

/**
 * Snapshots of the shared memory, in order of position. They share the pages that did not change
 * between them.
 */
export class History {
  private readonly snapshots: Snapshot[] = [];
  private readonly memory: Buffer;
  /** The pages of the snapshot that was last taken or restored, by index. */
  private latest = new Map<number, Page>();
  private usedBytes = 0;

  constructor(
    buffer: ArrayBufferLike,
    private readonly usedRanges: () => ByteRange[],
    private readonly capacity: number,
  ) {
    this.memory = Buffer.from(buffer);
  }

  get start(): number {
    return this.snapshots[0].position;
  }

  take(moment: Omit<Snapshot, 'pages'>, isPast = false): void {
    const before = this.indexAtOrBefore(moment.position);
    if (this.snapshots[before]?.position === moment.position) return;
    const pages = [...pagesOf(this.usedRanges())].map((index) => this.share(index));
    this.usedBytes += pages.length * REFERENCE_SIZE;
    const snapshot = { ...moment, pages };
    this.snapshots.splice(before + 1, 0, snapshot);
    this.remember(snapshot);
    const room = this.capacity * (isPast ? 1 : 1 - SEEK_RESERVE);
    if (this.usedBytes <= room) return;
    // One taken in the past only saves time, which is not worth the start of history: a search may
    // be using that.
    if (isPast) this.release(this.snapshots.splice(before + 1, 1));
    else
      while (this.usedBytes > room && this.snapshots.length > 1)
        this.release(this.snapshots.splice(0, 1));
  }

  restore(snapshot: Snapshot): void {
    const stale = pagesOf(this.usedRanges());
    for (const { index, bytes } of snapshot.pages) {
      stale.delete(index);
      this.memory.set(bytes, index * PAGE_SIZE);
    }
    for (const index of stale) this.memory.fill(0, index * PAGE_SIZE, (index + 1) * PAGE_SIZE);
    this.remember(snapshot);
  }

  atOrBefore(position: number): Snapshot {
    return this.snapshots[this.indexAtOrBefore(position)];
  }

  nextInputAfter(position: number): Snapshot | undefined {
    for (let index = this.indexAtOrBefore(position) + 1; index < this.snapshots.length; index++) {
      if (this.snapshots[index].isInput) return this.snapshots[index];
    }
    return undefined;
  }

  discardAfter(position: number): void {
    this.release(this.snapshots.splice(this.indexAtOrBefore(position) + 1));
  }

  private share(index: number): Page {
    const start = index * PAGE_SIZE;
    let page = this.latest.get(index);
    if (!page || page.bytes.compare(this.memory, start, start + PAGE_SIZE) !== 0) {
      page = { index, bytes: Buffer.allocUnsafeSlow(PAGE_SIZE), users: 0 };
      this.memory.copy(page.bytes, 0, start, start + PAGE_SIZE);
    }
    if (page.users++ === 0) this.usedBytes += PAGE_SIZE;
    return page;
  }

  private remember({ pages }: Snapshot): void {
    this.latest = new Map();
    for (const page of pages) this.latest.set(page.index, page);
  }

  private release(snapshots: Snapshot[]): void {
    for (const { pages } of snapshots) {
      this.usedBytes -= pages.length * REFERENCE_SIZE;
      for (const page of pages) if (--page.users === 0) this.usedBytes -= PAGE_SIZE;
    }
  }

  private indexAtOrBefore(position: number): number {
    return this.snapshots.findLastIndex((snapshot) => snapshot.position <= position);
  }
}
