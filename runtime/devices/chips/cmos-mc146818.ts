import { MICROSECOND, MILLISECOND, SECOND } from '../../spec/timing';
import { defineRecord, type Instance } from '../../state/record';
import type { PortMap } from '../buses/port-map';
import { SYSTEM_PORTS } from '../buses/system-ports';
import type { BoardHost, Clock } from '../contract';
import { fromBcd, toBcd } from './bcd';

const REGISTER = {
  SECONDS: 0,
  MINUTES: 2,
  HOURS: 4,
  DAY_OF_WEEK: 6,
  DATE: 7,
  MONTH: 8,
  YEAR: 9,
  A: 10,
  B: 11,
  C: 12,
  D: 13,
  CENTURY: 0x32,
};
const TIME_REGISTERS = [
  REGISTER.CENTURY,
  REGISTER.YEAR,
  REGISTER.MONTH,
  REGISTER.DATE,
  REGISTER.HOURS,
  REGISTER.MINUTES,
  REGISTER.SECONDS,
];
const UIP = 0x80;
const B = { HOURS_24: 0x02, DM: 0x04, SET: 0x80 };
const VRT = 0x80;
const PM = 0x80;
const UPDATE_WARNING = 244 * MICROSECOND;

/** The type whose geometry is in the BIOS disk table. */
const USER_DRIVE_TYPE = 47;

/** Every run starts at the same moment, so that it repeats. */
const BOOT_DATE = Date.UTC(1995, 8, 25, 9);

const State = defineRecord({
  index: 'i32',
  /** The date at virtual time 0, in milliseconds. */
  epoch: 'f64',
});

/** The Motorola MC146818 clock and its RAM. It raises no interrupt. */
export class Cmos {
  private readonly ram: Uint8Array;
  private readonly state: Instance<typeof State>;
  private readonly clock: Clock;

  constructor({ arena, clock }: BoardHost, ports: PortMap) {
    this.ram = arena.bytes(128);
    this.state = State.create(arena);
    this.clock = clock;
    ports.claim(SYSTEM_PORTS.cmos, {
      read: (offset) => (offset === 0 ? 0xff : this.read(this.state.index)),
      write: (offset, _size, value) => {
        if (offset === 0) this.state.index = value & 0x7f;
        else this.write(this.state.index, value);
      },
    });
  }

  reset(memoryMB: number, biosDisks: number): void {
    const { ram } = this;
    const view = new DataView(ram.buffer, ram.byteOffset, ram.length);
    this.state.epoch = BOOT_DATE;
    ram.set([0x26, B.HOURS_24, 0, VRT], REGISTER.A);
    ram[0x10] = 0x40; // One 1.44 MB diskette drive.
    ram[0x12] = [0x00, 0xf0, 0xff][biosDisks]; // F sends the reader to 19h or 1Ah.
    ram.fill(USER_DRIVE_TYPE, 0x19, 0x19 + biosDisks);
    ram[0x14] = 0x01; // Equipment: a diskette drive and VGA.
    view.setUint16(0x15, 640, true);
    for (const offset of [0x17, 0x30])
      view.setUint16(offset, Math.min(0xffff, (memoryMB - 1) * 1024), true);
    const checksum = ram.subarray(0x10, 0x2e).reduce((sum, byte) => sum + byte, 0);
    view.setUint16(0x2e, checksum);
  }

  private get running(): boolean {
    return (this.ram[REGISTER.B] & B.SET) === 0;
  }

  private read(index: number): number {
    if (!this.running) return this.ram[index];
    if (index === REGISTER.A) {
      const isAboutToUpdate = this.clock.now % SECOND >= SECOND - UPDATE_WARNING;
      return isAboutToUpdate ? this.ram[index] | UIP : this.ram[index];
    }
    if (index <= REGISTER.YEAR || index === REGISTER.CENTURY) this.storeTime();
    return this.ram[index];
  }

  private write(index: number, value: number): void {
    if (index === REGISTER.C || index === REGISTER.D) return;
    const wasRunning = this.running;
    if (wasRunning) this.storeTime();
    this.ram[index] = index === REGISTER.A ? value & ~UIP : value;
    if (this.running && (!wasRunning || TIME_REGISTERS.includes(index))) this.loadTime();
  }

  private get uptime(): number {
    return Math.floor(this.clock.now / SECOND) * (SECOND / MILLISECOND);
  }

  private storeTime(): void {
    const { ram } = this;
    const date = new Date(this.state.epoch + this.uptime);
    const encode = ram[REGISTER.B] & B.DM ? Number : toBcd;
    const year = date.getUTCFullYear();
    const hours = date.getUTCHours();
    ram[REGISTER.CENTURY] = encode(Math.floor(year / 100));
    ram[REGISTER.YEAR] = encode(year % 100);
    ram[REGISTER.MONTH] = encode(date.getUTCMonth() + 1);
    ram[REGISTER.DATE] = encode(date.getUTCDate());
    ram[REGISTER.DAY_OF_WEEK] = date.getUTCDay() + 1;
    ram[REGISTER.MINUTES] = encode(date.getUTCMinutes());
    ram[REGISTER.SECONDS] = encode(date.getUTCSeconds());
    if (ram[REGISTER.B] & B.HOURS_24) ram[REGISTER.HOURS] = encode(hours);
    else ram[REGISTER.HOURS] = encode(hours % 12 || 12) | (hours >= 12 ? PM : 0);
  }

  private loadTime(): void {
    const { ram } = this;
    const decode = ram[REGISTER.B] & B.DM ? Number : fromBcd;
    const [century, year, month, date, hours24, minutes, seconds] = TIME_REGISTERS.map((register) =>
      decode(ram[register]),
    );
    const hours12 = (decode(ram[REGISTER.HOURS] & ~PM) % 12) + (ram[REGISTER.HOURS] & PM ? 12 : 0);
    const hours = ram[REGISTER.B] & B.HOURS_24 ? hours24 : hours12;
    this.state.epoch =
      Date.UTC(century * 100 + year, month - 1, date, hours, minutes, seconds) - this.uptime;
  }
}
