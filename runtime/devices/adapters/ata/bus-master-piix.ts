import { defineRecord, type Instance } from '../../../state/record';
import { hex } from '../../../support/format';
import type { BoardHost, RegisterView } from '../../contract';
import { registerView } from '../register-view';

const OFFSET = { BMIC: 0, BMIS: 2, BMIDTP: 4 };
/** RWCON is set for a transfer into memory. */
const BMIC = { SSBM: 0x01, RWCON: 0x08 };
const BMIS = { ACTIVE: 0x01, ERROR: 0x02, INTERRUPT: 0x04, DMA0CAP: 0x20, DMA1CAP: 0x40 };
const DESCRIPTOR_SIZE = 8;
const EOT = 0x80;
const REGION_LIMIT = 0x10000;

const Registers = defineRecord({
  BMIC: 'i32',
  BMIS: 'i32',
  BMIDTP: 'u32',
  nextDescriptor: 'u32',
  address: 'u32',
  bytesLeft: 'i32',
  lastRegion: 'bool',
});

/**
 * One channel of the Intel PIIX's bus-master IDE function. It walks a table of physical region
 * descriptors.
 */
export class BusMaster {
  private readonly registers: Instance<typeof Registers>;
  private readonly descriptor = Buffer.alloc(DESCRIPTOR_SIZE);

  constructor(
    private readonly name: string,
    private readonly host: BoardHost,
    private readonly started: () => void,
  ) {
    this.registers = Registers.create(host.arena);
  }

  get active(): boolean {
    return (this.registers.BMIS & BMIS.ACTIVE) !== 0;
  }

  reset(driveCount: number): void {
    this.registers.BMIS = [0, BMIS.DMA0CAP, BMIS.DMA0CAP | BMIS.DMA1CAP][driveCount];
  }

  /** Any rising edge of the drive's interrupt sets the bit, with or without DMA. */
  noteInterrupt(): void {
    this.registers.BMIS |= BMIS.INTERRUPT;
  }

  read(offset: number): number {
    const { registers } = this;
    if (offset >= OFFSET.BMIDTP)
      return (registers.BMIDTP >>> (8 * (offset - OFFSET.BMIDTP))) & 0xff;
    if (offset === OFFSET.BMIC) return registers.BMIC;
    return offset === OFFSET.BMIS ? registers.BMIS : 0;
  }

  write(offset: number, value: number): void {
    const { registers } = this;
    if (offset === OFFSET.BMIC) this.writeCommand(value);
    if (offset === OFFSET.BMIS) {
      const kept = BMIS.ACTIVE | (~value & (BMIS.ERROR | BMIS.INTERRUPT));
      registers.BMIS = (registers.BMIS & kept) | (value & (BMIS.DMA0CAP | BMIS.DMA1CAP));
    }
    if (offset >= OFFSET.BMIDTP) {
      const shift = 8 * (offset - OFFSET.BMIDTP);
      registers.BMIDTP = ((registers.BMIDTP & ~(0xff << shift)) | (value << shift)) & ~3;
    }
  }

  /**
   * Moves the bytes to or from memory. Returns false, having stopped, if it cannot move them all.
   */
  move(bytes: Uint8Array, toMemory: boolean): boolean {
    const { registers } = this;
    const { memory } = this.host;
    if (toMemory !== ((registers.BMIC & BMIC.RWCON) !== 0)) {
      return this.fail(
        `RWCON must be ${toMemory ? 'set for a read from' : 'clear for a write to'} the disk`,
      );
    }
    for (let moved = 0; moved < bytes.length;) {
      if (!this.active) return this.stop('the descriptor table ends before the transfer does');
      if (registers.bytesLeft === 0 && !this.fetchDescriptor()) return false;
      const length = Math.min(registers.bytesLeft, bytes.length - moved);
      const part = length === bytes.length ? bytes : bytes.subarray(moved, moved + length);
      const { address } = registers;
      const succeeded = toMemory ? memory.write(address, part) : memory.read(address, part);
      if (!succeeded) return this.fail();
      moved += length;
      registers.address += length;
      registers.bytesLeft -= length;
      if (registers.bytesLeft === 0 && registers.lastRegion) registers.BMIS &= ~BMIS.ACTIVE;
    }
    return true;
  }

  describe(): RegisterView[] {
    const { registers } = this;
    return [
      registerView('BMIC', registers.BMIC, BMIC),
      registerView('BMIS', registers.BMIS, BMIS),
      registerView('BMIDTP', registers.BMIDTP, {}, 8),
    ];
  }

  private writeCommand(value: number): void {
    const { registers } = this;
    const starts = (value & ~registers.BMIC & BMIC.SSBM) !== 0;
    registers.BMIC = value & (BMIC.SSBM | BMIC.RWCON);
    if ((value & BMIC.SSBM) === 0) registers.BMIS &= ~BMIS.ACTIVE;
    if (!starts) return;
    registers.BMIS |= BMIS.ACTIVE;
    registers.nextDescriptor = registers.BMIDTP;
    registers.bytesLeft = 0;
    this.started();
  }

  private fetchDescriptor(): boolean {
    const { registers, descriptor } = this;
    if (!this.host.memory.read(registers.nextDescriptor, descriptor)) return this.fail();
    registers.nextDescriptor += DESCRIPTOR_SIZE;
    registers.address = descriptor.readUInt32LE(0) & ~1;
    registers.bytesLeft = descriptor.readUInt16LE(4) & ~1 || REGION_LIMIT;
    registers.lastRegion = (descriptor[7] & EOT) !== 0;
    if ((registers.address % REGION_LIMIT) + registers.bytesLeft <= REGION_LIMIT) return true;
    return this.fail(
      `the region at ${hex(registers.address, 8)} crosses a 64 KB boundary; split it there`,
    );
  }

  private fail(reason?: string): false {
    this.registers.BMIS |= BMIS.ERROR;
    return this.stop(reason);
  }

  /**
   * A real chip stops in silence, which is hard to debug. The host reports a bad address itself.
   */
  private stop(reason?: string): false {
    this.registers.BMIS &= ~BMIS.ACTIVE;
    if (reason) this.host.log(`${this.name}: DMA stopped: ${reason}.`);
    return false;
  }
}
