import type { Routine } from './routine';
import { DISK_ROUTINES } from './routines/disks';
import { HARDWARE_ROUTINES } from './routines/hardware';
import { INTERRUPT_ROUTINES } from './routines/interrupts';
import { MEMORY_ROUTINES } from './routines/memory';
import { PROCESS_ROUTINES } from './routines/processes';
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
  ...INTERRUPT_ROUTINES,
  ...TIMER_ROUTINES,
  ...PROCESS_ROUTINES,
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
