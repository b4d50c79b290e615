import type { PROCESS_ROUTINES } from '../../spec/routines/processes';
import { MICROSECOND, MILLISECOND } from '../../spec/timing';
import { handleOf } from '../core/address-map';
import type { Cpus } from '../core/cpus';
import type { ArgumentRules } from '../rules/arguments';
import type { Processes } from '../services/processes';
import type { Resources } from '../services/resources';
import type { Semaphore, Semaphores } from '../services/semaphores';
import { timeAfterTicks } from '../services/timers';
import type { Implementations } from './implementation';

/** How long the OS spends on other work during a yield. */
const YIELD_TIME = 20 * MICROSECOND;
const DELAYED_YIELD_TIME = MILLISECOND;

export function processRoutines(
  cpus: Cpus,
  processes: Processes,
  semaphores: Semaphores,
  resources: Resources,
  rules: ArgumentRules,
): Implementations<typeof PROCESS_ROUTINES> {
  /** At a level that may not sleep, the call is reported and does nothing. */
  function shouldSleep(): boolean {
    return processes.maySleep && !processes.hasWoken;
  }

  function yieldFor(duration: number): void {
    if (shouldSleep()) processes.yieldFor(duration);
  }

  function requireSemaphore(handle: number): Semaphore | undefined {
    const semaphore = semaphores.table.find((row) => handleOf('semaphore', row) === handle);
    return semaphore ?? rules.reject(handle, 'a semaphore');
  }

  return {
    DelayMyself(ticks, tag) {
      if (!shouldSleep()) return;
      rules.requireTag(tag, ['TIMER']);
      if (ticks === 0) processes.yieldFor(YIELD_TIME);
      else processes.sleep('delay', 0, timeAfterTicks(cpus.now, ticks));
    },
    CRescheduleLast: () => yieldFor(YIELD_TIME),
    CYieldIfNeeded: () => yieldFor(YIELD_TIME),
    CYieldWithDelay: () => yieldFor(DELAYED_YIELD_TIME),

    CAllocSemaphore(value, tagHandle) {
      const tag = rules.requireTag(tagHandle, ['SEMAPHORE']);
      if (!tag) return 0;
      const semaphore = resources.take(tag, () => semaphores.table.add({ value }));
      return semaphore ? handleOf('semaphore', semaphore) : 0;
    },
    CDeAllocateSemaphore(handle) {
      const semaphore = requireSemaphore(handle);
      if (semaphore) semaphores.free(semaphore);
    },
    CPSemaphore(handle) {
      // Whoever woke the process has handed it the semaphore.
      if (processes.hasWoken) return;
      const semaphore = requireSemaphore(handle);
      if (semaphore) semaphores.wait(semaphore);
    },
    CVSemaphore(handle) {
      const semaphore = requireSemaphore(handle);
      if (semaphore) semaphores.signal(semaphore);
    },
  };
}
