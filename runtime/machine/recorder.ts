import { ImageWriter } from '../devices/disks/image-writer';
import { isOnCpu } from '../kernel/core/activation';
import type { TraceRecord } from '../kernel/core/trace';
import type { Kernel } from '../kernel/kernel';
import type { ByteRange } from '../state/arena';
import { MEGABYTE } from '../support/text-file';
import type { Machine, MachineOptions } from './contract';
import type { Drives } from './drives';
import { History, type Snapshot } from './history';
import { Journal } from './journal';
import { TraceLog } from './trace-log';
import type { View } from './view';

/**
 * A seek replays at most about this much host time, unless snapshots are so slow that it would take
 * over a tenth of a run.
 */
const SNAPSHOT_INTERVAL_MS = 15;
const RUN_TIME_PER_SNAPSHOT_TIME = 10;

/** Everything that can change after boot. */
export function stateRangesOf({ serverMemory, arena }: Kernel): ByteRange[] {
  return [...serverMemory.stateRanges(), ...arena.usedRanges()];
}

/** What the host keeps of a run, in step with each other: output, trace, snapshots and images. */
export class Recorder {
  readonly journal: Journal;
  readonly history: History | undefined;
  readonly images: ImageWriter;
  private furthest = 0;
  private readonly traceLog: TraceLog;
  private openSpans: TraceRecord[] = [];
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
    if (traceLimit > 0) kernel.outbox.startTracing();
    if (historyMB && kernel.turns.isLockstep) {
      const ranges = (): ByteRange[] => stateRangesOf(kernel);
      this.history = new History(kernel.arena.buffer, ranges, historyMB * MEGABYTE);
    }
    this.snapshot();
  }

  /** The furthest position that has been reached. Up to it, a run is a replay. */
  get end(): number {
    return this.furthest;
  }

  get isReplaying(): boolean {
    return this.kernel.cpus.position < this.furthest;
  }

  /** Takes what the machine has said since the last call, which a replay has said before. */
  collect(hostMs = 0): void {
    const { outbox, cpus, trace, activations } = this.kernel;
    const messages = outbox.takeMessages();
    const records = outbox.takeTrace();
    if (cpus.position <= this.furthest) return;
    this.furthest = cpus.position;
    this.traceLog.append(records);
    if (trace.isOn)
      this.openSpans = activations.table.filter(isOnCpu).flatMap((row) => trace.openSpansOf(row));
    this.journal.record(messages);
    this.msUntilSnapshot -= hostMs;
    if (this.msUntilSnapshot <= 0) this.snapshot();
  }

  snapshot(isInput = false): void {
    const started = performance.now();
    const { position } = this.kernel.cpus;
    const { codeChanges } = this.kernel.modules;
    this.history?.take({ position, isInput, codeChanges }, this.isReplaying);
    this.msUntilSnapshot = Math.max(
      SNAPSHOT_INTERVAL_MS,
      RUN_TIME_PER_SNAPSHOT_TIME * (performance.now() - started),
    );
  }

  restore(snapshot: Snapshot): void {
    const { kernel } = this;
    const isSameCode = snapshot.codeChanges === kernel.modules.codeChanges;
    // Workers read unwritten sectors from the image, so it must not hold the future's writes.
    this.images.revert();
    this.history?.restore(snapshot);
    if (!isSameCode) kernel.memory.codeChanged();
  }

  discardFuture(): void {
    if (!this.isReplaying) return;
    this.furthest = this.kernel.cpus.position;
    this.history?.discardAfter(this.end);
    this.journal.discardFuture();
    this.traceLog.truncate(this.kernel.trace.recordCount);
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
