const SLICE_MS = 25;

/** Lets long work give way to the event loop, where it may be cancelled. */
export class Pacer {
  private deadline = performance.now() + SLICE_MS;

  constructor(private readonly signal?: AbortSignal) {
    signal?.throwIfAborted();
  }

  get isDue(): boolean {
    return performance.now() > this.deadline;
  }

  async rest(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    this.signal?.throwIfAborted();
    this.deadline = performance.now() + SLICE_MS;
  }
}
