import type { Kernel } from '../kernel/kernel';
import { TraceField, TraceKind } from '../kernel/outbox';
import { describeRequest } from '../kernel/storage/requests';
import { ENTRY_KINDS, ENTRY_POINTS } from '../spec/entry-points';
import type { Place } from '../spec/finding';
import type { EntryStatistics, TraceEvent } from './contract';
import type { Drives } from './drives';

type TraceRecord = ArrayLike<number>;

/** The latest trace records, kept as numbers until someone asks, and statistics over all of them. */
export class TraceLog {
  private records = new Float64Array(0);
  private length = 0;
  private dropped = 0;
  private statistics = new Map<number, EntryStatistics>();
  private readonly places = new Map<string, Place>();

  constructor(
    private readonly drives: Drives,
    private readonly limit: number,
  ) {}

  append(records: Float64Array): void {
    for (let at = 0; at < records.length; at += TraceField.Count)
      this.count(this.statistics, records, at);
    if (this.length > 2 * this.limit * TraceField.Count) this.trim();
    if (this.length + records.length > this.records.length) {
      const grown = new Float64Array(Math.ceil(1.5 * (this.length + records.length)));
      grown.set(this.records.subarray(0, this.length));
      this.records = grown;
    }
    this.records.set(records, this.length);
    this.length += records.length;
  }

  /** Keeps the first `count` records that were ever made. The statistics then cover only those that are still held. */
  truncate(count: number): void {
    this.dropped = Math.min(this.dropped, count);
    this.length = Math.min(this.length, (count - this.dropped) * TraceField.Count);
    this.statistics = new Map();
    for (let at = 0; at < this.length; at += TraceField.Count)
      this.count(this.statistics, this.records, at);
  }

  read(openSpans: TraceRecord[]): {
    events: TraceEvent[];
    dropped: number;
    statistics: EntryStatistics[];
  } {
    this.trim();
    const events: TraceEvent[] = [];
    for (let at = 0; at < this.length; at += TraceField.Count)
      events.push(this.decode(this.records.subarray(at, at + TraceField.Count)));
    const statistics = structuredClone(this.statistics);
    for (const record of openSpans) {
      events.push(this.decode(record));
      this.count(statistics, record, 0);
    }
    return { events, dropped: this.dropped, statistics: [...statistics.values()] };
  }

  private trim(): void {
    const excess = Math.max(this.length / TraceField.Count - this.limit, 0);
    this.records.copyWithin(0, excess * TraceField.Count, this.length);
    this.length -= excess * TraceField.Count;
    this.dropped += excess;
  }

  private count(statistics: Map<number, EntryStatistics>, records: TraceRecord, at: number): void {
    const kind: TraceKind = records[at + TraceField.Kind];
    if (kind === TraceKind.Interrupt || kind === TraceKind.Request) return;
    const entry = ENTRY_KINDS[records[at + TraceField.Detail1]];
    const file = records[at + TraceField.Detail2];
    const key =
      file * ENTRY_KINDS.length +
      ENTRY_KINDS.indexOf(entry === 'SleepTimeOut' ? 'NoSleepTimeOut' : entry);
    let row = statistics.get(key);
    if (!row)
      statistics.set(
        key,
        (row = {
          module: this.drives.file(file).name,
          entry: ENTRY_POINTS[entry].name,
          count: 0,
          worstDuration: 0,
          worstInterruptsOff: 0,
        }),
      );
    const duration = records[at + TraceField.Duration];
    if (kind === TraceKind.FirstStretch) row.count++;
    if (kind === TraceKind.InterruptsOff)
      row.worstInterruptsOff = Math.max(row.worstInterruptsOff, duration);
    else row.worstDuration = Math.max(row.worstDuration, duration);
  }

  private decode(record: TraceRecord): TraceEvent {
    const kind: TraceKind = record[TraceField.Kind];
    const [first, second, third] = [
      record[TraceField.Detail1],
      record[TraceField.Detail2],
      record[TraceField.Detail3],
    ];
    const span = {
      cpu: record[TraceField.Cpu],
      start: record[TraceField.Start],
      duration: record[TraceField.Duration],
      position: record[TraceField.Position],
    };
    if (kind === TraceKind.Request) {
      const text = describeRequest({
        isControl: first < 0,
        function: first < 0 ? -1 - first : first,
        subfunction: third,
        sector: second,
        count: third,
      });
      return { kind: 'request', name: text[0].toUpperCase() + text.slice(1), ...span };
    }
    const place = second === 0 ? undefined : this.placeOf(second, third);
    if (kind === TraceKind.Interrupt)
      return { kind: 'interrupt', name: `IRQ ${first}`, ...span, place };
    const { name, level } = ENTRY_POINTS[ENTRY_KINDS[first]];
    const isOff = kind === TraceKind.InterruptsOff;
    return {
      kind: isOff ? 'interrupts-off' : 'entry',
      name: isOff ? 'Interrupts off' : name,
      ...span,
      entry: name,
      level,
      place,
    };
  }

  private placeOf(file: number, offset: number): Place {
    const key = `${file}:${offset}`;
    const { name, image, symbols } = this.drives.file(file);
    const place = this.places.get(key) ?? {
      ...(offset >= 0 && offset < image.code.length && symbols.placesAt(offset).at(-1)),
      module: name,
    };
    this.places.set(key, place);
    return place;
  }
}

/** The spans of the calls that are on a CPU, cut at the present. */
export function openSpansOf(kernel: Kernel): TraceRecord[] {
  return kernel.activations.table
    .filter(({ waiting }) => waiting === 'no')
    .flatMap((activation) => {
      const { file, codeBase } = kernel.modules.table.at(activation.module);
      const span = (
        kind: TraceKind,
        start: number,
        position: number,
        address: number,
      ): TraceRecord => [
        kind,
        activation.cpu,
        start,
        kernel.cpus[activation.cpu].state.now - start,
        position,
        ENTRY_KINDS.indexOf(activation.entry),
        file,
        address - codeBase,
      ];
      const kind = activation.resumed ? TraceKind.LaterStretch : TraceKind.FirstStretch;
      const stretch = span(
        kind,
        activation.stretchStart,
        activation.stretchPosition,
        activation.stretchAddress,
      );
      return activation.offSince < 0
        ? [stretch]
        : [
            stretch,
            span(
              TraceKind.InterruptsOff,
              activation.offSince,
              activation.offPosition,
              activation.offAddress,
            ),
          ];
    });
}
