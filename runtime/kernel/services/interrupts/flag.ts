import { INTERRUPT_FLAG } from '../../../cpu/contract';
import { isIsr, type Activation } from '../../core/activation';
import type { Cpus } from '../../core/cpus';
import type { IsrRules } from '../../rules/isr';
import type { TimeLimits } from '../../rules/time-limits';

/** The current CPU's interrupt flag, whose changes the rules follow. */
export class InterruptFlag {
  constructor(
    private readonly cpus: Cpus,
    private readonly limits: TimeLimits,
    private readonly isrRules: IsrRules,
  ) {}

  /** For an OS routine that the activation has called. */
  set(activation: Activation, enabled: boolean): void {
    const cpu = this.cpus.current;
    if (cpu.interruptsEnabled === enabled) return;
    cpu.registers.eflags ^= INTERRUPT_FLAG;
    this.changed(activation, activation.lastInstruction, this.cpus.nextPosition);
  }

  /** The instruction or routine call at `address` has changed the flag, on reaching `position`. */
  changed(activation: Activation, address: number, position: number): void {
    if (!this.cpus.current.interruptsEnabled)
      return this.limits.interruptsWentOff(activation, address, position);
    this.limits.interruptsCameOn(activation, address);
    if (isIsr(activation)) this.isrRules.checkEnable(activation, address);
  }
}
