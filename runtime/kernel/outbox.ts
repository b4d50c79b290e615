import type { EntryKind } from '../spec/entry-points';
import type { RuleId } from '../spec/rules';
import type { Arena } from '../state/arena';
import { defineRecord, type Instance } from '../state/record';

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
  /** The slot of the activation whose stack leads to the place; failing that, `callers` holds return addresses. */
  activation?: number;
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
  Request,
}
/** A trace record. The three details are an entry kind or a line, a file id and a code offset; or a function, a sector and a count. */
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

/** What the kernel has to tell the host. It is not machine state: the host empties it after every slice of a run. */
export class Outbox {
  readonly levels: Instance<typeof Levels>;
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

  post(message: KernelMessage): void {
    this.levels.textLength += this.text.write(
      `${JSON.stringify(message)}\n`,
      this.levels.textLength,
    );
  }

  trace(
    kind: TraceKind,
    cpu: number,
    start: number,
    end: number,
    position: number,
    first: number,
    second: number,
    third: number,
  ): void {
    const { records } = this;
    const at = this.levels.traceCount++ * TraceField.Count;
    records[at + TraceField.Kind] = kind;
    records[at + TraceField.Cpu] = cpu;
    records[at + TraceField.Start] = start;
    records[at + TraceField.Duration] = Math.max(end - start, 0);
    records[at + TraceField.Position] = position;
    records[at + TraceField.Detail1] = first;
    records[at + TraceField.Detail2] = second;
    records[at + TraceField.Detail3] = third;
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
