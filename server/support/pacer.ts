const SLICE_MS = 25;
const PATIENCE_MS = 100;

/** Lets long work give way to the event loop, where it may be cancelled. */
export class Pacer {
  private deadline = performance.now() + SLICE_MS;

  constructor(private readonly signal?: AbortSignal) {
    signal?.throwIfAborted();
  }

  get isDue(): boolean {
    return performance.now() > this.deadline;
  }

  /** Work that must start over after a rest waits longer for it, and longer each time, so that it gets to its end. */
  isOverdue(attempt: number): boolean {
    return performance.now() > this.deadline + attempt * PATIENCE_MS;
  }

  async rest(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    this.signal?.throwIfAborted();
    this.deadline = performance.now() + SLICE_MS;
  }
}
