import type { PackedTrace } from '../timeline/packed-trace';
import type { Viewport } from './viewport';

/** The first index from `low` up to `high` at which `reached` holds, or `high`. */
export function firstWhere(low: number, high: number, reached: (index: number) => boolean): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Events that are drawn side by side on one line. */
export class Layer {
  private readonly starts: Float64Array;
  private readonly durations: Float64Array;
  /** The latest end so far, which rises even where events overlap. */
  private readonly reach: Float64Array;

  constructor(
    trace: PackedTrace,
    private readonly events: readonly number[],
  ) {
    this.starts = new Float64Array(events.map((event) => trace.starts[event]));
    this.durations = new Float64Array(events.map((event) => trace.durations[event]));
    let latest = 0;
    this.reach = this.starts.map((start, index) => {
      latest = Math.max(latest, start + this.durations[index]);
      return latest;
    });
  }

  /**
   * The level of detail: of the events that start in one column of `grain` pixels, only the longest
   * is visited. So a frame costs as much as the view is wide, and the worst span is never the one
   * left out.
   */
  forEachMark(
    viewport: Viewport,
    grain: number,
    visit: (event: number, left: number, right: number) => void,
  ): void {
    const { starts, durations, reach, events } = this;
    // Columns are fixed in time, not on screen, so that marks do not flicker while the view pans.
    const column = (viewport.span / viewport.width) * grain;
    let index = firstWhere(0, events.length, (at) => reach[at] >= viewport.start);
    while (index < events.length && starts[index] <= viewport.end) {
      const columnEnd = (Math.floor(starts[index] / column) + 1) * column;
      let longest = index;
      for (index++; index < events.length && starts[index] < columnEnd; index++) {
        if (durations[index] > durations[longest]) longest = index;
      }
      visit(
        events[longest],
        viewport.xOf(starts[longest]),
        viewport.xOf(starts[longest] + durations[longest]),
      );
    }
  }
}

/**
 * Deals events, in order of their start, to the first layer with room. The last of `most` layers
 * takes the overflow.
 */
export function stackLayers(trace: PackedTrace, events: readonly number[], most: number): Layer[] {
  const piles: { end: number; events: number[] }[] = [];
  for (const event of events) {
    const start = trace.starts[event];
    let pile = piles.find(({ end }, depth) => end <= start || depth === most - 1);
    if (!pile) {
      pile = { end: 0, events: [] };
      piles.push(pile);
    }
    pile.events.push(event);
    pile.end = start + trace.durations[event];
  }
  return piles.map((pile) => new Layer(trace, pile.events));
}
