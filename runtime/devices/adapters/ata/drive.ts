import { SECTOR_SIZE } from '../../../spec/constants';
import type { Arena } from '../../../state/arena';
import { defineRecord, type Instance } from '../../../state/record';
import { geometryOf, type Geometry } from '../../disks/geometry';
import type { SparseDisk } from '../../disks/sparse-disk';
import { NO_SECTOR } from '../faults';
import { Mechanism } from './mechanism';
import { DEVICE_HEAD, MAX_MULTIPLE, type TaskFile } from './registers';

const DriveRegisters = defineRecord({
  status: 'i32',
  error: 'i32',
  interruptPending: 'bool',
  standby: 'bool',
  /** Sectors in a block; 0 while multiple mode is off. */
  multiple: 'i32',
  dmaMode: 'i32',
  // The translation set by INITIALIZE DEVICE PARAMETERS.
  heads: 'i32',
  sectorsPerTrack: 'i32',
});

function setAddress(taskFile: TaskFile, cylinder: number, head: number, number: number): void {
  taskFile.sectorNumber = number;
  taskFile.cylinderLow = cylinder & 0xff;
  taskFile.cylinderHigh = (cylinder >> 8) & 0xff;
  taskFile.deviceHead = (taskFile.deviceHead & 0xf0) | (head & 15);
}

/** What one drive knows for itself: its status, its settings and its addressing. */
export class Drive {
  readonly registers: Instance<typeof DriveRegisters>;
  readonly mechanism: Mechanism;
  private readonly geometry: Geometry;

  constructor(
    arena: Arena,
    readonly disk: SparseDisk,
    private readonly serialNumber: string,
  ) {
    this.registers = DriveRegisters.create(arena);
    this.geometry = geometryOf(disk.sectors);
    this.mechanism = new Mechanism(arena, this.geometry);
  }

  powerOn(): void {
    this.registers.heads = this.geometry.heads;
    this.registers.sectorsPerTrack = this.geometry.sectorsPerTrack;
  }

  /** Under the present translation. */
  get cylinders(): number {
    const { heads, sectorsPerTrack } = this.registers;
    if (sectorsPerTrack === 0) return 0;
    return Math.min(0xffff, Math.floor(this.chsCapacity / heads / sectorsPerTrack));
  }

  /** How many sectors the task file's mode of addressing reaches. */
  reachable(taskFile: TaskFile): number {
    const { heads, sectorsPerTrack } = this.registers;
    if (taskFile.deviceHead & DEVICE_HEAD.LBA) return this.disk.sectors;
    return this.cylinders * heads * sectorsPerTrack;
  }

  /**
   * The sector that the task file names, or NO_SECTOR. With `wholeTrack`, a CHS address needs no
   * sector number.
   */
  addressed(taskFile: TaskFile, wholeTrack = false): number {
    const { heads, sectorsPerTrack } = this.registers;
    const cylinder = (taskFile.cylinderHigh << 8) | taskFile.cylinderLow;
    const head = taskFile.deviceHead & 15;
    let sector = (head << 24) | (cylinder << 8) | taskFile.sectorNumber;
    if ((taskFile.deviceHead & DEVICE_HEAD.LBA) === 0) {
      const number = wholeTrack ? 1 : taskFile.sectorNumber;
      if (head >= heads || number < 1 || number > sectorsPerTrack) return NO_SECTOR;
      sector = (cylinder * heads + head) * sectorsPerTrack + number - 1;
    }
    return sector < this.reachable(taskFile) ? sector : NO_SECTOR;
  }

  /** The inverse of `addressed`. */
  report(taskFile: TaskFile, sector: number): void {
    const { heads, sectorsPerTrack } = this.registers;
    if (taskFile.deviceHead & DEVICE_HEAD.LBA) {
      setAddress(taskFile, sector >> 8, sector >> 24, sector & 0xff);
      return;
    }
    const track = Math.floor(sector / sectorsPerTrack);
    setAddress(taskFile, Math.floor(track / heads), track % heads, (sector % sectorsPerTrack) + 1);
  }

  /** The answer to IDENTIFY DEVICE, by the word numbers of ATA-2. */
  identify(): Uint8Array {
    const { geometry, registers, cylinders } = this;
    const data = Buffer.alloc(SECTOR_SIZE);
    const word = (index: number, value: number): number => data.writeUInt16LE(value, index * 2);
    const text = (index: number, words: number, value: string): void =>
      data.set(Buffer.from(value.padEnd(words * 2), 'latin1').swap16(), index * 2);
    word(0, 0x0040); // A fixed disk.
    word(1, geometry.cylinders);
    word(3, geometry.heads);
    word(4, geometry.sectorsPerTrack * SECTOR_SIZE);
    word(5, SECTOR_SIZE);
    word(6, geometry.sectorsPerTrack);
    text(10, 10, this.serialNumber);
    word(20, 3); // A dual-ported buffer with a read cache,
    word(21, 256); // of 128 KB.
    text(23, 4, '1.0');
    text(27, 20, 'NWDRV VIRTUAL DISK');
    word(47, 0x8000 | MAX_MULTIPLE);
    word(48, 1); // Doubleword transfers work.
    word(49, 0x0b00); // IORDY, LBA and DMA.
    word(51, 0x0200); // PIO mode 2 timing.
    word(52, 0x0200);
    word(53, 0x0003); // Words 54-58 and 64-70 are valid.
    word(54, cylinders);
    word(55, registers.heads);
    word(56, registers.sectorsPerTrack);
    data.writeUInt32LE(cylinders * registers.heads * registers.sectorsPerTrack, 57 * 2);
    word(59, registers.multiple > 0 ? 0x0100 | registers.multiple : 0);
    data.writeUInt32LE(this.disk.sectors, 60 * 2);
    word(63, 0x0007 | (0x0100 << registers.dmaMode));
    word(64, 0x0003); // PIO modes 3 and 4.
    for (const index of [65, 66, 67, 68]) word(index, 120);
    return data;
  }

  private get chsCapacity(): number {
    return Math.min(this.disk.sectors, 16383 * 16 * 63);
  }
}
