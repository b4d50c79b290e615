import { ENTRY_KINDS, ENTRY_POINTS } from '../../spec/entry-points';
import { PREFERRED_YIELD } from '../../spec/levels';
import { CPU_HELD_LIMIT, INTERRUPTS_OFF_LIMIT, MILLISECOND } from '../../spec/timing';
import type { FindingRecord } from '../findings';
import type { Kernel } from '../kernel';
import { TraceKind } from '../outbox';
import type { Activation } from './activation';

/** The 25 ms and 250 ms clocks of each activation. A limit is broken by the first nanosecond over it. */
export class Limits {
  constructor(private readonly kernel: Kernel) {}

  startStretch(activation: Activation): void {
    const { kernel } = this;
    const address = kernel.activations.placeOf(activation);
    activation.stretchStart = activation.heldSince = kernel.now;
    activation.stretchPosition = kernel.state.position + 1;
    activation.stretchAddress = address;
    activation.heldDeadline = kernel.now + CPU_HELD_LIMIT;
    activation.offSince = -1;
    activation.offDeadline = Infinity;
    if (!kernel.cpu.interruptsEnabled) this.interruptsWentOff(activation, address);
  }

  endStretch(activation: Activation): void {
    const address = this.kernel.activations.placeOf(activation);
    this.interruptsCameOn(activation, address);
    this.closeSpan(activation.heldFinding, activation.heldSince, address);
    activation.heldFinding = 0;
    const kind = activation.resumed ? TraceKind.LaterStretch : TraceKind.FirstStretch;
    this.trace(
      kind,
      activation,
      activation.stretchStart,
      activation.stretchPosition,
      activation.stretchAddress,
    );
    activation.resumed = true;
  }

  /** Time in an ISR is not held against the code that it interrupted. */
  excuse(activation: Activation, duration: number): void {
    activation.heldSince += duration;
    activation.heldDeadline += duration;
  }

  interruptsWentOff(activation: Activation, address: number): void {
    if (activation.offSince >= 0) return;
    activation.offSince = this.kernel.now;
    activation.offPosition = this.kernel.state.position + 1;
    activation.offAddress = address;
    activation.offDeadline = this.kernel.now + INTERRUPTS_OFF_LIMIT;
  }

  interruptsCameOn(activation: Activation, address: number): void {
    if (activation.offSince < 0) return;
    if (this.kernel.now > activation.offDeadline) this.reportOffTooLong(activation, address);
    this.closeSpan(activation.offFinding, activation.offSince, address);
    this.trace(
      TraceKind.InterruptsOff,
      activation,
      activation.offSince,
      activation.offPosition,
      activation.offAddress,
    );
    activation.offFinding = 0;
    activation.offSince = -1;
    activation.offDeadline = Infinity;
  }

  /** The run may end here, so spans that are still open are given their length so far. */
  measureOpenSpans(): void {
    const { activations } = this.kernel;
    for (
      let activation = activations.current;
      activation;
      activation = activations.table.get(activation.interrupted)
    ) {
      this.closeSpan(activation.offFinding, activation.offSince, activations.placeOf(activation));
      this.closeSpan(activation.heldFinding, activation.heldSince, activations.placeOf(activation));
    }
  }

  /** Reports the limit whose deadline has passed. */
  reportOverrun(activation: Activation): void {
    const address = this.kernel.activations.placeOf(activation);
    if (this.kernel.now > activation.offDeadline) this.reportOffTooLong(activation, address);
    else this.reportHeldTooLong(activation, address);
  }

  private reportOffTooLong(activation: Activation, address: number): void {
    const { offAddress, offSince } = activation;
    const describe = (): string =>
      `Interrupts stay disabled for more than ${INTERRUPTS_OFF_LIMIT / MILLISECOND} ms.`;
    const record = this.kernel.findings.report('interrupts-off-too-long', describe, {
      address,
      key: offAddress,
      spanFrom: offAddress,
    });
    activation.offFinding = this.openSpan(record, offSince, address);
    activation.offDeadline = Infinity;
  }

  private reportHeldTooLong(activation: Activation, address: number): void {
    const { kernel } = this;
    const { name, level } = ENTRY_POINTS[activation.entry];
    const mayYield = level === 'blocking';
    const start = activation.stretchAddress;
    const record = kernel.findings.report(
      'cpu-held-too-long',
      () =>
        `${name} runs for more than ${CPU_HELD_LIMIT / MILLISECOND} ms without returning${mayYield ? ' or yielding' : ''}.`,
      { address, key: start, spanFrom: start },
      mayYield
        ? `Call ${PREFERRED_YIELD[kernel.config.netware]} or DelayMyself as the work goes on.`
        : 'Move the work to a sleeping AES event.',
    );
    if (record)
      kernel.screen.line(
        `${kernel.modules.table.at(activation.module).name} did not relinquish control frequently.`,
      );
    activation.heldFinding = this.openSpan(record, activation.heldSince, address);
    activation.heldDeadline = Infinity;
  }

  /** Notes the span so far, which is all that is known if it never ends. */
  private openSpan(record: FindingRecord | undefined, since: number, address: number): number {
    this.closeSpan(record?.slot ?? 0, since, address);
    return record?.slot ?? 0;
  }

  private closeSpan(findingSlot: number, since: number, address: number): void {
    if (findingSlot === 0) return;
    const record = this.kernel.findings.table.at(findingSlot);
    const module = this.kernel.modules.holding(address);
    record.spanDuration = this.kernel.now - since;
    record.spanEnd = module?.file === record.file ? address - module.codeBase : -1;
  }

  private trace(
    kind: TraceKind,
    activation: Activation,
    start: number,
    position: number,
    address: number,
  ): void {
    const { kernel } = this;
    if (!kernel.outbox.levels.tracing) return;
    const module = kernel.modules.table.at(activation.module);
    kernel.trace(
      kind,
      activation.cpu,
      start,
      position,
      ENTRY_KINDS.indexOf(activation.entry),
      module.file,
      address - module.codeBase,
    );
  }
}
