import { ImageWriter } from '../devices/disks/image-writer';
import type { Kernel } from '../kernel/kernel';
import { MEGABYTE } from '../support/text-file';
import type { Machine, MachineOptions } from './contract';
import type { Drives } from './drives';
import { History, type Snapshot } from './history';
import { Journal } from './journal';
import { openSpansOf, TraceLog } from './trace-log';
import type { View } from './view';

/** A seek replays at most about this much host time, unless snapshots are so slow that it would take over a tenth of a run. */
const SNAPSHOT_INTERVAL_MS = 15;
const RUN_TIME_PER_SNAPSHOT_TIME = 10;

/** What the host keeps of a run: its output, its trace, its snapshots and its image files, in step with each other. */
export class Recorder {
  readonly journal: Journal;
  readonly history: History | undefined;
  readonly images: ImageWriter;
  /** The furthest position that has been reached. Up to it, a run is a replay. */
  end = 0;
  private readonly traceLog: TraceLog;
  private openSpans: ArrayLike<number>[] = [];
  private msUntilSnapshot = SNAPSHOT_INTERVAL_MS;

  constructor(
    private readonly kernel: Kernel,
    view: View,
    drives: Drives,
    { historyMB, traceLimit = 0, onEvent = () => {} }: MachineOptions,
  ) {
    this.journal = new Journal(kernel, view, onEvent);
    this.images = new ImageWriter(kernel.hardware);
    this.traceLog = new TraceLog(drives, traceLimit);
    kernel.outbox.levels.tracing = traceLimit > 0;
    this.history =
      historyMB && kernel.lockstep
        ? new History(kernel.arena.buffer, () => kernel.stateRanges(), historyMB * MEGABYTE)
        : undefined;
    this.snapshot();
  }

  get isReplaying(): boolean {
    return this.kernel.state.position < this.end;
  }

  /** Takes what the machine has said since the last call, which a replay has said before. */
  collect(hostMs = 0): void {
    const { kernel } = this;
    const messages = kernel.outbox.takeMessages();
    const records = kernel.outbox.takeTrace();
    if (kernel.state.position <= this.end) return;
    this.end = kernel.state.position;
    this.traceLog.append(records);
    if (kernel.outbox.levels.tracing) this.openSpans = openSpansOf(kernel);
    this.journal.record(messages);
    if ((this.msUntilSnapshot -= hostMs) <= 0) this.snapshot();
  }

  snapshot(isInput = false): void {
    const started = performance.now();
    const { position, codeChanges } = this.kernel.state;
    this.history?.take({ position, isInput, codeChanges }, this.isReplaying);
    this.msUntilSnapshot = Math.max(
      SNAPSHOT_INTERVAL_MS,
      RUN_TIME_PER_SNAPSHOT_TIME * (performance.now() - started),
    );
  }

  restore(snapshot: Snapshot): void {
    const { kernel } = this;
    const isSameCode = snapshot.codeChanges === kernel.state.codeChanges;
    // Workers read unwritten sectors from the image, so it must not hold the future's writes.
    this.images.revert();
    this.history?.restore(snapshot);
    if (!isSameCode) kernel.memory.codeChanged();
  }

  discardFuture(): void {
    if (!this.isReplaying) return;
    this.end = this.kernel.state.position;
    this.history?.discardAfter(this.end);
    this.journal.discardFuture();
    this.traceLog.truncate(this.kernel.state.traceRecords);
  }

  trace(): ReturnType<Machine['trace']> {
    const { events, ...rest } = this.traceLog.read(this.openSpans);
    return {
      events: [...events, ...this.journal.traceEvents()].sort(
        (first, second) => first.start - second.start,
      ),
      ...rest,
    };
  }
}
