import { TraceField, TraceKind } from '../kernel/core/outbox';
import type { TraceRecord } from '../kernel/core/trace';
import { describeRequest } from '../kernel/disks/request';
import { ENTRY_KINDS, ENTRY_NAMES, ENTRY_POINTS } from '../spec/entry-points';
import type { Place } from '../spec/finding';
import { capitalize } from '../support/format';
import type { EntryStatistics, TraceEvent } from './contract';
import type { Drives } from './drives';

const ENTRY_SPANS = [TraceKind.FirstStretch, TraceKind.LaterStretch, TraceKind.InterruptsOff];

/** The latest trace records, kept as numbers until someone asks, and statistics over them all. */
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

  /** Keeps the first `count` records ever made. The statistics then cover only those still held. */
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
    if (!ENTRY_SPANS.includes(kind)) return;
    const entry = ENTRY_POINTS[ENTRY_KINDS[records[at + TraceField.Detail1]]].name;
    const file = records[at + TraceField.Detail2];
    const key = file * ENTRY_NAMES.length + ENTRY_NAMES.indexOf(entry);
    let row = statistics.get(key);
    if (!row) {
      const module = this.drives.file(file).name;
      row = { module, entry, count: 0, worstDuration: 0, worstInterruptsOff: 0 };
      statistics.set(key, row);
    }
    const duration = records[at + TraceField.Duration];
    if (kind === TraceKind.FirstStretch) row.count++;
    if (kind === TraceKind.InterruptsOff)
      row.worstInterruptsOff = Math.max(row.worstInterruptsOff, duration);
    else row.worstDuration = Math.max(row.worstDuration, duration);
  }

  private decode(record: TraceRecord): TraceEvent {
    const kind: TraceKind = record[TraceField.Kind];
    const first = record[TraceField.Detail1];
    const second = record[TraceField.Detail2];
    const third = record[TraceField.Detail3];
    const span = {
      cpu: record[TraceField.Cpu],
      start: record[TraceField.Start],
      duration: record[TraceField.Duration],
      position: record[TraceField.Position],
    };
    if (kind === TraceKind.Transfer || kind === TraceKind.Control) {
      const text = describeRequest({
        isControl: kind === TraceKind.Control,
        function: first,
        subfunction: second,
        sector: second,
        count: third,
      });
      return { kind: 'request', name: capitalize(text), ...span };
    }
    const place = second === 0 ? undefined : this.placeOf(second, third);
    if (kind === TraceKind.Interrupt)
      return { kind: 'interrupt', name: `IRQ ${first}`, ...span, place };
    const { name: entry, level } = ENTRY_POINTS[ENTRY_KINDS[first]];
    if (kind === TraceKind.InterruptsOff)
      return { kind: 'interrupts-off', name: 'Interrupts off', ...span, entry, level, place };
    return { kind: 'entry', name: entry, ...span, entry, level, place };
  }

  private placeOf(file: number, offset: number): Place {
    const key = `${file}:${offset}`;
    const known = this.places.get(key);
    if (known) return known;
    const { name, image, symbols } = this.drives.file(file);
    const isInCode = offset >= 0 && offset < image.code.length;
    const source = isInCode ? symbols.placesAt(offset).at(-1) : undefined;
    const place = { ...source, module: name };
    this.places.set(key, place);
    return place;
  }
}
