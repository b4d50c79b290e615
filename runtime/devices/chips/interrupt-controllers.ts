import { InterruptOutput } from '../buses/interrupt-output';
import type { PortMap } from '../buses/port-map';
import { SYSTEM_PORTS } from '../buses/system-ports';
import type { BoardHost, InterruptControllers } from '../contract';
import { CASCADE_LINE, isEndOfInterruptCommand, Pic8259 } from './pic-8259';

const CASCADE_BIT = 1 << CASCADE_LINE;
const ALL_LINES = 0xffff;

/** The chipset keeps the timer, keyboard, cascade, clock and coprocessor lines edge-triggered. */
const ELCR_WRITABLE = [0xf8, 0xde];

/** The AT's pair of 8259s: the slave's output is the master's line 2. */
export class CascadedControllers implements InterruptControllers {
  readonly sources: InterruptOutput[] = [];
  private readonly master: Pic8259;
  private readonly slave: Pic8259;

  constructor(
    private readonly host: BoardHost,
    ports: PortMap,
  ) {
    const master = new Pic8259(host.arena);
    const slave = new Pic8259(host.arena);
    this.master = master;
    this.slave = slave;
    const writeTo = (chip: Pic8259, offset: number, value: number): void => {
      chip.write(offset, value);
      host.interruptsChanged();
    };
    ports.claim(SYSTEM_PORTS.masterPic, {
      read: (offset) => master.read(offset, this.slaveRequest(ALL_LINES) < 0 ? 0 : CASCADE_BIT),
      write: (offset, _size, value) => writeTo(master, offset, value),
    });
    ports.claim(SYSTEM_PORTS.slavePic, {
      read: (offset) => slave.read(offset, 0),
      write: (offset, _size, value) => writeTo(slave, offset, value),
    });
    const chips = [master, slave];
    ports.claim(SYSTEM_PORTS.elcr, {
      read: (offset) => chips[offset].registers.ELCR,
      write: (offset, _size, value) => {
        chips[offset].setELCR(value & ELCR_WRITABLE[offset]);
        host.interruptsChanged();
      },
    });
  }

  /**
   * Edge-triggered and fully nested, with only the timer, the keyboard and the cascade unmasked.
   */
  reset(): void {
    this.master.registers.IMR = 0xf8;
    this.slave.registers.IMR = 0xff;
  }

  connect(name: string, irq: number): InterruptOutput {
    const output = new InterruptOutput(this.host.arena, name, irq, () => this.lineChanged(irq));
    this.sources.push(output);
    return output;
  }

  get masked(): number {
    return this.master.registers.IMR | (this.slave.registers.IMR << 8);
  }

  get pending(): number {
    return this.master.registers.IRR | (this.slave.registers.IRR << 8);
  }

  get inService(): number {
    return this.master.registers.ISR | (this.slave.registers.ISR << 8);
  }

  deliverable(lines: number): number {
    if ((this.pending & lines) === 0) return -1;
    const behindCascade = this.slaveRequest(lines);
    const line = this.master.resolve(
      (this.master.registers.IRR & lines) | (behindCascade < 0 ? 0 : CASCADE_BIT),
    );
    return line === CASCADE_LINE && behindCascade >= 0 ? 8 + behindCascade : line;
  }

  acknowledge(irq: number): void {
    if (irq > 7) this.slave.acknowledge(irq & 7);
    this.master.acknowledge(irq > 7 ? CASCADE_LINE : irq);
  }

  endOfInterrupt(irq: number): void {
    if (irq > 7) this.slave.registers.ISR &= ~(1 << (irq & 7));
    this.master.registers.ISR &= ~(irq > 7 ? CASCADE_BIT : 1 << irq);
    this.host.interruptsChanged();
  }

  setMasked(irq: number, masked: boolean): void {
    const { registers } = this.chipOf(irq);
    registers.IMR = withBit(registers.IMR, irq, masked);
    if (!masked) this.host.interruptsChanged();
  }

  setLevelTriggered(irq: number, level: boolean): void {
    const chip = this.chipOf(irq);
    chip.setELCR(withBit(chip.registers.ELCR, irq, level));
    this.host.interruptsChanged();
  }

  pulse(irq: number): void {
    this.chipOf(irq).pulse(irq & 7);
    this.host.interruptsChanged();
  }

  isEndOfInterrupt(port: number, value: number): boolean {
    const { masterPic, slavePic } = SYSTEM_PORTS;
    const isCommandPort = port === masterPic.first || port === slavePic.first;
    return isCommandPort && isEndOfInterruptCommand(value);
  }

  private chipOf(irq: number): Pic8259 {
    return irq > 7 ? this.slave : this.master;
  }

  private slaveRequest(lines: number): number {
    return this.slave.resolve(this.slave.registers.IRR & (lines >> 8));
  }

  private lineChanged(irq: number): void {
    let high = false;
    for (const source of this.sources) high ||= source.irq === irq && source.asserted;
    this.chipOf(irq).setInput(irq & 7, high);
    if (high) this.host.interruptsChanged();
  }
}

function withBit(byte: number, irq: number, set: boolean): number {
  return set ? byte | (1 << (irq & 7)) : byte & ~(1 << (irq & 7));
}
