import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Cpus } from '../core/cpus';
import type { Request } from './request';
import type { RequestPool } from './request-pool';

/** What FAULT SLOW adds to each command. */
const Slowness = defineRecord({ injectedDelay: 'f64' });

/**
 * While its card completes others, a request may wait this many times as long, as in an elevator.
 */
const OVERTAKEN_PATIENCE = 6;
/** A driver may give each sector of the largest request a command of its own. */
const COMMANDS_PER_REQUEST = 130;

/** Decides when a request that has not come back counts as lost. */
export class RequestDeadlines {
  private readonly state: Instance<typeof Slowness>;

  constructor(
    arena: Arena,
    private readonly hangTime: number,
    private readonly cpus: Cpus,
    private readonly pool: RequestPool,
  ) {
    this.state = Slowness.create(arena);
  }

  start(request: Request): void {
    const start = Math.max(this.cpus.now, this.cpus.all[request.cpu].state.now);
    request.deadline = start + this.patience;
  }

  /** A card that completes a request is alive, so its others get more time. */
  extendAfter(completed: Request): void {
    const { table } = this.pool;
    const { patience } = this;
    for (let slot = table.highWater; slot > 0; slot--) {
      const other = table.get(slot);
      if (other?.card !== completed.card) continue;
      const isOvertaken = other.serial <= completed.serial;
      const limit = isOvertaken ? other.issuedAt + OVERTAKEN_PATIENCE * patience : Infinity;
      other.deadline = Math.max(other.deadline, Math.min(this.cpus.now + patience, limit));
    }
  }

  /** The adapters now take this much longer over each command. */
  allowForDelay(delay: number): void {
    const increase = Math.max(delay - this.state.injectedDelay, 0);
    for (const request of this.pool.table.all())
      request.deadline += increase * COMMANDS_PER_REQUEST;
    this.state.injectedDelay = delay;
  }

  /** How long a card may go without completing a request. */
  private get patience(): number {
    return this.hangTime + this.state.injectedDelay * COMMANDS_PER_REQUEST;
  }
}
