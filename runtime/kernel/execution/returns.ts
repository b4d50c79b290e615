import type { Console } from '../console/console';
import { isIsr, type Activation } from '../core/activation';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { CallRule } from '../rules/call-rule';
import type { Calls } from '../services/calls';
import type { SystemIsr } from '../services/interrupts/system-isr';

/** Ends the calls of entry points that have returned to the OS. */
export class Returns {
  private readonly rules: readonly CallRule[];

  constructor(
    rules: readonly CallRule[],
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly calls: Calls,
    private readonly systemIsr: SystemIsr,
    private readonly console: Console,
    private readonly findings: Findings,
  ) {
    this.rules = rules.filter((rule) => rule.atReturn);
  }

  /** If the return breaks a rule anew, it waits a step so that it can be seen. */
  step(activation: Activation): void {
    if (activation.phase === 'fresh') {
      const known = this.findings.count;
      for (const rule of this.rules) rule.atReturn?.(activation);
      activation.phase = 'checked';
      if (this.findings.count > known) return;
    }
    const result = this.cpus.current.registers.eax;
    this.calls.leave(activation);
    if (isIsr(activation)) this.systemIsr.isrReturned(activation, result);
    else if (activation.awaited) this.console.entryReturned(result);
    this.activations.destroy(activation);
  }
}
