import type { Arena } from '../../../state/arena';

/** Free address ranges, kept sorted and merged. */
export class FreeList {
  /** The number of bounds in use, and the most that ever were. */
  private readonly counts: Uint32Array;
  /** The start and the end of each range. */
  private readonly bounds: Uint32Array;

  constructor(arena: Arena, capacity: number) {
    this.counts = arena.words(2);
    this.bounds = arena.words(capacity * 2, () => this.counts[1]);
  }

  /** The lowest address at which `size` bytes fit below `limit`, or 0. */
  take(size: number, limit: number): number {
    const { bounds } = this;
    for (let at = 0; at < this.counts[0] && bounds[at] + size <= limit; at += 2) {
      const start = bounds[at];
      if (bounds[at + 1] - start < size) continue;
      bounds[at] += size;
      if (bounds[at] === bounds[at + 1]) this.removeBounds(at);
      return start;
    }
    return 0;
  }

  give(start: number, size: number): void {
    const { bounds, counts } = this;
    const end = start + size;
    let at = 0;
    while (at < counts[0] && bounds[at] < start) at += 2;
    const joinsPrevious = at > 0 && bounds[at - 1] === start;
    const joinsNext = at < counts[0] && bounds[at] === end;
    if (joinsPrevious && joinsNext) this.removeBounds(at - 1);
    else if (joinsPrevious) bounds[at - 1] = end;
    else if (joinsNext) bounds[at] = start;
    else {
      bounds.copyWithin(at + 2, at, counts[0]);
      bounds[at] = start;
      bounds[at + 1] = end;
      counts[0] += 2;
      counts[1] = Math.max(counts[1], counts[0]);
    }
  }

  private removeBounds(at: number): void {
    this.bounds.copyWithin(at, at + 2, this.counts[0]);
    this.counts[0] -= 2;
  }
}
