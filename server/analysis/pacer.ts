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

  /** Work that must start over after each rest asks for more `slices`, so that it gets to its end. */
  async rest(slices = 1): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    this.signal?.throwIfAborted();
    this.deadline = performance.now() + slices * SLICE_MS;
  }
}
