import type { TIMER_ROUTINES } from '../../spec/routines/timers';
import { STRUCTURES } from '../../spec/structures';
import { TICK } from '../../spec/timing';
import type { Tag } from '../core/tags';
import type { ArgumentRules } from '../rules/arguments';
import type { GuestAccess } from '../services/memory/guest-access';
import type { Resources } from '../services/resources';
import type { Timer, Timers } from '../services/timers';
import type { Implementations } from './implementation';

const { fields } = STRUCTURES.AESEvent;

export function timerRoutines(
  timers: Timers,
  resources: Resources,
  guest: GuestAccess,
  rules: ArgumentRules,
): Implementations<typeof TIMER_ROUTINES> {
  function addTimer(event: number, tag: Tag | undefined): Timer | undefined {
    const { table } = timers;
    const timer = table.add();
    if (!timer)
      return rules.reject(event, `an event that fits among the ${table.capacity} that are pending`);
    timer.event = event;
    resources.recordOrigin(timer, tag);
    return timer;
  }

  /** Scheduling an event that is pending moves it, as shipped drivers expect. */
  function schedule(event: number, kind: Timer['kind']): void {
    const delay = guest.readField(event, fields.delay);
    const tag = rules.requireTag(guest.readField(event, fields.tag), ['AES']);
    const timer = timers.pendingAt(event) ?? addTimer(event, tag);
    if (!timer) return;
    timers.set(timer, kind, delay);
    guest.writeField(event, fields.wakeTime, Math.round(timer.wakeTime / TICK));
  }

  /** Cancelling one that is not pending does nothing. */
  function cancel(event: number, kind: Timer['kind']): void {
    // A server follows the link, so a bad pointer faults.
    guest.readField(event, fields.link);
    const timer = timers.pendingAt(event);
    if (timer?.kind === kind) timers.table.remove(timer);
  }

  return {
    ScheduleNoSleepAESProcessEvent: (event) => schedule(event, 'NoSleepTimeOut'),
    ScheduleSleepAESProcessEvent: (event) => schedule(event, 'SleepTimeOut'),
    CancelNoSleepAESProcessEvent: (event) => cancel(event, 'NoSleepTimeOut'),
    CancelSleepAESProcessEvent: (event) => cancel(event, 'SleepTimeOut'),
  };
}
