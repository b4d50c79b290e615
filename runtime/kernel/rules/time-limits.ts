import { ENTRY_POINTS } from '../../spec/entry-points';
import { PREFERRED_YIELD, type NetWareVersion } from '../../spec/levels';
import { CPU_HELD_LIMIT, INTERRUPTS_OFF_LIMIT, MILLISECOND } from '../../spec/timing';
import { maySleep, type Activation } from '../core/activation';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { Modules } from '../core/modules';
import type { Screen } from '../core/screen';
import type { Trace } from '../core/trace';

/** The 25 ms and 250 ms clocks of each activation. The first nanosecond over a limit breaks it. */
export class TimeLimits {
  constructor(
    private readonly netware: NetWareVersion,
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly modules: Modules,
    private readonly findings: Findings,
    private readonly screen: Screen,
    private readonly trace: Trace,
  ) {}

  /** A stretch lasts from a call or a waking to the next return or sleep. */
  startStretch(activation: Activation): void {
    const { now, nextPosition, current } = this.cpus;
    const address = this.activations.placeOf(activation);
    activation.stretchStart = now;
    activation.stretchPosition = nextPosition;
    activation.stretchAddress = address;
    activation.heldSince = now;
    activation.heldDeadline = now + CPU_HELD_LIMIT;
    activation.offSince = -1;
    activation.offDeadline = Infinity;
    if (!current.interruptsEnabled) this.interruptsWentOff(activation, address, nextPosition);
  }

  endStretch(activation: Activation): void {
    const address = this.activations.placeOf(activation);
    this.interruptsCameOn(activation, address);
    this.findings.measureSpan(activation.heldFinding, activation.heldSince, address);
    activation.heldFinding = 0;
    this.trace.stretchEnded(activation);
    activation.resumed = true;
  }

  /** Time in an ISR is not held against the code that it interrupted. */
  excuse(activation: Activation, duration: number): void {
    activation.heldSince += duration;
    activation.heldDeadline += duration;
  }

  interruptsWentOff(activation: Activation, address: number, position: number): void {
    if (activation.offSince >= 0) return;
    activation.offSince = this.cpus.now;
    activation.offPosition = position;
    activation.offAddress = address;
    activation.offDeadline = this.cpus.now + INTERRUPTS_OFF_LIMIT;
  }

  interruptsCameOn(activation: Activation, address: number): void {
    if (activation.offSince < 0) return;
    if (this.cpus.now > activation.offDeadline) this.reportOffTooLong(activation, address);
    this.findings.measureSpan(activation.offFinding, activation.offSince, address);
    this.trace.interruptsCameOn(activation);
    activation.offFinding = 0;
    activation.offSince = -1;
    activation.offDeadline = Infinity;
  }

  /** Reports the limit whose deadline has passed. */
  reportOverrun(activation: Activation): void {
    const address = this.activations.placeOf(activation);
    if (this.cpus.now > activation.offDeadline) this.reportOffTooLong(activation, address);
    else this.reportHeldTooLong(activation, address);
  }

  private reportOffTooLong(activation: Activation, address: number): void {
    const start = activation.offAddress;
    const record = this.findings.report(
      'interrupts-off-too-long',
      () => `Interrupts stay disabled for more than ${INTERRUPTS_OFF_LIMIT / MILLISECOND} ms.`,
      { address, key: start, spanFrom: start },
    );
    activation.offFinding = record?.slot ?? 0;
    activation.offDeadline = Infinity;
    // The span so far is all that is known if it never ends.
    this.findings.measureSpan(activation.offFinding, activation.offSince, address);
  }

  private reportHeldTooLong(activation: Activation, address: number): void {
    const { name } = ENTRY_POINTS[activation.entry];
    const start = activation.stretchAddress;
    const mayYield = maySleep(activation);
    const waysOut = mayYield ? 'returning or yielding' : 'returning';
    const fix = mayYield
      ? `Call ${PREFERRED_YIELD[this.netware]} or DelayMyself as the work goes on.`
      : 'Move the work to a sleeping AES event.';
    const record = this.findings.report(
      'cpu-held-too-long',
      () => `${name} runs for more than ${CPU_HELD_LIMIT / MILLISECOND} ms without ${waysOut}.`,
      { address, key: start, spanFrom: start },
      fix,
    );
    const module = this.modules.at(activation.module);
    if (record) this.screen.line(`${module.name} did not relinquish control frequently.`);
    activation.heldFinding = record?.slot ?? 0;
    activation.heldDeadline = Infinity;
    this.findings.measureSpan(activation.heldFinding, activation.heldSince, address);
  }
}
