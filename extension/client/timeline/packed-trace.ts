import type { TraceEvent } from '../../../runtime/machine/contract';

/** What many events have in common: all but when and on which CPU. */
export type EventShape = Pick<TraceEvent, 'kind' | 'name' | 'entry' | 'level' | 'place'>;

/**
 * Events as columns, in order of their start. Typed arrays reach a webview without passing through
 * JSON.
 */
export interface PackedTrace {
  starts: Float64Array;
  durations: Float64Array;
  positions: Float64Array;
  cpus: Uint8Array;
  shapeIndexes: Uint32Array;
  shapes: EventShape[];
}

export function packTrace(unordered: readonly TraceEvent[]): PackedTrace {
  // Of two spans that start together, the outer one comes first.
  const events = unordered.toSorted((a, b) => a.start - b.start || b.duration - a.duration);
  const shapes: EventShape[] = [];
  const known = new Map<string, number>();
  const shapeIndexOf = ({ kind, name, entry, level, place }: TraceEvent): number => {
    const { module, offset, file, line } = place ?? {};
    const key = `${kind}\0${name}\0${entry}\0${level}\0${module}\0${offset}\0${file}\0${line}`;
    const index = known.get(key);
    if (index !== undefined) return index;
    known.set(key, shapes.length);
    shapes.push({ kind, name, entry, level, place });
    return shapes.length - 1;
  };
  return {
    starts: new Float64Array(events.map((event) => event.start)),
    durations: new Float64Array(events.map((event) => event.duration)),
    positions: new Float64Array(events.map((event) => event.position)),
    cpus: new Uint8Array(events.map((event) => event.cpu)),
    shapeIndexes: new Uint32Array(events.map(shapeIndexOf)),
    shapes,
  };
}

export function shapeAt(trace: PackedTrace, index: number): EventShape {
  return trace.shapes[trace.shapeIndexes[index]];
}

export function eventAt(trace: PackedTrace, index: number): TraceEvent {
  const { starts, durations, positions, cpus } = trace;
  return {
    ...shapeAt(trace, index),
    start: starts[index],
    duration: durations[index],
    position: positions[index],
    cpu: cpus[index],
  };
}
