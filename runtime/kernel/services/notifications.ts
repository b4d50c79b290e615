import type { Arena } from '../../state/arena';
import type { Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import {
  ORIGIN_FIELDS,
  type Holding,
  type OriginFilter,
  type ResourceKeeper,
} from '../core/origin';

const NotificationRow = defineRow({
  ...ORIGIN_FIELDS,
  event: 'u32',
  priority: 'u32',
  /** The driver's two routines, or 0. */
  warn: 'u32',
  report: 'u32',
  /** The occurrence of the event for which each was last called. */
  warnedOf: 'u32',
  reportedOf: 'u32',
});
export type Notification = Instance<typeof NotificationRow>;

/** The drivers that have asked to hear of an event. */
export class Notifications implements ResourceKeeper {
  readonly table: Table<typeof NotificationRow.fields>;

  constructor(arena: Arena) {
    this.table = new Table(arena, NotificationRow, 64);
  }

  /** The next, by priority, whose routine has not yet been called for this occurrence. */
  takeNext(
    event: number,
    routine: 'warn' | 'report',
    occurrence: number,
  ): Notification | undefined {
    const mark = routine === 'warn' ? 'warnedOf' : 'reportedOf';
    const [next] = this.table
      .filter((row) => row.event === event && row[routine] !== 0 && row[mark] !== occurrence)
      .sort((first, second) => first.priority - second.priority);
    if (next) next[mark] = occurrence;
    return next;
  }

  holdings(matches: OriginFilter): Holding[] {
    return this.table.filter(matches).map((notification) => ({
      origin: notification,
      description: `notification of event ${notification.event}`,
      releasedBy: 'UnRegisterEventNotification',
      release: () => this.table.remove(notification),
    }));
  }
}
