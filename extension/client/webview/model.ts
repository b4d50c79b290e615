import { MICROSECOND } from '../../../runtime/spec/timing';
import type { Moment, Recording } from '../timeline/messages';
import { eventAt, packTrace, shapeAt, type PackedTrace } from '../timeline/packed-trace';
import { firstWhere } from './layer';
import { eventNear, marksOf } from './marks';
import { buildLanes, rowKindOf, type Lane, type Row } from './rows';
import { Viewport } from './viewport';

/** What the timeline shows and what is selected in it. Events are named by their index in `trace`. */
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
    const before =
      sameRun && this.selected !== undefined ? eventAt(this.trace, this.selected) : undefined;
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

    const isSame = (position: number, event: number): boolean =>
      position === before?.position &&
      shapeAt(trace, event).kind === before.kind &&
      shapeAt(trace, event).name === before.name;
    const same = before ? trace.positions.findIndex(isSame) : -1;
    this.selected = same < 0 ? undefined : same;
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
    return row && x >= this.viewport.left
      ? eventNear(marksOf(row, this.trace, this.viewport), x, y)
      : undefined;
  }

  select(event: number | undefined): void {
    if (event === undefined) return;
    this.selected = event;
    this.viewport.reveal(this.trace.starts[event]);
  }

  /** Moves along the selected row; an infinite step goes to its end. */
  selectAlong(step: number): void {
    const events = this.selected === undefined ? undefined : this.rowOf(this.selected)?.events;
    if (!events) return this.selectAcross(0);
    const index = firstWhere(0, events.length, (at) => events[at] >= (this.selected ?? 0));
    this.select(events[Math.min(Math.max(index + step, 0), events.length - 1)]);
  }

  /** Moves to the nearest event of another row. With no selection, it starts at the present or the middle of the view. */
  selectAcross(step: number): void {
    const { selected, viewport, trace, now } = this;
    const rows = this.rows.filter((row) => row.events.length > 0);
    const row =
      selected === undefined ? rows[0] : rows[rows.indexOf(this.rowOf(selected) as Row) + step];
    if (!row) return;
    const time =
      selected !== undefined
        ? trace.starts[selected]
        : now !== undefined && viewport.includes(now)
          ? now
          : this.anchor;
    const after = firstWhere(0, row.events.length, (at) => trace.starts[row.events[at]] >= time);
    const distance = (event: number): number =>
      Math.max(trace.starts[event] - time, time - trace.starts[event] - trace.durations[event], 0);
    this.select(
      row.events
        .slice(Math.max(after - 1, 0), after + 1)
        .sort((a, b) => distance(a) - distance(b))[0],
    );
  }

  selectFinding(step: 1 | -1): void {
    const findings = step > 0 ? this.findings : this.findings.toReversed();
    this.select(
      findings.find((event) => this.selected !== undefined && (event - this.selected) * step > 0) ??
        findings[0],
    );
  }

  /** The time that stays put when a key or a button zooms. */
  get anchor(): number {
    const candidates = [
      this.selected === undefined ? undefined : this.trace.starts[this.selected],
      this.now,
    ];
    return (
      candidates.find((time) => time !== undefined && this.viewport.includes(time)) ??
      this.viewport.start + this.viewport.span / 2
    );
  }

  zoomTo(event: number | undefined): void {
    if (event === undefined) return;
    const { start, duration } = eventAt(this.trace, event);
    const margin = duration > 0 ? duration : 250 * MICROSECOND;
    this.selected = event;
    this.viewport.show(start - margin, start + duration + margin);
  }

  private fitExtent(): void {
    this.viewport.setExtent(this.extent.first, Math.max(this.extent.last, this.now ?? 0));
  }
}
