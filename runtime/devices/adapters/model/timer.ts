import type { Timer } from '../../../include/nwmodel';
import { MICROSECOND } from '../../../spec/timing';
import type { Clock } from '../../contract';
import type { Faults } from '../faults';
import { refuse } from './arguments';
import type { ModelCalls } from './calls';

function delayOf(microseconds: number): number {
  if (!Number.isFinite(microseconds) || microseconds < 0)
    refuse('The delay', 'a number of microseconds', microseconds);
  // Time must pass, or a timer that restarts itself would hold the machine still.
  return Math.max(MICROSECOND, Math.round(microseconds * MICROSECOND));
}

/** A model's timer. Injected faults act on it only when it times a command. */
export function createTimer(
  ring: () => void,
  clock: Clock,
  faults: Faults,
  calls: ModelCalls,
): Timer {
  const plain = clock.createAlarm(ring);
  const command = faults.createTimer(ring);
  const cancel = (): void => {
    plain.cancel();
    command.cancel();
  };
  return {
    start: calls.action('start a timer', (microseconds) => {
      const delay = delayOf(microseconds);
      cancel();
      plain.set(delay);
    }),
    startCommand: calls.action('start a timer', (microseconds) => {
      const delay = delayOf(microseconds);
      cancel();
      // Even an early command waits for the handler to return, so that a model is never re-entered.
      command.set(faults.takeEarly() ? 0 : delay + faults.extraDelay);
    }),
    cancel: calls.action('cancel a timer', cancel),
    get pending() {
      return plain.pending || command.pending;
    },
  };
}
