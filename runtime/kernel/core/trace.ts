import { ENTRY_KINDS } from '../../spec/entry-points';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Activation } from './activation';
import type { Cpus } from './cpus';
import type { Modules } from './modules';
import { TraceKind, type Outbox } from './outbox';

const TraceState = defineRecord({ records: 'f64' });

/** The numbers of one span or moment, in the order of TraceField. */
export type TraceRecord = ArrayLike<number>;

/** Turns what happens into records for the timeline, if the host wants them. */
export class Trace {
  private readonly state: Instance<typeof TraceState>;

  constructor(
    arena: Arena,
    private readonly cpus: Cpus,
    private readonly modules: Modules,
    private readonly outbox: Outbox,
  ) {
    this.state = TraceState.create(arena);
  }

  get isOn(): boolean {
    return this.outbox.isTracing;
  }

  /** How many have been made up to this position. */
  get recordCount(): number {
    return this.state.records;
  }

  add(record: TraceRecord): void {
    this.state.records++;
    this.outbox.trace(record);
  }

  stretchEnded(activation: Activation): void {
    if (this.isOn) this.add(this.stretchOf(activation));
  }

  interruptsCameOn(activation: Activation): void {
    if (this.isOn) this.add(this.interruptsOffOf(activation));
  }

  /** `isr` is the first on the line, if it has any. */
  interruptTaken(irq: number, isr: { module: number; routine: number } | undefined): void {
    const { current, now, nextPosition } = this.cpus;
    const place = isr ? this.placeIn(isr.module, isr.routine) : [0, 0];
    this.add([TraceKind.Interrupt, current.index, now, 0, nextPosition, irq, ...place]);
  }

  /** The spans of a call that is on a CPU, cut at the present. */
  openSpansOf(activation: Activation): TraceRecord[] {
    const spans = [this.stretchOf(activation)];
    if (activation.offSince >= 0) spans.push(this.interruptsOffOf(activation));
    return spans;
  }

  private stretchOf(activation: Activation): TraceRecord {
    const { stretchStart, stretchPosition, stretchAddress } = activation;
    const kind = activation.resumed ? TraceKind.LaterStretch : TraceKind.FirstStretch;
    return this.spanOf(kind, activation, stretchStart, stretchPosition, stretchAddress);
  }

  private interruptsOffOf(activation: Activation): TraceRecord {
    const { offSince, offPosition, offAddress } = activation;
    return this.spanOf(TraceKind.InterruptsOff, activation, offSince, offPosition, offAddress);
  }

  private spanOf(
    kind: TraceKind,
    { cpu, entry, module }: Activation,
    start: number,
    position: number,
    address: number,
  ): TraceRecord {
    const duration = this.cpus.all[cpu].state.now - start;
    const [file, offset] = this.placeIn(module, address);
    return [kind, cpu, start, duration, position, ENTRY_KINDS.indexOf(entry), file, offset];
  }

  private placeIn(module: number, address: number): [file: number, offset: number] {
    const { file, codeBase } = this.modules.at(module);
    return [file, address - codeBase];
  }
}
