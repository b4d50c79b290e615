import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { CallRule } from './call-rule';

export function interruptsMustBeOff(cpus: Cpus, findings: Findings): CallRule {
  return {
    atRoutineCall(_caller, name, routine) {
      if (!routine.needsInterruptsOff || !cpus.current.interruptsEnabled) return;
      findings.report(
        'interrupts-must-be-off',
        () => `${name} is called with interrupts enabled, but needs them disabled (unconfirmed).`,
      );
    },
  };
}
