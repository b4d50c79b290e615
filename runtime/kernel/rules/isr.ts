import type { InterruptControllers } from '../../devices/contract';
import { isIsr, type Activation } from '../core/activation';
import type { Activations } from '../core/activations';
import type { Cpus } from '../core/cpus';
import type { Findings } from '../core/findings';
import type { CallRule } from './call-rule';

/** On a shared line an ISR disowns the interrupt by its result, unless it has ended it. */
export function ownsInterrupt(isr: Activation, result: number): boolean {
  return !isr.shared || result === 0 || isr.endOfInterruptSent;
}

/** What an ISR owes the controllers and its adapter. */
export class IsrRules implements CallRule {
  constructor(
    private readonly controllers: InterruptControllers,
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly findings: Findings,
  ) {}

  noteAskingSources(isr: Activation): void {
    this.controllers.sources.forEach((source, index) => {
      if (source.irq === isr.irq && source.asserted) isr.askingSources |= 1 << index;
    });
    isr.clearedAtEntry = this.clearedOn(isr.irq);
  }

  /** Whether an adapter was asking when the ISR began, and none on the line was served since. */
  isStillAsking(isr: Activation): boolean {
    return isr.askingSources !== 0 && this.clearedOn(isr.irq) === isr.clearedAtEntry;
  }

  atReturn(isr: Activation): void {
    if (!isIsr(isr) || !ownsInterrupt(isr, this.cpus.current.registers.eax)) return;
    if (!isr.endOfInterruptSent) {
      this.findings.report(
        'isr-missing-eoi',
        () => `The ISR returns with no end-of-interrupt for IRQ ${isr.irq}.`,
      );
    }
    if (this.isStillAsking(isr)) {
      this.findings.report(
        'isr-request-not-cleared',
        () => `The ISR returns while ${this.nameSources(isr)} still asks for IRQ ${isr.irq}.`,
      );
    }
  }

  reportUnclaimed(isr: Activation): void {
    this.findings.report(
      'isr-request-not-cleared',
      () => `No ISR claims IRQ ${isr.irq}, although ${this.nameSources(isr)} keeps asking for it.`,
      { address: isr.lastInstruction, entry: isr.entry },
      'On a shared line, acknowledge the adapter and return 0 when the interrupt is yours.',
    );
  }

  /** The activation is about to write an end-of-interrupt to a controller's port. */
  checkDirectEndOfInterrupt(activation: Activation): void {
    if (!isIsr(activation)) return;
    this.findings.report(
      'isr-direct-eoi',
      () => 'The ISR writes an end-of-interrupt to the controller itself.',
    );
  }

  /** The instruction or routine call at `address` has enabled interrupts. */
  checkEnable(isr: Activation, address: number): void {
    isr.enabledAt = address;
    const danger = this.dangerOfEnabling(isr);
    if (!danger) return;
    const describe = (): string => `The ISR enables interrupts ${danger}.`;
    this.findings.report('isr-unprotected-enable', describe, { address });
  }

  /** The ISR at `routine` is about to be called. */
  checkReentry(irq: number, routine: number): void {
    if (!this.activations.current) return;
    const outer = this.activations
      .currentIsrs()
      .find((isr) => isr.irq === irq && isr.handlerAddress === routine);
    if (!outer) return;
    this.findings.report(
      'isr-unprotected-enable',
      () => `The ISR enables interrupts, and IRQ ${irq} enters it again before it has returned.`,
      { address: outer.enabledAt, entry: outer.entry },
    );
  }

  private dangerOfEnabling({ endOfInterruptSent, shared, irq }: Activation): string | undefined {
    if (!endOfInterruptSent) return 'before its end-of-interrupt';
    const isMasked = (this.controllers.masked & (1 << irq)) !== 0;
    if (shared && !isMasked) return `while IRQ ${irq}, which is shared, is not masked`;
    return undefined;
  }

  private clearedOn(irq: number): number {
    let cleared = 0;
    for (const source of this.controllers.sources) {
      if (source.irq === irq) cleared += source.clearedCount;
    }
    return cleared;
  }

  private nameSources(isr: Activation): string {
    return this.controllers.sources
      .filter((_source, index) => isr.askingSources & (1 << index))
      .map((source) => source.name)
      .join(' or ');
  }
}
