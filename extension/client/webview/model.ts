import type { TraceEvent } from '../../../runtime/machine/contract';
import { MICROSECOND } from '../../../runtime/spec/timing';
import type { Moment, Recording } from '../timeline/messages';
import { eventAt, packTrace, shapeAt, type PackedTrace } from '../timeline/packed-trace';
import { firstWhere } from './layer';
import { eventNear, marksOf } from './marks';
import { buildLanes, rowKindOf, type Lane, type Row } from './rows';
import { Viewport } from './viewport';

/** A new recording of the same run numbers its events afresh. */
function indexOfSame(trace: PackedTrace, wanted: TraceEvent): number | undefined {
  const index = trace.positions.findIndex((position, event) => {
    if (position !== wanted.position) return false;
    const { kind, name } = shapeAt(trace, event);
    return kind === wanted.kind && name === wanted.name;
  });
  return index < 0 ? undefined : index;
}

/** `events` are in order of their start, and there is at least one. */
function nearestOf(events: number[], trace: PackedTrace, time: number): number {
  const { starts, durations } = trace;
  const distance = (event: number): number =>
    Math.max(starts[event] - time, time - starts[event] - durations[event], 0);
  const after = firstWhere(0, events.length, (at) => starts[events[at]] >= time);
  const neighbours = events.slice(Math.max(after - 1, 0), after + 1);
  return neighbours.sort((first, second) => distance(first) - distance(second))[0];
}

/**
 * What the timeline shows and what is selected in it. Events are named by their index in `trace`.
 */
export class TimelineModel {
  readonly viewport = new Viewport();
  trace: PackedTrace = packTrace([]);
  lanes: Lane[] = [];
  findings: number[] = [];
  moment: Moment = { state: 'ended' };
  selected: number | undefined;
  hovered: number | undefined;
  /** The times that a drag along the ruler has covered so far. */
  range: [number, number] | undefined;
  private session: string | undefined;
  private extent = { first: 0, last: 0 };

  get rows(): Row[] {
    return this.lanes.flatMap((lane) => lane.rows);
  }

  get now(): number | undefined {
    return this.moment.state === 'stopped' ? this.moment.time : undefined;
  }

  load({ session, trace, cpuCount, dropped }: Recording): void {
    const sameRun = session === this.session;
    const before = sameRun ? this.selectedEvent : undefined;
    this.session = session;
    this.trace = trace;
    this.lanes = buildLanes(trace, cpuCount);
    this.findings = this.rows
      .flatMap((row) => (row.kind === 'finding' ? row.events : []))
      .sort((a, b) => a - b);
    const last = trace.starts.reduce(
      (latest, start, event) => Math.max(latest, start + trace.durations[event]),
      0,
    );
    this.extent = { first: dropped > 0 ? (trace.starts[0] ?? 0) : 0, last };
    this.fitExtent();
    if (!sameRun) this.viewport.showAll();
    this.selected = before && indexOfSame(trace, before);
    this.hovered = undefined;
  }

  setMoment(moment: Moment): void {
    this.moment = moment;
    this.fitExtent();
    if (this.now !== undefined) this.viewport.reveal(this.now);
  }

  rowOf(event: number): Row | undefined {
    const kind = rowKindOf(shapeAt(this.trace, event));
    return this.lanes[this.trace.cpus[event]].rows.find((row) => row.kind === kind);
  }

  eventUnder(x: number, y: number): number | undefined {
    const row = this.rows.find(({ top, height }) => y >= top && y < top + height);
    if (!row || x < this.viewport.left) return undefined;
    return eventNear(marksOf(row, this.trace, this.viewport), x, y);
  }

  select(event: number | undefined): void {
    if (event === undefined) return;
    this.selected = event;
    this.viewport.reveal(this.trace.starts[event]);
  }

  /** Moves along the selected row; an infinite step goes to its end. */
  selectAlong(step: number): void {
    const { selected } = this;
    if (selected === undefined) return this.selectAcross(0);
    const events = this.rowOf(selected)?.events ?? [];
    const index = firstWhere(0, events.length, (at) => events[at] >= selected);
    this.select(events[Math.min(Math.max(index + step, 0), events.length - 1)]);
  }

  /**
   * Moves to the nearest event of another row. With no selection, it starts at the present or the
   * middle of the view.
   */
  selectAcross(step: number): void {
    const { selected, trace } = this;
    const rows = this.rows.filter((row) => row.events.length > 0);
    if (rows.length === 0) return;
    if (selected === undefined) return this.select(nearestOf(rows[0].events, trace, this.anchor));
    const current = this.rowOf(selected);
    const next = rows[rows.findIndex((row) => row === current) + step];
    if (next) this.select(nearestOf(next.events, trace, trace.starts[selected]));
  }

  /** After the last finding comes the first. */
  selectFinding(step: 1 | -1): void {
    const { selected } = this;
    const findings = step > 0 ? this.findings : this.findings.toReversed();
    if (selected === undefined) return this.select(findings[0]);
    this.select(findings.find((event) => (event - selected) * step > 0) ?? findings[0]);
  }

  /** The time that stays put when a key or a button zooms. */
  get anchor(): number {
    const { viewport } = this;
    for (const time of [this.selectedEvent?.start, this.now]) {
      if (time !== undefined && viewport.includes(time)) return time;
    }
    return viewport.start + viewport.span / 2;
  }

  zoomTo(event: number | undefined): void {
    if (event === undefined) return;
    const { start, duration } = eventAt(this.trace, event);
    const margin = duration > 0 ? duration : 250 * MICROSECOND;
    this.selected = event;
    this.viewport.show(start - margin, start + duration + margin);
  }

  private get selectedEvent(): TraceEvent | undefined {
    return this.selected === undefined ? undefined : eventAt(this.trace, this.selected);
  }

  private fitExtent(): void {
    this.viewport.setExtent(this.extent.first, Math.max(this.extent.last, this.now ?? 0));
  }
}
