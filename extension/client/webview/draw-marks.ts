import { INTERRUPTS_OFF_LIMIT } from '../../../runtime/spec/timing';
import { shapeAt, type PackedTrace } from '../timeline/packed-trace';
import { formatDuration, ruleNamed } from './describe';
import { isHairline, type Mark } from './marks';
import type { Palette } from './palette';
import type { Row } from './rows';
import type { Surface } from './surface';
import type { Viewport } from './viewport';

const NARROWEST_LABEL = 24;
const LOWEST_LABEL = 11;
const NARROWEST_DIAMOND = 8;

export function findingColour(palette: Palette, trace: PackedTrace, event: number): string {
  return palette[ruleNamed(shapeAt(trace, event).name)?.severity ?? 'error'];
}

function colourOf(palette: Palette, { kind }: Row, trace: PackedTrace, event: number): string {
  if (kind === 'finding') return findingColour(palette, trace, event);
  if (kind === 'interrupts-off' && trace.durations[event] > INTERRUPTS_OFF_LIMIT)
    return palette.error;
  if (kind === 'request' && shapeAt(trace, event).name.startsWith('Write')) return palette.write;
  return palette[kind];
}

/** From the fullest to the shortest. */
function labelsOf({ kind }: Row, trace: PackedTrace, event: number): string[] {
  const { name } = shapeAt(trace, event);
  const duration = formatDuration(trace.durations[event], INTERRUPTS_OFF_LIMIT);
  return kind === 'interrupts-off'
    ? [duration]
    : [`${name} · ${duration}`, name, name.split(' ')[0]];
}

function drawSpans(
  surface: Surface,
  row: Row,
  marks: readonly Mark[],
  trace: PackedTrace,
  viewport: Viewport,
): void {
  const { context, palette } = surface;
  let current: string | undefined;
  for (let index = 0; index < marks.length; index++) {
    const { event, left, right, top, bottom } = marks[index];
    const colour = colourOf(palette, row, trace, event);
    // Setting a colour parses it, which costs more than a rectangle does.
    if (colour !== current) context.fillStyle = colour;
    current = colour;
    if (isHairline(marks[index])) {
      // Hairlines that touch are one rectangle.
      const joins = (next: Mark | undefined): boolean =>
        next?.top === top &&
        next.left >= left &&
        next.left <= marks[index].right &&
        isHairline(next) &&
        colourOf(palette, row, trace, next.event) === colour;
      let end = right;
      while (joins(marks[index + 1])) {
        index++;
        end = Math.max(end, marks[index].right);
      }
      context.fillRect(left, top, end - left, bottom - top);
      continue;
    }
    context.beginPath();
    context.roundRect(left, top, right - left - 1, bottom - top, 2);
    context.fill();
    if (top > row.top + 1 && row.kind !== 'request' && row.kind !== 'interrupts-off') {
      surface.outline(palette.background, left, top, right - left - 1, bottom - top);
    }
    const from = Math.max(left, viewport.left) + 4;
    if (right - from < NARROWEST_LABEL || bottom - top < LOWEST_LABEL) continue;
    const label = labelsOf(row, trace, event).find(
      (text) => surface.widthOf(text) <= right - from - 4,
    );
    if (label) surface.text(palette['bar-text'], label, from, (top + bottom) / 2);
    current = undefined;
  }
}

function drawMoments(
  surface: Surface,
  row: Row,
  marks: readonly Mark[],
  trace: PackedTrace,
  viewport: Viewport,
): void {
  const { palette } = surface;
  const middle = row.top + row.height / 2;
  marks.forEach(({ event, left, top, bottom }, index) => {
    const colour = colourOf(palette, row, trace, event);
    const room = (marks[index + 1]?.left ?? viewport.left + viewport.width) - left;
    if (row.kind === 'finding') {
      surface.diamond(colour, left + 0.5, middle, 6);
    } else if (room > NARROWEST_DIAMOND) {
      surface.fill(colour, left, middle, 1, bottom - middle);
      surface.diamond(colour, left + 0.5, middle, 3);
    } else {
      surface.fill(colour, left, top + 3, 1, bottom - (top + 3));
    }
    if (room < NARROWEST_LABEL) return;
    const { name } = shapeAt(trace, event);
    const width = surface.widthOf(name);
    const ink = row.kind === 'finding' ? colour : palette['faint-text'];
    const roomBefore = left - (marks[index - 1]?.left ?? viewport.left);
    const gap = row.kind === 'finding' ? 13 : 8;
    if (width + 2 * gap <= room) surface.text(ink, name, left + gap, middle);
    else if (row.kind === 'finding' && index === 0 && width + 2 * gap <= roomBefore)
      surface.text(ink, name, left - gap, middle, 'right');
  });
}

export function drawMarks(
  surface: Surface,
  row: Row,
  marks: readonly Mark[],
  trace: PackedTrace,
  viewport: Viewport,
): void {
  surface.setFont(10, 500);
  const draw = row.kind === 'finding' || row.kind === 'irq' ? drawMoments : drawSpans;
  draw(surface, row, marks, trace, viewport);
}
