import type { EntryStatistics, TraceEvent } from '../../../runtime/machine/contract';
import type { PackedTrace } from './packed-trace';

/** One run, as far as it has gone. */
export interface Recording {
  /** The same for every recording of one debug session, so that the view keeps its zoom. */
  session: string;
  title: string;
  cpuCount: number;
  trace: PackedTrace;
  /** How many of the earliest events are no longer kept. */
  dropped: number;
  statistics: EntryStatistics[];
}

export type Moment = { state: 'running' | 'idle' | 'ended' } | { state: 'stopped'; time: number };

export type ToWebview =
  { type: 'recording'; recording: Recording } | { type: 'moment'; moment: Moment };

export type FromWebview =
  { type: 'ready' } | ({ type: 'visit' } & Pick<TraceEvent, 'position' | 'cpu' | 'place'>);
