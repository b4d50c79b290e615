import type { Routine } from './routine';
import { ADDRESS_ROUTINES } from './routines/addresses';
import { DISK_ROUTINES } from './routines/disks';
import { HARDWARE_ROUTINES } from './routines/hardware';
import { INTERRUPT_ROUTINES } from './routines/interrupts';
import { MEMORY_ROUTINES } from './routines/memory';
import { PROCESS_ROUTINES } from './routines/processes';
import { PROCESSOR_ROUTINES } from './routines/processor';
import { REQUEST_ROUTINES } from './routines/requests';
import { SCREEN_ROUTINES } from './routines/screen';
import { SYSTEM_ROUTINES } from './routines/system';
import { TIMER_ROUTINES } from './routines/timers';

/**
 * Every routine that the OS exports. The kernel, both checkers, the header and the reference derive
 * from it. The order gives each routine its address.
 */
export const ROUTINES = {
  ...MEMORY_ROUTINES,
  ...HARDWARE_ROUTINES,
  ...DISK_ROUTINES,
  ...REQUEST_ROUTINES,
  ...INTERRUPT_ROUTINES,
  ...TIMER_ROUTINES,
  ...PROCESS_ROUTINES,
  ...PROCESSOR_ROUTINES,
  ...SCREEN_ROUTINES,
  ...ADDRESS_ROUTINES,
  ...SYSTEM_ROUTINES,
} satisfies Record<string, Routine>;

export type RoutineName = keyof typeof ROUTINES;
export const ROUTINE_NAMES = Object.keys(ROUTINES) as readonly RoutineName[];

export function isRoutineName(name: string): name is RoutineName {
  return Object.hasOwn(ROUTINES, name);
}

export function findRoutine(name: string): Routine | undefined {
  return isRoutineName(name) ? ROUTINES[name] : undefined;
}
