import type { Level } from '../../../runtime/spec/levels';
import { shapeAt, type EventShape, type PackedTrace } from '../timeline/packed-trace';
import { stackLayers, type Layer } from './layer';

export type RowKind = 'finding' | 'irq' | Level | 'interrupts-off' | 'request';

interface RowStyle {
  label: string;
  /** In pixels, before the rows stretch to fill the view. */
  height: number;
  layers: number;
  /** The width of the columns in which one event stands for all. */
  grain: number;
}

/** From top to bottom. Each level has a row of its own, so colour is never the only sign of it. */
export const ROW_STYLES: Record<RowKind, RowStyle> = {
  finding: { label: 'Findings', height: 16, layers: 1, grain: 6 },
  irq: { label: 'IRQs', height: 13, layers: 1, grain: 2 },
  interrupt: { label: 'Interrupt', height: 17, layers: 3, grain: 1 },
  'non-blocking': { label: 'Non-blocking', height: 17, layers: 3, grain: 1 },
  blocking: { label: 'Blocking', height: 17, layers: 3, grain: 1 },
  'interrupts-off': { label: 'Interrupts off', height: 34, layers: 1, grain: 1 },
  request: { label: 'Requests', height: 32, layers: 8, grain: 1 },
};

const ROW_KINDS = Object.keys(ROW_STYLES) as RowKind[];
const HEADING_HEIGHT = 19;
const LANE_PADDING = 4;
const LEAST_STRETCH = 0.85;
const MOST_STRETCH = 1.9;

export interface Row {
  kind: RowKind;
  cpu: number;
  /** In order of their start. */
  events: number[];
  layers: Layer[];
  top: number;
  height: number;
}

/** One CPU. It has no rows if it never ran anything. */
export interface Lane {
  cpu: number;
  rows: Row[];
  top: number;
}

export function rowKindOf({ kind, level }: EventShape): RowKind {
  if (kind === 'entry') return level ?? 'blocking';
  return kind === 'interrupt' ? 'irq' : kind;
}

export function buildLanes(trace: PackedTrace, cpuCount: number): Lane[] {
  const count = trace.cpus.reduce((most, cpu) => Math.max(most, cpu + 1), cpuCount);
  const sorted = Array.from(
    { length: count },
    () => new Map(ROW_KINDS.map((kind) => [kind, [] as number[]])),
  );
  trace.cpus.forEach((cpu, event) =>
    sorted[cpu].get(rowKindOf(shapeAt(trace, event)))?.push(event),
  );
  return sorted.map((byKind, cpu) => {
    const rows = [...byKind]
      .filter(([kind, events]) => kind !== 'finding' || events.length > 0)
      .map(([kind, events]) => ({
        kind,
        cpu,
        events,
        layers: stackLayers(trace, events, ROW_STYLES[kind].layers),
        top: 0,
        height: 0,
      }));
    return { cpu, rows: rows.some((row) => row.events.length > 0) ? rows : [], top: 0 };
  });
}

/** Places the rows, stretched towards `available` pixels, and returns the height that they take. */
export function layOut(lanes: Lane[], available: number): number {
  const fixed = lanes.reduce(
    (sum, lane) => sum + HEADING_HEIGHT + (lane.rows.length > 0 ? LANE_PADDING : 0),
    0,
  );
  const natural = lanes
    .flatMap((lane) => lane.rows)
    .reduce((sum, row) => sum + ROW_STYLES[row.kind].height, 0);
  const stretch = Math.min(Math.max((available - fixed) / natural, LEAST_STRETCH), MOST_STRETCH);
  let y = 0;
  for (const lane of lanes) {
    lane.top = y;
    y += HEADING_HEIGHT;
    for (const row of lane.rows) {
      row.top = y;
      row.height = Math.floor(ROW_STYLES[row.kind].height * stretch);
      y += row.height;
    }
    if (lane.rows.length > 0) y += LANE_PADDING;
  }
  return y;
}
