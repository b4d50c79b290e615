import type { InterruptControllers } from '../../../devices/contract';
import { owesEndOfInterrupt, type Activation } from '../../core/activation';
import type { Activations } from '../../core/activations';
import type { Cpus } from '../../core/cpus';
import type { Screen } from '../../core/screen';
import type { Trace } from '../../core/trace';
import { ownsInterrupt, type IsrRules } from '../../rules/isr';
import type { Calls } from '../calls';
import type { InterruptLines } from './lines';

/** After this many interrupts in a row that leave the adapter asking, its line is masked. */
const STORM_LENGTH = 32;
const CASCADE_LINE = 2;

export function isOnSecondController(irq: number): boolean {
  return irq >= 8;
}

/** The OS's own interrupt handler, which calls the drivers' ISRs on the line one after another. */
export class SystemIsr {
  constructor(
    private readonly controllers: InterruptControllers,
    private readonly lines: InterruptLines,
    private readonly cpus: Cpus,
    private readonly activations: Activations,
    private readonly calls: Calls,
    private readonly rules: IsrRules,
    private readonly screen: Screen,
    private readonly trace: Trace,
  ) {}

  /** An interrupt that no adapter asked for. */
  raise(irq: number): void {
    if (this.lines.chainOf(irq).length === 0) return this.announceSpurious(irq);
    this.controllers.pulse(irq);
    this.lines.changed();
  }

  /** Takes the interrupt that waits for the current CPU. Returns whether one does. */
  deliver(): boolean {
    const { controllers, lines } = this;
    const irq = controllers.deliverable(this.cpus.current.state.lines);
    if (irq < 0 || this.isEndOfInterruptOwedElsewhere()) return false;
    controllers.acknowledge(irq);
    if (this.trace.isOn) this.trace.interruptTaken(irq, lines.chainOf(irq).at(0));
    const interrupted = this.activations.current;
    if (interrupted) interrupted.halted = false;
    lines.interruptTaken();
    if (!this.callNext(irq, -Infinity)) {
      this.announceSpurious(irq);
      controllers.setMasked(irq, true);
      this.endOfInterrupt(irq);
    }
    return true;
  }

  /** Goes on down the chain if the ISR, which is off its CPU now, did not own the interrupt. */
  isrReturned(isr: Activation, result: number): void {
    const { irq } = isr;
    const isOwned = ownsInterrupt(isr, result);
    if (!isOwned && this.callNext(irq, isr.handlerOrder)) return;

    let unserved = 0;
    if (this.rules.isStillAsking(isr)) unserved = this.lines.countUnserved(irq);
    else this.lines.forgetUnserved(irq);
    if (!isOwned) {
      if (unserved <= 1) this.announceSpurious(irq);
      this.endOfInterrupt(irq);
    } else if (!isr.endOfInterruptSent) {
      // Other CPUs have waited for that, and need wait no longer.
      this.lines.changed();
    }
    if (unserved < STORM_LENGTH) return;
    if (!isOwned) this.rules.reportUnclaimed(isr);
    this.silence(irq);
  }

  endOfInterrupt(irq: number): void {
    this.controllers.endOfInterrupt(irq);
    this.noteEndOfInterrupt();
  }

  /** Credits the ISRs on the current CPU whose lines are no longer in service. */
  noteEndOfInterrupt(): void {
    const { inService } = this.controllers;
    for (const isr of this.activations.currentIsrs()) {
      let owed = 1 << isr.irq;
      if (isOnSecondController(isr.irq)) owed |= 1 << CASCADE_LINE;
      if ((inService & owed) === 0) isr.endOfInterruptSent = true;
    }
    this.lines.changed();
  }

  /**
   * An end-of-interrupt that names no line ends the highest in service, which must therefore be its
   * sender's own.
   */
  private isEndOfInterruptOwedElsewhere(): boolean {
    if (this.controllers.inService === 0) return false;
    const { index } = this.cpus.current;
    return this.activations.table.some((row) => row.cpu !== index && owesEndOfInterrupt(row));
  }

  /** Returns whether the chain has another handler. */
  private callNext(irq: number, afterOrder: number): boolean {
    const handler = this.lines.chainOf(irq).find(({ order }) => order > afterOrder);
    if (!handler) return false;
    this.rules.checkReentry(irq, handler.routine);
    const isr = this.calls.start('ISR', handler.module, handler.routine, []);
    if (!isr) return true;
    isr.irq = irq;
    isr.handlerAddress = handler.routine;
    isr.handlerOrder = handler.order;
    isr.shared = handler.shared;
    this.rules.noteAskingSources(isr);
    return true;
  }

  /** Ends a storm, so that the run can go on. */
  private silence(irq: number): void {
    this.lines.forgetUnserved(irq);
    this.controllers.setMasked(irq, true);
    this.screen.notice(
      `Interrupt ${irq} is masked, because its adapter never stops asking for it.`,
    );
  }

  private announceSpurious(irq: number): void {
    this.screen.notice(`Spurious hardware interrupt ${irq} detected.`);
  }
}
