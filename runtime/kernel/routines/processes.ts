import { STRUCTURES } from '../../spec/structures';
import { MICROSECOND, MILLISECOND, TICK } from '../../spec/timing';
import { handleOf } from '../address-map';
import type { Kernel } from '../kernel';
import { recordOrigin } from '../origin';
import type { Semaphore } from '../resources';
import { timeAfterTicks, type Timer } from '../timers';
import { hasWoken, type Implementations } from './routine-call';

/** How long the OS spends on other work during a yield. */
const YIELD_TIME = 20 * MICROSECOND;
const DELAYED_YIELD_TIME = MILLISECOND;

const event = STRUCTURES.AESEvent.fields;

/** At a level that may not sleep, the call is reported and does nothing. */
function shouldSleep(kernel: Kernel): boolean {
  return kernel.processes.maySleep && !hasWoken(kernel);
}

function yieldFor(kernel: Kernel, duration: number): void {
  if (shouldSleep(kernel)) kernel.processes.sleep('yield', 0, kernel.now + duration);
}

/** Scheduling an event that is pending moves it, as shipped drivers expect. */
function schedule(kernel: Kernel, address: number, kind: Timer['kind']): void {
  const { guest, timers } = kernel;
  const delay = guest.readField(address, event.delay);
  const tag = kernel.resources.requireTag(guest.readField(address, event.tag), ['AES']);
  let timer = timers.table.find((row) => row.event === address);
  const isNew = !timer;
  timer ??= timers.table.add();
  if (!timer)
    return kernel.resources.reject(
      address,
      `an event that fits among the ${timers.table.capacity} that are pending`,
    );
  if (isNew) recordOrigin(kernel, timer, tag);
  timer.event = address;
  timer.kind = kind;
  timer.wakeTime = timeAfterTicks(kernel.now, delay);
  timer.cpu = kernel.modules.cpuFor(timer.owner);
  guest.writeField(address, event.wakeTime, Math.round(timer.wakeTime / TICK));
  kernel.turns.wake(timer.cpu);
}

/** Cancelling one that is not pending does nothing. */
function cancel(kernel: Kernel, address: number, kind: Timer['kind']): void {
  kernel.guest.readField(address, event.link);
  const timer = kernel.timers.table.find((row) => row.event === address && row.kind === kind);
  if (timer) kernel.timers.table.remove(timer);
}

function requireSemaphore({ resources }: Kernel, handle: number): Semaphore | undefined {
  return (
    resources.semaphores.find((row) => handleOf('semaphore', row) === handle) ??
    resources.reject(handle, 'a semaphore')
  );
}

export const PROCESS_ROUTINES = {
  ScheduleNoSleepAESProcessEvent: (kernel, address) => schedule(kernel, address, 'NoSleepTimeOut'),
  ScheduleSleepAESProcessEvent: (kernel, address) => schedule(kernel, address, 'SleepTimeOut'),
  CancelNoSleepAESProcessEvent: (kernel, address) => cancel(kernel, address, 'NoSleepTimeOut'),
  CancelSleepAESProcessEvent: (kernel, address) => cancel(kernel, address, 'SleepTimeOut'),

  DelayMyself(kernel, ticks, tag) {
    if (!shouldSleep(kernel)) return;
    kernel.resources.requireTag(tag, ['TIMER']);
    if (ticks === 0) yieldFor(kernel, YIELD_TIME);
    else kernel.processes.sleep('delay', 0, timeAfterTicks(kernel.now, ticks));
  },
  CRescheduleLast: (kernel) => yieldFor(kernel, YIELD_TIME),
  CYieldIfNeeded: (kernel) => yieldFor(kernel, YIELD_TIME),
  CYieldWithDelay: (kernel) => yieldFor(kernel, DELAYED_YIELD_TIME),

  CAllocSemaphore(kernel, value, tagHandle) {
    const { resources } = kernel;
    const tag = resources.requireTag(tagHandle, ['SEMAPHORE']);
    const semaphore = tag && !resources.mustFail() ? resources.semaphores.add() : undefined;
    if (!semaphore) return 0;
    recordOrigin(kernel, semaphore, tag);
    semaphore.value = value;
    return handleOf('semaphore', semaphore);
  },
  CDeAllocateSemaphore(kernel, handle) {
    const semaphore = requireSemaphore(kernel, handle);
    if (!semaphore) return;
    kernel.processes.wakeAll('semaphore', semaphore.slot);
    kernel.resources.semaphores.remove(semaphore);
  },
  CPSemaphore(kernel, handle) {
    const semaphore = hasWoken(kernel) ? undefined : requireSemaphore(kernel, handle);
    if (!semaphore) return;
    if (semaphore.value > 0) semaphore.value--;
    else if (kernel.processes.maySleep) kernel.processes.sleep('semaphore', semaphore.slot);
  },
  CVSemaphore(kernel, handle) {
    const semaphore = requireSemaphore(kernel, handle);
    if (!semaphore) return;
    const waiter = kernel.processes.firstWaiting('semaphore', semaphore.slot);
    if (waiter) kernel.processes.wake(waiter);
    else semaphore.value++;
  },

  GetCurrentTime(kernel) {
    // The tick is an interrupt too.
    const { offSince } = kernel.activations.running;
    return Math.floor((offSince < 0 ? kernel.now : offSince) / TICK);
  },
} satisfies Implementations;
