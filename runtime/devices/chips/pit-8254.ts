import { TICK } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { PortMap } from '../buses/port-map';
import { SYSTEM_PORTS } from '../buses/system-ports';
import type { BoardHost, Clock } from '../contract';
import { fromBcd, toBcd } from './bcd';

/**
 * About 838 ns. It derives from the tick, so that counter 0 wraps just as the tick count advances.
 */
const CLOCK_PERIOD = TICK / 0x10000;
const REFRESH_PERIOD = 18 * CLOCK_PERIOD;

const RW = { LATCH: 0, LSB: 1, MSB: 2, BOTH: 3 };
const MODE = {
  TERMINAL_COUNT: 0,
  ONE_SHOT: 1,
  RATE_GENERATOR: 2,
  SQUARE_WAVE: 3,
  SOFTWARE_STROBE: 4,
  HARDWARE_STROBE: 5,
};
const STATUS = { OUT: 0x80, NULL_COUNT: 0x40 };
const CONTROL_PORT = 3;
const READ_BACK = { SELECT: 3, NO_STATUS: 0x10, NO_COUNT: 0x20 };
const PORT_B = { GATE2: 0x01, WRITABLE: 0x0f, REFRESH: 0x10, OUT2: 0x20 };

/** As an AT BIOS programs the counters: for the tick, for memory refresh and for the beep. */
const BIOS_SETTINGS = [
  { gate: true, control: 0x36, count: [0, 0] },
  { gate: true, control: 0x54, count: [18] },
  { gate: false, control: 0xb6, count: [0x33, 0x05] },
];

const CounterState = defineRecord({
  /** The low six bits of the control word: RW, M and BCD. */
  control: 'i32',
  /** The count register; 0 until a count is written. */
  CR: 'i32',
  /** The output latch. */
  OL: 'i32',
  status: 'i32',
  writtenLSB: 'i32',
  countLatched: 'bool',
  statusLatched: 'bool',
  readsMSB: 'bool',
  writesMSB: 'bool',
  GATE: 'bool',
  counting: 'bool',
  startTime: 'f64',
  /** Clocks counted before `startTime`. */
  earlierClocks: 'f64',
});

/** A counter is a function of virtual time, so it costs nothing until it is read. */
class Counter {
  private readonly state: Instance<typeof CounterState>;

  constructor(
    arena: Arena,
    private readonly clock: Clock,
  ) {
    this.state = CounterState.create(arena);
  }

  get OUT(): boolean {
    const { CR, counting } = this.state;
    const { mode, clocks } = this;
    if (mode === MODE.TERMINAL_COUNT) return CR > 0 && clocks >= CR;
    if (!counting) return true;
    if (mode === MODE.ONE_SHOT) return clocks >= CR;
    if (mode === MODE.RATE_GENERATOR) return clocks % CR !== CR - 1;
    if (mode === MODE.SQUARE_WAVE) return clocks % CR < CR / 2;
    return clocks !== CR;
  }

  program(control: number): void {
    const { state } = this;
    state.control = control & 0x3f;
    state.CR = 0;
    state.countLatched = false;
    state.statusLatched = false;
    state.readsMSB = false;
    state.writesMSB = false;
    this.stop(0);
  }

  setGate(high: boolean): void {
    const { state, mode } = this;
    if (high === state.GATE) return;
    state.GATE = high;
    const resumes = mode === MODE.TERMINAL_COUNT || mode === MODE.SOFTWARE_STROBE;
    if (high && state.CR > 0) this.start(resumes ? state.earlierClocks : 0);
    if (!high && !this.triggered) this.stop(this.clocks);
  }

  latchCount(): void {
    const { state } = this;
    if (state.countLatched) return;
    state.OL = this.count;
    state.countLatched = true;
  }

  latchStatus(): void {
    const { state } = this;
    if (state.statusLatched) return;
    state.status = state.control;
    if (this.OUT) state.status |= STATUS.OUT;
    if (state.CR === 0) state.status |= STATUS.NULL_COUNT;
    state.statusLatched = true;
  }

  read(): number {
    const { state } = this;
    if (state.statusLatched) {
      state.statusLatched = false;
      return state.status;
    }
    const access = state.control >> 4;
    const count = state.countLatched ? state.OL : this.count;
    const high = access === RW.MSB || state.readsMSB;
    state.readsMSB = access === RW.BOTH && !high;
    if (!state.readsMSB) state.countLatched = false;
    return high ? count >> 8 : count & 0xff;
  }

