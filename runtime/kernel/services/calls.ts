import type { EntryKind } from '../../spec/entry-points';
import { MICROSECOND } from '../../spec/timing';
import type { Activation } from '../core/activation';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { ServerStatus } from '../core/status';
import type { TimeLimits } from '../rules/time-limits';

const DISPATCH_TIME = 2 * MICROSECOND;

/** Calls entry points, and moves them on and off the CPUs with their clocks running. */
export class Calls {
  constructor(
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly limits: TimeLimits,
    private readonly findings: Findings,
    private readonly status: ServerStatus,
  ) {}

  /** Prepares a call that has no CPU yet. With no stack left it abends the server. */
  prepare(
    entry: EntryKind,
    module: number,
    address: number,
    args: readonly number[],
  ): Activation | undefined {
    const activation = this.activations.create(entry, module, address, args);
    if (activation) return activation;
    this.findings.report(
      'bad-memory-access',
      () => 'Interrupts nest so deeply that the stack overflows.',
      {},
      'Mask the line before enabling interrupts.',
    );
    this.status.abend('Stack overflow detected by kernel');
    return undefined;
  }

  /** Starts a call on the current CPU, over whatever that is running. */
  start(
    entry: EntryKind,
    module: number,
    address: number,
    args: readonly number[],
  ): Activation | undefined {
    const activation = this.prepare(entry, module, address, args);
    if (activation) this.enter(activation);
    return activation;
  }

  enter(activation: Activation): void {
    this.activations.switchTo(activation);
    this.cpus.spend(DISPATCH_TIME);
    this.limits.startStretch(activation);
  }

  /** Takes the running activation off its CPU. */
  leave(activation: Activation): void {
    this.limits.endStretch(activation);
    this.activations.switchFrom(activation);
    const interrupted = this.activations.current;
    if (!interrupted) return;
    this.limits.excuse(interrupted, this.cpus.now - activation.stretchStart + DISPATCH_TIME);
  }
}
