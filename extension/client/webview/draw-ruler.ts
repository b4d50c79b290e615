import { SECOND } from '../../../runtime/spec/timing';
import { formatDuration, formatTime } from './describe';
import { findingColour } from './draw-marks';
import type { TimelineModel } from './model';
import type { Surface } from './surface';
import { ticksOf } from './ticks';
import { Viewport } from './viewport';

export const OVERVIEW_HEIGHT = 18;
export const RULER_HEIGHT = OVERVIEW_HEIGHT + 20;
const LEVELS_DOWNWARDS = ['interrupt', 'non-blocking', 'blocking'] as const;

/** The whole run, across the same pixels as the view. */
export function overviewOf({ first, last, left, width }: Viewport): Viewport {
  return Object.assign(new Viewport(), { first, last, left, width, start: first, end: last });
}

function drawOverview(surface: Surface, model: TimelineModel): void {
  const { palette } = surface;
  const { viewport, trace } = model;
  const whole = overviewOf(viewport);
  const height = OVERVIEW_HEIGHT - 2;
  surface.fill(palette.band, whole.left, 1, whole.width, height);
  for (const row of model.rows) {
    const level = LEVELS_DOWNWARDS.find((each) => each === row.kind);
    if (!level) continue;
    surface.context.fillStyle = palette[level];
    const top = 3 + LEVELS_DOWNWARDS.indexOf(level) * 4;
    row.layers[0]?.forEachMark(whole, 2, (_event, left, right) =>
      surface.context.fillRect(Math.round(left), top, Math.max(right - left, 1), 3),
    );
  }
  const from = Math.round(whole.xOf(viewport.start));
  const to = Math.max(Math.round(whole.xOf(viewport.end)), from + 3);
  if (!viewport.showsAll) {
    surface.fill(palette.background, whole.left, 1, from - whole.left, height, 0.6);
    surface.fill(palette.background, to, 1, surface.width - to, height, 0.6);
    surface.outline(palette.focus, from, 1, to - from, height);
  }
  for (const row of model.rows.filter(({ kind }) => kind === 'finding')) {
    row.layers[0].forEachMark(whole, 6, (event, x) =>
      surface.diamond(findingColour(palette, trace, event), x, OVERVIEW_HEIGHT / 2, 5),
    );
  }
  if (model.now !== undefined)
    surface.fill(palette.now, Math.round(whole.xOf(model.now)) - 1, 1, 2, height);
}

function drawFlag(
  surface: Surface,
  viewport: Viewport,
  colour: string,
  text: string,
  x: number,
): void {
  surface.setFont(10, 600);
  const width = surface.widthOf(text) + 12;
  const left = Math.max(
    viewport.left,
    Math.min(x - width / 2, viewport.left + viewport.width - width),
  );
  surface.context.fillStyle = colour;
  surface.context.beginPath();
  surface.context.roundRect(left, RULER_HEIGHT - 16, width, 15, 3);
  surface.context.fill();
  surface.text(surface.palette['bar-text'], text, left + width / 2, RULER_HEIGHT - 9, 'center');
}

/** The overview of the whole run, and under it the time scale of the view. */
export function drawRuler(surface: Surface, model: TimelineModel): void {
  const { palette } = surface;
  const { viewport, now, range } = model;
  surface.setFont(10);
  surface.text(palette['faint-text'], 'Whole run', 10, OVERVIEW_HEIGHT / 2);
  surface.text(
    palette['faint-text'],
    `${formatDuration(viewport.span)} in view`,
    10,
    RULER_HEIGHT - 9,
  );
  surface.within(viewport, () => {
    drawOverview(surface, model);
    const { step, times } = ticksOf(viewport);
    for (const time of times) {
      const x = Math.round(viewport.xOf(time));
      const label = formatTime(
        time,
        step,
        step >= SECOND ? step : Math.min(viewport.end, SECOND - 1),
      );
      const right = x + 4 + surface.widthOf(label);
      const underFlag =
        now !== undefined &&
        viewport.includes(now) &&
        viewport.xOf(now) > x - 20 &&
        viewport.xOf(now) < right + 36;
      surface.fill(palette.border, x, RULER_HEIGHT - 14, 1, 14);
      if (!underFlag && right < viewport.left + viewport.width)
        surface.text(palette['faint-text'], label, x + 4, RULER_HEIGHT - 9);
    }
    if (now !== undefined && viewport.includes(now))
      drawFlag(surface, viewport, palette.now, 'now', viewport.xOf(now));
    if (range)
      drawFlag(
        surface,
        viewport,
        palette.text,
        formatDuration(Math.abs(range[1] - range[0])),
        viewport.xOf((range[0] + range[1]) / 2),
      );
  });
}
