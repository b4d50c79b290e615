import type { Goal, Machine, Stop } from '../../../machine/contract';
import { errors } from '../../errors';
import { Interruption } from '../../halt';
import type { RunControl } from '../run-control';

export interface Moment {
  position: number;
}

/** What a search of history looks for. */
export interface Probe<Found extends Moment> {
  /** The width of the first window, near the distance at which a moment is expected. */
  readonly reach: number;
  /** Set once it is plain that nothing lies before the present window. */
  readonly exhausted?: boolean;
  /** The machine stands at the start of a window. */
  begin(): Found | undefined | void;
  goal(): Goal;
  judge(stop: Stop): Found | undefined;
}

/** After this many moments, the rest of a window is bisected and not walked. */
const MANY = 4;
const NARROW = 8;
/**
 * Wide windows grow more slowly, since replaying them costs more than the seek that starts them.
 */
const WIDE = 4_000_000;

export function historyOf(machine: Machine): { start: number; end: number } {
  const { history } = machine;
  if ('unavailable' in history) throw errors.noHistory(history.unavailable);
  return history;
}

/** Finds moments in the past by replaying windows of history. It leaves the machine anywhere. */
export class Search {
  constructor(private readonly control: RunControl) {}

  /**
   * The last moment before a position. A pause leaves the machine as far back as the search had
   * come.
   */
  async last<Found extends Moment>(
    probe: Probe<Found>,
    before: number,
  ): Promise<Found | undefined> {
    let end = before;
    let width = probe.reach;
    try {
      while (end > this.start && !probe.exhausted) {
        const start = Math.max(this.start, end - width);
        const found = await this.lastIn(probe, start, end, before);
        if (found) return found;
        end = start;
        width *= width < WIDE ? 8 : 2;
      }
      return undefined;
    } catch (error) {
      if (!(error instanceof Interruption)) throw error;
      await this.seek(end);
      throw new Interruption({ reason: 'pause', cpu: this.control.busiestCpu() });
    }
  }

  /** The first moment in a window. */
  async first<Found extends Moment>(
    probe: Probe<Found>,
    start: number,
    end: number,
  ): Promise<Found | undefined> {
    await this.seek(start);
    probe.begin();
    for await (const found of this.walk(probe, end)) return found;
    return undefined;
  }

  /** The snapshots that seeks leave may push the start of history on, so it is read afresh. */
  get start(): number {
    return historyOf(this.control.machine).start;
  }

  seek(position: number): Promise<void> {
    return this.control.seek(Math.max(position, this.start));
  }

  private async lastIn<Found extends Moment>(
    probe: Probe<Found>,
    start: number,
    end: number,
    before: number,
  ): Promise<Found | undefined> {
    await this.seek(start);
    let last = probe.begin() ?? undefined;
    let count = 0;
    for await (const found of this.walk(probe, end)) {
      if (found.position >= before) break;
      last = found;
      const here = this.control.machine.position;
      count++;
      if (count < MANY || end - here <= NARROW) continue;
      const middle = here + Math.floor((end - here) / 2);
      return (
        (await this.lastIn(probe, middle, end, before)) ??
        (await this.lastIn(probe, here, middle, before)) ??
        last
      );
    }
    return last;
  }

  private async *walk<Found extends Moment>(
    probe: Probe<Found>,
    end: number,
  ): AsyncGenerator<Found> {
    while (this.control.machine.position < end) {
      const stop = await this.control.run(() => {
        const goal = probe.goal();
        return { ...goal, until: Math.min(end, goal.until ?? end), keepTime: true };
      });
      const found = probe.judge(stop);
      if (found) yield found;
      if (stop.reason === 'idle' || stop.reason === 'abend' || stop.reason === 'down') return;
    }
  }
}
