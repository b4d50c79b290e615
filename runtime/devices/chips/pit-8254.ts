import { TICK } from '../../spec/timing';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import { fromBcd, toBcd } from './bcd';
import type { BoardHost, Clock } from '../contract';
import type { PortMap } from '../buses/port-map';
import { SYSTEM_PORTS } from '../buses/system-ports';

/** About 838 ns. It derives from the tick, so that counter 0 wraps just as the tick count advances. */
const CLOCK_PERIOD = TICK / 0x10000;
const REFRESH_PERIOD = 18 * CLOCK_PERIOD;

const RW = { LATCH: 0, LSB: 1, MSB: 2, BOTH: 3 };
const READ_BACK = { SELECT: 3, NO_STATUS: 0x10, NO_COUNT: 0x20 };
const PORT_B = { GATE2: 0x01, WRITABLE: 0x0f, REFRESH: 0x10, OUT2: 0x20 };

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
    if (mode === 0) return CR > 0 && clocks >= CR;
    if (!counting) return true;
    if (mode === 1) return clocks >= CR;
    if (mode === 2) return clocks % CR !== CR - 1;
    return mode === 3 ? clocks % CR < CR / 2 : clocks !== CR;
  }

  program(control: number): void {
    Object.assign(this.state, {
      control: control & 0x3f,
      CR: 0,
      counting: false,
      earlierClocks: 0,
    });
    Object.assign(this.state, {
      countLatched: false,
      statusLatched: false,
      readsMSB: false,
      writesMSB: false,
    });
  }

  setGate(high: boolean): void {
    const { state } = this;
    if (high === state.GATE) return;
    state.GATE = high;
    if (!high && !this.triggered)
      Object.assign(state, { earlierClocks: this.clocks, counting: false });
    if (high && state.CR > 0)
      this.start(this.mode === 0 || this.mode === 4 ? state.earlierClocks : 0);
  }

  latchCount(): void {
    if (!this.state.countLatched) Object.assign(this.state, { OL: this.count, countLatched: true });
  }

  latchStatus(): void {
    const { state } = this;
    if (state.statusLatched) return;
    state.status = (this.OUT ? 0x80 : 0) | (state.CR === 0 ? 0x40 : 0) | state.control;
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
    const count =
      access === RW.LSB ? value : (value << 8) | (access === RW.BOTH ? state.writtenLSB : 0);
    state.CR = (this.decimal ? fromBcd(count) : count) || this.modulus;
    Object.assign(state, { counting: false, earlierClocks: 0 });
    if (state.GATE && !this.triggered) this.start(0);
  }

  private start(earlierClocks: number): void {
    Object.assign(this.state, { earlierClocks, startTime: this.clock.now, counting: true });
  }

  private get mode(): number {
    const mode = (this.state.control >> 1) & 7;
    return mode > 5 ? mode - 4 : mode;
  }

  /** Whether it waits for the gate to rise. */
  private get triggered(): boolean {
    return this.mode === 1 || this.mode === 5;
  }

  private get decimal(): boolean {
    return (this.state.control & 1) !== 0;
  }

  private get modulus(): number {
    return this.decimal ? 10_000 : 0x10000;
  }

  private get clocks(): number {
    const { counting, startTime, earlierClocks } = this.state;
    return (
      earlierClocks +
      (counting ? Math.floor(Math.max(0, this.clock.now - startTime) / CLOCK_PERIOD) : 0)
    );
  }

  private get count(): number {
    const { CR } = this.state;
    const { mode, clocks, modulus } = this;
    if (CR === 0) return 0;
    let left = CR + modulus - (clocks % modulus);
    if (mode === 2) left = CR - (clocks % CR);
    if (mode === 3) left = (CR - ((2 * clocks) % CR)) & ~1;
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
    const { timer, systemControl } = SYSTEM_PORTS;
    ports.claim(timer.owner, timer.first, timer.count, {
      read: (offset) => this.counters[offset]?.read() ?? 0xff,
      write: (offset, _size, value) =>
        offset === 3 ? this.writeControlWord(value) : this.counters[offset].write(value),
    });
    ports.claim(systemControl.owner, systemControl.first, systemControl.count, {
      read: () =>
        this.portB[0] |
        ((Math.floor(clock.now / REFRESH_PERIOD) % 2) * PORT_B.REFRESH) |
        (this.counters[2].OUT ? PORT_B.OUT2 : 0),
      write: (_offset, _size, value) => {
        this.portB[0] = value & PORT_B.WRITABLE;
        this.counters[2].setGate((value & PORT_B.GATE2) !== 0);
      },
    });
  }

  /** As an AT BIOS programs them: the tick, memory refresh and the beep. */
  reset(): void {
    [
      { control: 0x36, count: [0, 0] },
      { control: 0x54, count: [18] },
      { control: 0xb6, count: [0x33, 0x05] },
    ].forEach(({ control, count }, index) => {
      this.counters[index].setGate(index < 2);
      this.writeControlWord(control);
      for (const byte of count) this.counters[index].write(byte);
    });
  }

  private writeControlWord(value: number): void {
    const selected = value >> 6;
    if (selected === READ_BACK.SELECT) {
      for (const counter of this.counters.filter((_, index) => value & (2 << index))) {
        if ((value & READ_BACK.NO_COUNT) === 0) counter.latchCount();
        if ((value & READ_BACK.NO_STATUS) === 0) counter.latchStatus();
      }
    } else if (((value >> 4) & 3) === RW.LATCH) this.counters[selected].latchCount();
    else this.counters[selected].program(value);
  }
}
