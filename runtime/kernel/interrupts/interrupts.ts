import type { InterruptControllers } from '../../devices/contract';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import type { Activation } from '../execution/activation';
import type { Kernel } from '../kernel';
import { ORIGIN_FIELDS } from '../origin';
import { TraceKind } from '../outbox';
import { IsrRules } from './isr-rules';

export const LINE_COUNT = 16;
const ALL_LINES = 0xffff;
/** The tick, the keyboard, the cascade and the coprocessor are the OS's own. */
export const RESERVED_LINES = [0, 1, 2, 13];
/** After this many interrupts in a row that leave the adapter asking, the line is masked so that the run can go on. */
const STORM_LENGTH = 32;

const HandlerRow = defineRow({
  ...ORIGIN_FIELDS,
  irq: 'i32',
  routine: 'u32',
  module: 'i32',
  shared: 'bool',
  order: 'i32',
});
export type Handler = Instance<typeof HandlerRow>;

const LineState = defineRecord({ unserved: 'i32' });

/** The system ISR: routes each line to a CPU and calls its chain of handlers. */
export class Interrupts {
  readonly handlers: Table<typeof HandlerRow.fields>;
  readonly rules: IsrRules;
  private readonly lines: Instance<typeof LineState>[];

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.handlers = new Table(arena, HandlerRow, 64);
    this.lines = Array.from({ length: LINE_COUNT }, () => LineState.create(arena));
    this.rules = new IsrRules(kernel);
  }

  private get controllers(): InterruptControllers {
    return this.kernel.hardware.interrupts;
  }

  chainOf(irq: number): Handler[] {
    return this.handlers
      .filter((handler) => handler.irq === irq)
      .sort((first, second) => first.order - second.order);
  }

  /** Sets up the line for its present chain, after a handler has come or gone. */
  chainChanged(irq: number): void {
    const { controllers } = this;
    const [first] = this.chainOf(irq);
    this.lines[irq].unserved = 0;
    controllers.setLevelTriggered(irq, first?.shared ?? false);
    controllers.setMasked(irq, !first);
    // A driver that forgot its end-of-interrupt must not silence the next one.
    const beingServed = this.kernel.activations.table.find(
      (row) => row.entry === 'ISR' && row.irq === irq,
    );
    if (!first && !beingServed && controllers.inService & (1 << irq))
      controllers.endOfInterrupt(irq);
    this.route();
  }

  detach(handler: Handler): void {
    this.handlers.remove(handler);
    this.chainChanged(handler.irq);
  }

  /** Sends each line to its handlers' home CPU; under `any`, all of them to a CPU of the seed's choice. */
  route(): void {
    const { kernel } = this;
    const fallback = kernel.turns.place(0);
    for (const cpu of kernel.cpus) cpu.state.lines = cpu.index === fallback ? ALL_LINES : 0;
    for (const handler of kernel.config.affinity === 'module' ? this.handlers.all() : []) {
      kernel.cpus[fallback].state.lines &= ~(1 << handler.irq);
      kernel.cpus[kernel.modules.table.at(handler.module).home].state.lines |= 1 << handler.irq;
    }
    this.changed();
  }

  /** Wakes any CPU for which an interrupt now waits. */
  changed(): void {
    const { kernel } = this;
    kernel.disturbed = true;
    for (const { state, index } of kernel.cpus) {
      if (!state.mayHaveWork && state.lines !== 0 && this.controllers.deliverable(state.lines) >= 0)
        kernel.turns.wake(index);
    }
  }

  /** An interrupt that no adapter asked for. */
  raise(irq: number): void {
    if (!this.handlers.find((handler) => handler.irq === irq)) return this.announceSpurious(irq);
    this.controllers.pulse(irq);
    this.changed();
  }

  /** Takes the interrupt that waits for the present CPU, if one does. */
  deliver(): boolean {
    const { kernel, controllers } = this;
    const irq = controllers.deliverable(kernel.cpu.state.lines);
    if (irq < 0 || (controllers.inService !== 0 && this.isOwedElsewhere())) return false;
    controllers.acknowledge(irq);
    if (kernel.outbox.levels.tracing) this.trace(irq);
    const interrupted = kernel.activations.current;
    if (interrupted) interrupted.halted = false;
    if (kernel.config.affinity === 'any') this.route();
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
    const owned = this.rules.owns(isr, result);
    if (!owned && this.callNext(irq, isr.handlerOrder)) return;
    const line = this.lines[irq];
    line.unserved = this.rules.isStillAsking(isr) ? line.unserved + 1 : 0;
    if (!owned) {
      if (line.unserved <= 1) this.announceSpurious(irq);
      this.endOfInterrupt(irq);
    }
    if (owned && !isr.endOfInterruptSent) this.changed();
    if (line.unserved < STORM_LENGTH) return;
    if (!owned) this.rules.reportUnclaimed(isr);
    line.unserved = 0;
    this.controllers.setMasked(irq, true);
    this.kernel.screen.notice(
      `Interrupt ${irq} is masked, because its adapter never stops asking for it.`,
    );
  }

  endOfInterrupt(irq: number): void {
    this.controllers.endOfInterrupt(irq);
    this.noteEndOfInterrupt();
  }

  /** Credits the ISRs on the present CPU whose lines are no longer in service. */
  noteEndOfInterrupt(): void {
    const { inService } = this.controllers;
    const { activations } = this.kernel;
    for (
      let isr = activations.current;
      isr?.entry === 'ISR';
      isr = activations.table.get(isr.interrupted)
    ) {
      const cascade = isr.irq >= 8 ? 1 << 2 : 0;
      if ((inService & ((1 << isr.irq) | cascade)) === 0) isr.endOfInterruptSent = true;
    }
    this.changed();
  }

  /** The instruction or routine call at `address` has changed the interrupt flag. */
  flagChanged(activation: Activation, address: number): void {
    const { kernel } = this;
    if (!kernel.cpu.interruptsEnabled) return kernel.limits.interruptsWentOff(activation, address);
    kernel.limits.interruptsCameOn(activation, address);
    if (activation.entry === 'ISR') this.rules.checkEnable(activation, address);
  }

  /** An end-of-interrupt that names no line ends the highest in service, which must therefore be its sender's own. */
  private isOwedElsewhere(): boolean {
    const { activations, cpu } = this.kernel;
    return (
      activations.table.find(
        (row) => row.cpu !== cpu.index && row.entry === 'ISR' && !row.endOfInterruptSent,
      ) !== undefined
    );
  }

  private callNext(irq: number, afterOrder: number): boolean {
    const handler = this.chainOf(irq).find(({ order }) => order > afterOrder);
    if (!handler) return false;
    this.rules.checkReentry(handler);
    const isr = this.kernel.activations.call('ISR', handler.module, handler.routine, []);
    if (!isr) return true;
    isr.irq = irq;
    isr.handlerAddress = handler.routine;
    isr.handlerOrder = handler.order;
    isr.shared = handler.shared;
    this.rules.noteAskingSources(isr);
    return true;
  }

  private trace(irq: number): void {
    const { kernel } = this;
    const [first] = this.chainOf(irq);
    const module = first && kernel.modules.table.at(first.module);
    const place = module ? [module.file, first.routine - module.codeBase] : [];
    kernel.trace(
      TraceKind.Interrupt,
      kernel.cpu.index,
      kernel.now,
      kernel.state.position + 1,
      irq,
      ...place,
    );
  }

  private announceSpurious(irq: number): void {
    this.kernel.screen.notice(`Spurious hardware interrupt ${irq} detected.`);
  }
}
