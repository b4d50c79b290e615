import type { Activation } from '../execution/activation';
import type { Kernel } from '../kernel';

/** What an ISR owes the controllers and its adapter. */
export class IsrRules {
  constructor(private readonly kernel: Kernel) {}

  /** On a shared line an ISR disowns the interrupt by its result, unless it has ended it. */
  owns(isr: Activation, result: number): boolean {
    return !isr.shared || result === 0 || isr.endOfInterruptSent;
  }

  noteAskingSources(isr: Activation): void {
    this.kernel.hardware.interrupts.sources.forEach((source, index) => {
      if (source.irq === isr.irq && source.asserted) isr.askingSources |= 1 << index;
    });
    isr.clearedAtEntry = this.clearedOn(isr.irq);
  }

  /** Whether an adapter was asking when the ISR began, and none on the line has been served since. */
  isStillAsking(isr: Activation): boolean {
    return isr.askingSources !== 0 && this.clearedOn(isr.irq) === isr.clearedAtEntry;
  }

  checkReturn(isr: Activation): void {
    const { findings, cpu } = this.kernel;
    if (!this.owns(isr, cpu.registers.eax)) return;
    if (!isr.endOfInterruptSent)
      findings.report(
        'isr-missing-eoi',
        () => `The ISR returns with no end-of-interrupt for IRQ ${isr.irq}.`,
      );
    if (this.isStillAsking(isr))
      findings.report(
        'isr-request-not-cleared',
        () => `The ISR returns while ${this.nameSources(isr)} still asks for IRQ ${isr.irq}.`,
      );
  }

  reportUnclaimed(isr: Activation): void {
    this.kernel.findings.report(
      'isr-request-not-cleared',
      () => `No ISR claims IRQ ${isr.irq}, although ${this.nameSources(isr)} keeps asking for it.`,
      { address: isr.lastInstruction, entry: 'ISR' },
      'On a shared line, acknowledge the adapter and return 0 when the interrupt is yours.',
    );
  }

  checkDirectEndOfInterrupt(activation: Activation): true {
    if (activation.entry === 'ISR')
      this.kernel.findings.report(
        'isr-direct-eoi',
        () => 'The ISR writes an end-of-interrupt to the controller itself.',
      );
    return true;
  }

  checkEnable(isr: Activation, address: number): void {
    const { findings, hardware } = this.kernel;
    const report = (when: string): unknown =>
      findings.report('isr-unprotected-enable', () => `The ISR enables interrupts ${when}.`, {
        address,
      });
    isr.enabledAt = address;
    if (!isr.endOfInterruptSent) report('before its end-of-interrupt');
    else if (isr.shared && !(hardware.interrupts.masked & (1 << isr.irq)))
      report(`while IRQ ${isr.irq}, which is shared, is not masked`);
  }

  checkReentry({ irq, routine }: { irq: number; routine: number }): void {
    const { activations, findings } = this.kernel;
    for (
      let outer = activations.current;
      outer?.entry === 'ISR';
      outer = activations.table.get(outer.interrupted)
    ) {
      if (outer.irq !== irq || outer.handlerAddress !== routine) continue;
      const describe = (): string =>
        `The ISR enables interrupts, and IRQ ${irq} enters it again before it has returned.`;
      findings.report('isr-unprotected-enable', describe, {
        address: outer.enabledAt,
        entry: 'ISR',
      });
      return;
    }
  }

  private clearedOn(irq: number): number {
    return this.kernel.hardware.interrupts.sources.reduce(
      (sum, source) => sum + (source.irq === irq ? source.clearedCount : 0),
      0,
    );
  }

  private nameSources(isr: Activation): string {
    return this.kernel.hardware.interrupts.sources
      .filter((_source, index) => isr.askingSources & (1 << index))
      .map((source) => source.name)
      .join(' or ');
  }
}
