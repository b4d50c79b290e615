import { drawMarks, findingColour } from './draw-marks';
import { isHairline, LIMIT_HEIGHT, marksOf, type Mark } from './marks';
import type { TimelineModel } from './model';
import { ROW_STYLES, type Lane, type Row } from './rows';
import type { Surface } from './surface';
import { ticksOf } from './ticks';

/** The room for the labels on the left. */
export const GUTTER = 116;
const HEADING_MIDDLE = 10;

function drawLabels(surface: Surface, lane: Lane): void {
  const { palette } = surface;
  surface.fill(palette.border, 0, lane.top, surface.width, 1);
  surface.setFont(11, 600);
  const isIdle = lane.rows.length === 0;
  const heading = lane.top + HEADING_MIDDLE;
  surface.text(palette[isIdle ? 'faint-text' : 'text'], `CPU ${lane.cpu}`, 10, heading);
  surface.setFont(11);
  if (isIdle) surface.text(palette['faint-text'], 'Idle throughout', GUTTER + 4, heading);
  for (const { kind, top, height } of lane.rows) {
    const middle = Math.round(top + height / 2);
    if (kind === 'finding') surface.diamond(palette.error, 14, middle, 5);
    else if (kind === 'irq') surface.diamond(palette.irq, 14, middle, 3);
    else surface.fill(palette[kind], 10, middle - 4, 8, 8);
    if (kind === 'request') surface.fill(palette.write, 10, middle, 8, 4);
    surface.text(palette['faint-text'], ROW_STYLES[kind].label, 24, middle);
    if (kind === 'blocking' || kind === 'non-blocking' || kind === 'interrupt')
      surface.fill(palette.band, GUTTER, top + 1, surface.width, height - 2);
  }
}

function drawLimit(surface: Surface, row: Row): void {
  const { context, palette } = surface;
  const y = Math.round(row.top + row.height - 1 - LIMIT_HEIGHT * (row.height - 2));
  const label = '25 ms';
  surface.setFont(9);
  surface.text(palette.error, label, GUTTER + 3, y);
  context.strokeStyle = palette.error;
  context.lineWidth = 1;
  context.globalAlpha = palette.highContrast ? 1 : 0.6;
  context.setLineDash([4, 3]);
  context.beginPath();
  context.moveTo(GUTTER + surface.widthOf(label) + 7, y - 0.5);
  context.lineTo(surface.width, y - 0.5);
  context.stroke();
  context.setLineDash([]);
  context.globalAlpha = 1;
}

/** An event that the level of detail left out is still shown when it is selected. */
function markOf(model: TimelineModel, event: number, row: Row, marks: readonly Mark[]): Mark {
  const left = Math.round(model.viewport.xOf(model.trace.starts[event]));
  return (
    marks.find((mark) => mark.event === event) ?? {
      event,
      left,
      right: left + 1,
      top: row.top + 1,
      bottom: row.top + row.height - 1,
    }
  );
}

/** Around a bar it follows the edge, and around anything thinner it keeps its distance. */
function drawOutline(surface: Surface, row: Row, mark: Mark, thickness: number): void {
  const { left, right, top, bottom } = mark;
  const outline = (from: number, to: number): void =>
    surface.outline(surface.palette.text, from, top, to - from, bottom - top, thickness);
  if (row.kind === 'finding') outline(left - 6, right + 6);
  else if (isHairline(mark)) outline(left - 2, right + 2);
  else outline(left, right - 1);
}

function drawRow(surface: Surface, model: TimelineModel, row: Row, lane: Lane): void {
  const { palette } = surface;
  const { trace, viewport } = model;
  const marks = marksOf(row, trace, viewport);
  if (row.kind === 'finding') {
    const last = lane.rows[lane.rows.length - 1];
    for (const { event, left, bottom } of marks) {
      surface.fill(
        findingColour(palette, trace, event),
        left,
        bottom - 2,
        1,
        last.top + last.height - bottom,
        0.55,
      );
    }
  }
  if (row.kind === 'interrupts-off') drawLimit(surface, row);
  drawMarks(surface, row, marks, trace, viewport);
  for (const [event, thickness] of [
    [model.hovered, 1],
    [model.selected, 2],
  ] as const) {
    if (event === undefined || model.rowOf(event) !== row) continue;
    drawOutline(surface, row, markOf(model, event, row, marks), thickness);
  }
}

export function drawLanes(surface: Surface, model: TimelineModel): void {
  const { palette, height } = surface;
  const { viewport, now, range } = model;
  const drawRows = (wanted: (row: Row) => boolean): void => {
    for (const lane of model.lanes)
      for (const row of lane.rows.filter(wanted)) drawRow(surface, model, row, lane);
  };
  for (const lane of model.lanes) drawLabels(surface, lane);
  surface.within(viewport, () => {
    for (const time of ticksOf(viewport).times)
      surface.fill(palette.grid, Math.round(viewport.xOf(time)), 0, 1, height);
    drawRows((row) => row.kind !== 'finding');
    if (now !== undefined) {
      // After a rewind, what lies ahead has not happened yet.
      const x = Math.round(Math.min(Math.max(viewport.xOf(now), 0), surface.width));
      const opacity = palette.highContrast ? 0.2 : 0.35;
      surface.fill(palette.background, x, 0, surface.width - x, height, opacity);
      if (viewport.includes(now)) surface.fill(palette.now, x - 1, 0, 2, height);
    }
    drawRows((row) => row.kind === 'finding');
    if (range) {
      const [from, to] = range.map((time) => viewport.xOf(time));
      surface.fill(palette.focus, from, 0, to - from, height, 0.25);
    }
  });
}
