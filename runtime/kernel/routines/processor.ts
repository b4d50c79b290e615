import type { PROCESSOR_ROUTINES } from '../../spec/routines/processor';
import { TICK } from '../../spec/timing';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { InterruptFlag } from '../services/interrupts/flag';
import type { Implementations } from './implementation';

export function processorRoutines(
  cpus: Cpus,
  activations: Activations,
  flag: InterruptFlag,
): Implementations<typeof PROCESSOR_ROUTINES> {
  return {
    Disable: () => flag.set(activations.running, false),
    Enable: () => flag.set(activations.running, true),
    GetCurrentTime() {
      // The tick is an interrupt too.
      const { offSince } = activations.running;
      return Math.floor((offSince < 0 ? cpus.now : offSince) / TICK);
    },
  };
}
