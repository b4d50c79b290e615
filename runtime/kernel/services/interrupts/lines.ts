import type { InterruptControllers } from '../../../devices/contract';
import type { Arena } from '../../../state/arena';
import { defineRecord, type Instance } from '../../../state/record';
import { defineRow, Table } from '../../../state/table';
import { isIsr } from '../../core/activation';
import type { Activations } from '../../core/activations';
import type { Cpus } from '../../core/cpus';
import type { Modules } from '../../core/modules';
import {
  ORIGIN_FIELDS,
  type Holding,
  type OriginFilter,
  type ResourceKeeper,
} from '../../core/origin';
import type { Signals } from '../../core/signals';
import type { Turns } from '../../core/turns';

export const LINE_COUNT = 16;
const ALL_LINES = 0xffff;
/** The tick, the keyboard, the cascade and the coprocessor are the OS's own. */
export const RESERVED_LINES = [0, 1, 2, 13];

const HandlerRow = defineRow({
  ...ORIGIN_FIELDS,
  irq: 'i32',
  routine: 'u32',
  module: 'i32',
  shared: 'bool',
  /** A line's handlers are called from the lowest of these to the highest. */
  order: 'i32',
});
export type Handler = Instance<typeof HandlerRow>;

const LinesState = defineRecord({ realModeMask: 'i32' });

/** The interrupt lines: the chain of handlers on each, its mask, and the CPU that it goes to. */
export class InterruptLines implements ResourceKeeper {
  readonly handlers: Table<typeof HandlerRow.fields>;
  private readonly state: Instance<typeof LinesState>;
  /** For each line, how many interrupts in a row have left its adapter asking. */
  private readonly unserved: Uint32Array;

  constructor(
    arena: Arena,
    private readonly controllers: InterruptControllers,
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly activations: Activations,
    private readonly modules: Modules,
    private readonly signals: Signals,
  ) {
    this.handlers = new Table(arena, HandlerRow, 64);
    this.state = LinesState.create(arena);
    this.unserved = arena.words(LINE_COUNT);
  }

  /** A bit for each line that is to stay masked in real mode, which this server never enters. */
  get realModeMask(): number {
    return this.state.realModeMask;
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
    this.forgetUnserved(irq);
    controllers.setLevelTriggered(irq, first?.shared ?? false);
    controllers.setMasked(irq, !first);
    // A driver that forgot its end-of-interrupt must not silence the next one.
    if (!first && this.isLeftInService(irq)) controllers.endOfInterrupt(irq);
    this.route();
  }

  detach(handler: Handler): void {
    this.handlers.remove(handler);
    this.chainChanged(handler.irq);
  }

  isPending(irq: number): boolean {
    return (this.controllers.pending & (1 << irq)) !== 0;
  }

  setMasked(irq: number, masked: boolean): void {
    this.controllers.setMasked(irq, masked);
    this.changed();
  }

  setMaskedInRealMode(irq: number, masked: boolean): void {
    if (masked) this.state.realModeMask |= 1 << irq;
    else this.state.realModeMask &= ~(1 << irq);
  }

  /** Counts an interrupt that has left its adapter asking. Returns how many in a row have. */
  countUnserved(irq: number): number {
    return ++this.unserved[irq];
  }

  forgetUnserved(irq: number): void {
    this.unserved[irq] = 0;
  }

  /** Sends each line to its handlers' home CPU; under `any`, all to a CPU of the seed's choice. */
  route(): void {
    const cpus = this.cpus.all;
    const fallback = cpus[this.turns.cpuFor({ home: 0 })];
    for (const cpu of cpus) cpu.state.lines = 0;
    fallback.state.lines = ALL_LINES;
    if (this.turns.keepsHomes) {
      for (const { irq, module } of this.handlers.all()) {
        fallback.state.lines &= ~(1 << irq);
        cpus[this.modules.at(module).home].state.lines |= 1 << irq;
      }
    }
    this.changed();
  }

  /** Under affinity `any`, each interrupt may go to another CPU than the last. */
  interruptTaken(): void {
    if (!this.turns.keepsHomes) this.route();
  }

  /** Wakes any CPU for which an interrupt now waits. */
  changed(): void {
    this.signals.disturb();
    for (const { state, index } of this.cpus.all) {
      if (state.mayHaveWork || state.lines === 0) continue;
      if (this.controllers.deliverable(state.lines) >= 0) this.turns.wake(index);
    }
  }

  holdings(matches: OriginFilter): Holding[] {
    return this.handlers.filter(matches).map((handler) => ({
      origin: handler,
      description: `ISR on IRQ ${handler.irq}`,
      releasedBy: 'ClearHardwareInterrupt',
      release: () => this.detach(handler),
    }));
  }

  private isLeftInService(irq: number): boolean {
    const isInService = (this.controllers.inService & (1 << irq)) !== 0;
    return isInService && !this.activations.table.some((row) => isIsr(row) && row.irq === irq);
  }
}
