import { INTERRUPTS_OFF_LIMIT, MICROSECOND } from '../../../runtime/spec/timing';
import type { PackedTrace } from '../timeline/packed-trace';
import { ROW_STYLES, type Row } from './rows';
import type { Viewport } from './viewport';

/** Where an event is drawn, in pixels. */
export interface Mark {
  event: number;
  left: number;
  right: number;
  top: number;
  bottom: number;
}

/** How far up its row the 25 ms line is. */
export const LIMIT_HEIGHT = 0.8;
const NESTING_INSET = 3;
const POINTER_REACH = 5;

export const isHairline = ({ left, right }: Mark): boolean => right - left < 6;

/** The scale is logarithmic, since healthy spans are a thousandth of the limit. */
function shareOfRow(duration: number): number {
  if (duration > INTERRUPTS_OFF_LIMIT) return 1;
  const share = Math.log(duration / MICROSECOND) / Math.log(INTERRUPTS_OFF_LIMIT / MICROSECOND);
  return Math.max(share, 0.08) * LIMIT_HEIGHT;
}

/** The marks of a row that are in view, those at the back first. */
export function marksOf(row: Row, trace: PackedTrace, viewport: Viewport): Mark[] {
  const marks: Mark[] = [];
  const floor = row.top + row.height - 1;
  row.layers.forEach((layer, depth) => {
    const pitch = Math.min((row.height - 3) / row.layers.length, 18);
    const stacked = row.kind === 'request';
    const top = Math.round(
      stacked ? row.top + 3 + depth * pitch : row.top + 1 + depth * NESTING_INSET,
    );
    const bottom = stacked ? Math.round(row.top + 3 + (depth + 1) * pitch) - 1 : floor;
    layer.forEachMark(viewport, ROW_STYLES[row.kind].grain, (event, from, to) => {
      const left = Math.round(Math.max(from, viewport.left - 2));
      const right = Math.max(
        Math.round(Math.min(to, viewport.left + viewport.width + 2)),
        left + 1,
      );
      const gauge =
        row.kind === 'interrupts-off' &&
        Math.round(floor - shareOfRow(trace.durations[event]) * (row.height - 2));
      marks.push({ event, left, right, top: gauge === false ? top : gauge, bottom });
    });
  });
  return marks;
}

/** The event that a pointer at this place means. A hairline need not be hit exactly. */
export function eventNear(marks: readonly Mark[], x: number, y: number): number | undefined {
  let best: { event: number; distance: number } | undefined;
  for (const { event, left, right, top, bottom } of marks) {
    const across = Math.max(left - x, x - right, 0);
    const distance = across + Math.max(top - y, y - bottom, 0);
    if (across <= POINTER_REACH && distance <= (best?.distance ?? Infinity))
      best = { event, distance };
  }
  return best?.event;
}
