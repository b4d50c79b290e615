import type { TraceEvent } from '../../../runtime/machine/contract';
import type { TraceBody } from '../../adapter/protocol';
import type { Recording } from './messages';
import { packTrace } from './packed-trace';

/** Puts a session's trace together from the changes that its adapter sends. */
export class Recorder {
  private events: TraceEvent[] = [];
  private last: Omit<TraceBody, 'events'> | undefined;
  private packed: Recording | undefined;

  constructor(
    private readonly session: string,
    private readonly title: string,
  ) {}

  add({ events, ...body }: TraceBody): void {
    const before = this.last?.dropped ?? 0;
    const kept = this.events.slice(
      Math.max(body.dropped - before, 0),
      Math.max(body.from - before, 0),
    );
    const same =
      events.length === 0 &&
      kept.length === this.events.length &&
      JSON.stringify(body.statistics) === JSON.stringify(this.last?.statistics);
    if (!same) this.packed = undefined;
    this.events = kept.concat(events);
    this.last = body;
  }

  /** The same object for as long as nothing has changed. */
  get recording(): Recording | undefined {
    if (!this.last) return undefined;
    const { cpus, dropped, statistics } = this.last;
    this.packed ??= {
      session: this.session,
      title: this.title,
      cpuCount: cpus,
      dropped,
      statistics,
      trace: packTrace(this.events),
    };
    return this.packed;
  }
}
