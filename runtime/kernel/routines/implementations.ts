import type { GatewayName } from '../address-map';
import { DISK_ROUTINES } from './disks';
import { HARDWARE_OPTION_ROUTINES } from './hardware-options';
import { INTERRUPT_ROUTINES } from './interrupts';
import { MEMORY_ROUTINES } from './memory';
import { PARAMETER_ROUTINES } from './parameters';
import { PROCESS_ROUTINES } from './processes';
import type { Implementation } from './routine-call';
import { SYSTEM_ROUTINES } from './system';

/** The type makes a routine that is specified but not built a compile error. */
export const IMPLEMENTATIONS: Record<GatewayName, Implementation> = {
  ...DISK_ROUTINES,
  ...HARDWARE_OPTION_ROUTINES,
  ...INTERRUPT_ROUTINES,
  ...MEMORY_ROUTINES,
  ...PARAMETER_ROUTINES,
  ...PROCESS_ROUTINES,
  ...SYSTEM_ROUTINES,
};