  write(value: number): void {
    const { state } = this;
    const access = state.control >> 4;
    state.writesMSB = access === RW.BOTH && !state.writesMSB;
    if (state.writesMSB) {
      state.writtenLSB = value;
      return;
    }
    let count = access === RW.LSB ? value : value << 8;
    if (access === RW.BOTH) count |= state.writtenLSB;
    if (this.decimal) count = fromBcd(count);
    state.CR = count === 0 ? this.modulus : count;
    this.stop(0);
    if (state.GATE && !this.triggered) this.start(0);
  }

  private start(earlierClocks: number): void {
    this.state.earlierClocks = earlierClocks;
    this.state.startTime = this.clock.now;
    this.state.counting = true;
  }

  private stop(earlierClocks: number): void {
    this.state.earlierClocks = earlierClocks;
    this.state.counting = false;
  }

  /** Modes 6 and 7 are other names of 2 and 3. */
  private get mode(): number {
    const mode = (this.state.control >> 1) & 7;
    return mode > MODE.HARDWARE_STROBE ? mode - 4 : mode;
  }

  /** Whether it waits for the gate to rise. */
  private get triggered(): boolean {
    return this.mode === MODE.ONE_SHOT || this.mode === MODE.HARDWARE_STROBE;
  }

  private get decimal(): boolean {
    return (this.state.control & 1) !== 0;
  }

  private get modulus(): number {
    return this.decimal ? 10_000 : 0x10000;
  }

  private get clocks(): number {
    const { counting, startTime, earlierClocks } = this.state;
    if (!counting) return earlierClocks;
    return earlierClocks + Math.floor(Math.max(0, this.clock.now - startTime) / CLOCK_PERIOD);
  }

  private get count(): number {
    const { CR } = this.state;
    const { mode, clocks, modulus } = this;
    if (CR === 0) return 0;
    let left = CR + modulus - (clocks % modulus);
    if (mode === MODE.RATE_GENERATOR) left = CR - (clocks % CR);
    if (mode === MODE.SQUARE_WAVE) left = (CR - ((2 * clocks) % CR)) & ~1;
    return this.decimal ? toBcd(left % modulus) : left % modulus;
  }
}

/** The Intel 8254 and port 61h. The kernel keeps the tick, so counter 0 raises no interrupt. */
export class Pit8254 {
  private readonly counters: Counter[];
  private readonly portB: Uint8Array;

  constructor({ arena, clock }: BoardHost, ports: PortMap) {
    this.counters = [0, 1, 2].map(() => new Counter(arena, clock));
    this.portB = arena.bytes(1);
    ports.claim(SYSTEM_PORTS.timer, {
      read: (offset) => (offset === CONTROL_PORT ? 0xff : this.counters[offset].read()),
      write: (offset, _size, value) => {
        if (offset === CONTROL_PORT) this.writeControlWord(value);
        else this.counters[offset].write(value);
      },
    });
    ports.claim(SYSTEM_PORTS.systemControl, {
      read: () => this.readPortB(clock.now),
      write: (_offset, _size, value) => {
        this.portB[0] = value & PORT_B.WRITABLE;
        this.counters[2].setGate((value & PORT_B.GATE2) !== 0);
      },
    });
  }

  reset(): void {
    for (const [index, { gate, control, count }] of BIOS_SETTINGS.entries()) {
      this.counters[index].setGate(gate);
      this.writeControlWord(control);
      for (const byte of count) this.counters[index].write(byte);
    }
  }

  private readPortB(now: number): number {
    let value = this.portB[0];
    if (Math.floor(now / REFRESH_PERIOD) % 2 === 1) value |= PORT_B.REFRESH;
    if (this.counters[2].OUT) value |= PORT_B.OUT2;
    return value;
  }

  private writeControlWord(value: number): void {
    const selected = value >> 6;
    const access = (value >> 4) & 3;
    if (selected === READ_BACK.SELECT) this.readBack(value);
    else if (access === RW.LATCH) this.counters[selected].latchCount();
    else this.counters[selected].program(value);
  }

  /** Bits 1 to 3 of the command choose the counters. */
  private readBack(command: number): void {
    for (const counter of this.counters.filter((_, index) => command & (2 << index))) {
      if ((command & READ_BACK.NO_COUNT) === 0) counter.latchCount();
      if ((command & READ_BACK.NO_STATUS) === 0) counter.latchStatus();
    }
  }
}
