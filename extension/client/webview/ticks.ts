import type { Viewport } from './viewport';

const LEAST_SPACING = 96;

/** The round times in view, 1, 2 or 5 times a power of ten apart. */
export function ticksOf(viewport: Viewport): { step: number; times: number[] } {
  const least = (viewport.span / viewport.width) * LEAST_SPACING;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = ([1, 2, 5].find((factor) => factor * power >= least) ?? 10) * power;
  const times: number[] = [];
  for (
    let index = Math.max(Math.floor(viewport.start / step), 0);
    index * step <= viewport.end;
    index++
  )
    times.push(index * step);
  return { step, times };
}
