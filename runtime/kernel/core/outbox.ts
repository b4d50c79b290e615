import type { EntryKind } from '../../spec/entry-points';
import type { RuleId } from '../../spec/rules';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';

/** A finding as the kernel knows it: in addresses. The host adds the source places. */
export interface RawFinding {
  /** In the kernel's table of findings. */
  slot: number;
  rule: RuleId;
  message: string;
  address: number;
  /** For a finding that has no address. */
  module?: string;
  entry?: EntryKind;
  /** The slot of the activation whose stack leads to the place. */
  activation?: number;
  /** Failing that, return addresses. */
  callers?: number[];
  spanFrom?: number;
  cpu: number;
  time: number;
}

export type KernelMessage =
  | { type: 'console'; line: string }
  | { type: 'prompt'; text: string }
  | { type: 'finding'; finding: RawFinding };

export enum TraceKind {
  FirstStretch,
  LaterStretch,
  InterruptsOff,
  Interrupt,
  Transfer,
  Control,
}

/**
 * The numbers of a trace record. The three details are:
 * - of a stretch or of interrupts off: an entry kind, a file id and a code offset;
 * - of an interrupt: its line, and the file id and code offset of its first ISR;
 * - of a transfer: its function, sector and count;
 * - of a control request: its function and subfunction.
 */
export enum TraceField {
  Kind,
  Cpu,
  Start,
  Duration,
  Position,
  Detail1,
  Detail2,
  Detail3,
  Count,
}

const TEXT_CAPACITY = 2 << 20;
const TRACE_CAPACITY = 1 << 13;
const Levels = defineRecord({ textLength: 'i32', traceCount: 'i32', tracing: 'bool' });

/**
 * What the kernel has to tell the host. It is not machine state: the host empties it after every
 * slice of a run.
 */
export class Outbox {
  private readonly levels: Instance<typeof Levels>;
  private readonly text: Buffer;
  private readonly records: Float64Array;

  constructor(arena: Arena) {
    this.levels = Levels.create(arena);
    this.text = Buffer.from(arena.buffer, arena.take(TEXT_CAPACITY), TEXT_CAPACITY);
    const size = TRACE_CAPACITY * TraceField.Count;
    this.records = new Float64Array(arena.buffer, arena.take(size * 8), size);
  }

  /** A slice ends when this holds, which leaves more room than any one step can use. */
  get needsEmptying(): boolean {
    return (
      this.levels.textLength > TEXT_CAPACITY / 16 || this.levels.traceCount > TRACE_CAPACITY / 2
    );
  }

  get isTracing(): boolean {
    return this.levels.tracing;
  }

  startTracing(): void {
    this.levels.tracing = true;
  }

  post(message: KernelMessage): void {
    const line = `${JSON.stringify(message)}\n`;
    this.levels.textLength += this.text.write(line, this.levels.textLength);
  }

  trace(record: ArrayLike<number>): void {
    const start = this.levels.traceCount * TraceField.Count;
    for (let field = 0; field < TraceField.Count; field++)
      this.records[start + field] = record[field];
    this.levels.traceCount++;
  }

  takeMessages(): KernelMessage[] {
    if (this.levels.textLength === 0) return [];
    const lines = this.text.toString('utf8', 0, this.levels.textLength - 1).split('\n');
    this.levels.textLength = 0;
    return lines.map((line) => JSON.parse(line) as KernelMessage);
  }

  /** Valid until the machine next runs. */
  takeTrace(): Float64Array {
    const records = this.records.subarray(0, this.levels.traceCount * TraceField.Count);
    this.levels.traceCount = 0;
    return records;
  }
}
