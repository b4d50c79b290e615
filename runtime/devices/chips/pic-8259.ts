import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';

const ICW1 = { IC4: 0x01, SNGL: 0x02, LTIM: 0x08, SELECT: 0x10 };
const ICW4 = { AEOI: 0x02, SFNM: 0x10 };
const OCW2 = { EOI: 0x20, SL: 0x40, R: 0x80 };
const OCW3 = { RIS: 0x01, RR: 0x02, P: 0x04, SELECT: 0x08, SMM: 0x20, ESMM: 0x40 };

export const CASCADE_LINE = 2;

const Registers = defineRecord({
  IRR: 'i32',
  ISR: 'i32',
  IMR: 'i32',
  ELCR: 'i32',
  ICW1: 'i32',
  ICW4: 'i32',
  /** The present level of the eight inputs. */
  inputs: 'i32',
  /** Requests that no input holds up. */
  pulsed: 'i32',
  highestPriority: 'i32',
  expects: ['OCW1', 'ICW2', 'ICW3', 'ICW4'],
  readsISR: 'bool',
  polled: 'bool',
  specialMask: 'bool',
  rotatesOnAutoEOI: 'bool',
});

export function isEndOfInterruptCommand(value: number): boolean {
  return (value & (OCW2.EOI | ICW1.SELECT | OCW3.SELECT)) === OCW2.EOI;
}

/** One Intel 8259A. Its vector base is ignored, because the kernel dispatches by line. */
export class Pic8259 {
  readonly registers: Instance<typeof Registers>;

  constructor(arena: Arena) {
    this.registers = Registers.create(arena);
  }

  setInput(line: number, high: boolean): void {
    const { registers } = this;
    const bit = 1 << line;
    if (high) {
      registers.IRR |= bit & ~registers.inputs;
      registers.inputs |= bit;
    } else {
      // Even in edge mode, the chip forgets a request that is withdrawn before it is acknowledged.
      registers.IRR &= ~bit | registers.pulsed;
      registers.inputs &= ~bit;
    }
  }

  pulse(line: number): void {
    this.registers.pulsed |= 1 << line;
    this.registers.IRR |= 1 << line;
  }

  setELCR(value: number): void {
    this.registers.ELCR = value;
    this.followLevels();
  }

  /** The line among `requests` that may interrupt what is in service, or -1. */
  resolve(requests: number): number {
    const { registers } = this;
    const line = this.first(requests & ~registers.IMR);
    if (line < 0) return -1;
    let blocking = this.inServiceForPriority();
    if (line === CASCADE_LINE && registers.ICW4 & ICW4.SFNM) blocking &= ~(1 << line);
    return (blocking & (1 << line)) === 0 && this.first(blocking | (1 << line)) === line
      ? line
      : -1;
  }

  acknowledge(line: number): void {
    const { registers } = this;
    registers.IRR &= ~(1 << line);
    registers.pulsed &= ~(1 << line);
    this.followLevels();
    if ((registers.ICW4 & ICW4.AEOI) === 0) registers.ISR |= 1 << line;
    else if (registers.rotatesOnAutoEOI) registers.highestPriority = (line + 1) & 7;
  }

  /** `cascadeRequest` is the bit by which a second controller is asking. */
  read(offset: number, cascadeRequest: number): number {
    const { registers } = this;
    if (registers.polled) {
      registers.polled = false;
      const line = this.resolve(registers.IRR | cascadeRequest);
      if (line < 0) return 0;
      this.acknowledge(line);
      return 0x80 | line;
    }
    if (offset === 1) return registers.IMR;
    return registers.readsISR ? registers.ISR : registers.IRR | cascadeRequest;
  }

  write(offset: number, value: number): void {
    if (offset === 1) this.writeData(value);
    else if (value & ICW1.SELECT) this.writeICW1(value);
    else if (value & OCW3.SELECT) this.writeOCW3(value);
    else this.writeOCW2(value);
  }

  private first(lines: number): number {
    if (lines === 0) return -1;
    const start = this.registers.highestPriority;
    const rotated = (lines | (lines << 8)) >> start;
    return (31 - Math.clz32(rotated & -rotated) + start) & 7;
  }

  private inServiceForPriority(): number {
    const { registers } = this;
    return registers.specialMask ? registers.ISR & ~registers.IMR : registers.ISR;
  }

  private followLevels(): void {
    const { registers } = this;
    registers.IRR |= registers.inputs & (registers.ICW1 & ICW1.LTIM ? 0xff : registers.ELCR);
  }

  private writeICW1(value: number): void {
    Object.assign(this.registers, {
      ICW1: value,
      ICW4: 0,
      IRR: 0,
      ISR: 0,
      IMR: 0,
      pulsed: 0,
      highestPriority: 0,
      expects: 'ICW2',
    });
    Object.assign(this.registers, {
      readsISR: false,
      polled: false,
      specialMask: false,
      rotatesOnAutoEOI: false,
    });
    this.followLevels();
  }

  private writeData(value: number): void {
    const { registers } = this;
    const { expects } = registers;
    if (expects === 'OCW1') registers.IMR = value;
    if (expects === 'ICW4') registers.ICW4 = value;
    if (expects === 'ICW2' && (registers.ICW1 & ICW1.SNGL) === 0) registers.expects = 'ICW3';
    else if ((expects === 'ICW2' || expects === 'ICW3') && registers.ICW1 & ICW1.IC4)
      registers.expects = 'ICW4';
    else registers.expects = 'OCW1';
  }

  private writeOCW2(value: number): void {
    const { registers } = this;
    if ((value & (OCW2.EOI | OCW2.SL)) === 0) {
      registers.rotatesOnAutoEOI = (value & OCW2.R) !== 0;
      return;
    }
    const line = value & OCW2.SL ? value & 7 : this.first(this.inServiceForPriority());
    if (line < 0) return;
    if (value & OCW2.EOI) registers.ISR &= ~(1 << line);
    if (value & OCW2.R) registers.highestPriority = (line + 1) & 7;
  }

  private writeOCW3(value: number): void {
    const { registers } = this;
    registers.polled = (value & OCW3.P) !== 0;
    if (value & OCW3.RR) registers.readsISR = (value & OCW3.RIS) !== 0;
    if (value & OCW3.ESMM) registers.specialMask = (value & OCW3.SMM) !== 0;
  }
}
