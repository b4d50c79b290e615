import { MICROSECOND } from '../../../runtime/spec/timing';

const NARROWEST = MICROSECOND;
/**
 * Room on each side of the run, as a share of it, so that the first and last events are not on the
 * edge.
 */
const MARGIN = 0.015;

/** The part of virtual time that is on screen, and where. */
export class Viewport {
  start = 0;
  end = NARROWEST;
  first = 0;
  last = NARROWEST;
  left = 0;
  width = 1;

  get span(): number {
    return this.end - this.start;
  }

  get showsAll(): boolean {
    return this.span >= (this.last - this.first) * 0.999;
  }

  xOf(time: number): number {
    return this.left + ((time - this.start) / this.span) * this.width;
  }

  timeAt(x: number): number {
    return this.start + ((x - this.left) / this.width) * this.span;
  }

  /** A view of the whole run goes on showing all of it as it grows. */
  setExtent(first: number, last: number): void {
    const { showsAll } = this;
    const margin = Math.max(last - first, NARROWEST) * MARGIN;
    this.first = first - margin;
    this.last = Math.max(last, first + NARROWEST) + margin;
    if (showsAll) this.showAll();
    else this.show(this.start, this.end);
  }

  showAll(): void {
    this.show(this.first, this.last);
  }

  show(start: number, end: number): void {
    const span = Math.min(Math.max(end - start, NARROWEST), this.last - this.first);
    this.start = Math.max(this.first, Math.min((start + end - span) / 2, this.last - span));
    this.end = this.start + span;
  }

  /** The time `anchor` stays where it is on screen. */
  zoom(factor: number, anchor: number): void {
    const scale = Math.max(1 / factor, NARROWEST / this.span);
    this.show(anchor - (anchor - this.start) * scale, anchor + (this.end - anchor) * scale);
  }

  pan(time: number): void {
    this.show(this.start + time, this.end + time);
  }

  centre(time: number): void {
    this.pan(time - (this.start + this.end) / 2);
  }

  includes(time: number): boolean {
    return time >= this.start && time <= this.end;
  }

  reveal(time: number): void {
    if (!this.includes(time)) this.centre(time);
  }
}
