import { MICROSECOND, MILLISECOND } from '../../../spec/timing';
import { defineRecord, type Instance } from '../../../state/record';
import type { InterruptOutput } from '../../buses/interrupt-output';
import type { Alarm, BoardHost, Clock } from '../../contract';
import { NO_SECTOR, type CommandTimer, type Faults } from '../faults';
import { BusMaster } from './bus-master-piix';
import type { Drive } from './drive';
import { COMMAND_OVERHEAD, SECTOR_TIME } from './mechanism';
import {
  DEVICE_CONTROL,
  DEVICE_HEAD,
  DIAGNOSTIC_PASSED,
  ERROR,
  READY,
  STATUS,
  TaskFileRecord,
  type TaskFile,
} from './registers';
import { SectorBuffer } from './sector-buffer';

/** The least time for which a drive is busy between two blocks. */
const TURNAROUND = 20 * MICROSECOND;
/** From a write command to its first DRQ. */
const WRITE_SETUP = 5 * MICROSECOND;
/**
 * From clearing BSY to raising INTRQ. A driver that polls the status wins that race, and shipped
 * drivers count on it.
 */
const INTERRUPT_LAG = 2 * MICROSECOND;
const RESET_TIME = 2 * MILLISECOND;

const PROTOCOLS = [
  'non-data',
  'buffer-in',
  'buffer-out',
  'pio-in',
  'pio-out',
  'dma-in',
  'dma-out',
  'verify',
  'diagnostic',
  'reset',
] as const;
export type Protocol = (typeof PROTOCOLS)[number];

const Progress = defineRecord({
  protocol: PROTOCOLS,
  waitsFor: ['command', 'setup', 'drive', 'data', 'bus master', 'reset'],
  unit: 'i32',
  early: 'bool',
  /** For a command that moves no sectors, the error with which it will end. */
  error: 'i32',
  sector: 'i32',
  sectorsLeft: 'i32',
  blockSize: 'i32',
  failingSector: 'i32',
  /** When the drive is done with all that it has been asked so far. */
  readyTime: 'f64',
});

/**
 * The cable and the drives on it. It runs the standard's command protocols, one command at a time.
 */
export class Channel {
  readonly taskFile: TaskFile;
  readonly progress: Instance<typeof Progress>;
  readonly buffer: SectorBuffer;
  readonly busMaster: BusMaster;
  private readonly timer: CommandTimer;
  private readonly interruptLag: Alarm;
  private readonly clock: Clock;

  constructor(
    name: string,
    host: BoardHost,
    readonly drives: readonly Drive[],
    private readonly interrupt: InterruptOutput,
    private readonly faults: Faults,
  ) {
    this.taskFile = TaskFileRecord.create(host.arena);
    this.progress = Progress.create(host.arena);
    this.buffer = new SectorBuffer(host.arena, () => this.blockMoved());
    this.busMaster = new BusMaster(name, host, () => {
      if (this.progress.waitsFor === 'bus master') this.moveByDma();
    });
    this.timer = faults.createTimer(() => this.step());
    this.interruptLag = host.clock.createAlarm(() => this.updateInterrupt());
    this.clock = host.clock;
  }

  get selected(): Drive | undefined {
    return this.drives[this.taskFile.deviceHead & DEVICE_HEAD.DEV ? 1 : 0];
  }

  /** The drive that runs the present command. */
  private get drive(): Drive {
    return this.drives[this.progress.unit];
  }

  powerOn(): void {
    for (const drive of this.drives) drive.powerOn();
    this.busMaster.reset(this.drives.length);
    this.showSignature();
  }

  /** INTRQ is driven by the selected drive, unless nIEN is set. */
  updateInterrupt(): void {
    const enabled = (this.taskFile.deviceControl & DEVICE_CONTROL.nIEN) === 0;
    const isPending = this.selected?.registers.interruptPending ?? false;
    const high = enabled && isPending && !this.interruptLag.pending;
    if (high && !this.interrupt.requested) this.busMaster.noteInterrupt();
    this.interrupt.set(high);
  }

  holdReset(): void {
    this.abandon();
    for (const { registers } of this.drives)
      Object.assign(registers, { status: STATUS.BSY, interruptPending: false });
    this.progress.waitsFor = 'reset';
  }

  releaseReset(): void {
    Object.assign(this.progress, { protocol: 'reset', waitsFor: 'drive' });
    this.timer.set(RESET_TIME);
  }

  /** Accepts a command. One of the `run` methods follows. */
  begin(drive: Drive): void {
    const { progress } = this;
    this.abandon();
    progress.unit = this.drives.indexOf(drive);
    progress.early = this.faults.takeEarly();
    progress.readyTime = this.clock.now + this.faults.extraDelay;
    progress.error = 0;
    progress.sectorsLeft = 0;
    drive.registers.error = 0;
    drive.registers.interruptPending = false;
    this.updateInterrupt();
  }

  /**
   * Runs a command that leaves the disk's sectors alone. It ends with `error`, if that is not 0.
   */
  run(protocol: Protocol, { duration = 0, error = 0 } = {}): void {
    const { progress } = this;
    progress.protocol = protocol;
    progress.error = error;
    progress.readyTime += COMMAND_OVERHEAD + duration;
    if (protocol === 'buffer-out') this.wait('setup', WRITE_SETUP);
    else this.waitForDrive(0);
  }

  /**
   * Runs a command on the sectors that the task file names, `blockSize` of them between interrupts.
   */
  runTransfer(protocol: Protocol, blockSize: number): void {
    const { progress, taskFile, drive } = this;
    const sector = drive.addressed(taskFile);
    if (sector === NO_SECTOR) return this.run('non-data', { error: ERROR.IDNF });
    progress.protocol = protocol;
    progress.sector = sector;
    progress.sectorsLeft = taskFile.sectorCount || 256;
    progress.blockSize = blockSize;
    progress.failingSector = this.faults.takeMediaError(sector, progress.sectorsLeft);
    progress.readyTime = drive.mechanism.reach(sector, progress.readyTime);
    drive.registers.standby = false;
    if (protocol === 'pio-out') this.wait('setup', WRITE_SETUP);
    else this.waitForDrive(this.blockSectors);
  }

  private get blockSectors(): number {
    return Math.min(this.progress.blockSize, this.progress.sectorsLeft);
  }

  private abandon(): void {
    this.timer.cancel();
    this.buffer.close();
    if (this.progress.waitsFor !== 'command' && this.drives.length > 0)
      this.drive.registers.status = READY;
  }

  private wait(waitsFor: 'setup' | 'drive', delay: number): void {
    this.drive.registers.status = STATUS.BSY | READY;
    this.progress.waitsFor = waitsFor;
    if (this.progress.early) this.timer.ringNow();
    else this.timer.set(delay);
  }

  /**
   * The drive's cache lets the platter run ahead of the host, so a slow host misses no revolution.
   */
  private waitForDrive(sectors: number): void {
    this.progress.readyTime += sectors * SECTOR_TIME;
    this.wait('drive', Math.max(TURNAROUND, this.progress.readyTime - this.clock.now));
  }

  private step(): void {
    const { progress } = this;
    const { protocol } = progress;
    if (progress.waitsFor === 'setup')
      return this.requestData(protocol === 'pio-out' ? this.blockSectors : 1, true);
    switch (protocol) {
      case 'reset':
        return this.showSignature();
      case 'diagnostic':
        this.showSignature();
        return this.raise();
      case 'buffer-in':
        this.requestData(1, false);
        return this.raise();
      case 'pio-in':
        return this.readBlock();
      case 'pio-out':
        return this.writeBlock();
      case 'dma-in':
      case 'dma-out':
        return this.moveByDma();
      case 'verify':
        return this.verify();
      default:
        return this.finish(progress.error);
    }
  }

  private verify(): void {
    while (this.progress.sectorsLeft > 0)
      if (!this.passSector(false, this.buffer.sectors[0])) return;
    this.finish(0);
  }

  private readBlock(): void {
    const count = this.blockSectors;
    for (let index = 0; index < count; index++)
      if (!this.passSector(false, this.buffer.sectors[index])) return;
    this.requestData(count, false);
    this.raise();
  }

  private writeBlock(): void {
    const count = this.blockSectors;
    for (let index = 0; index < count; index++)
      if (!this.passSector(true, this.buffer.sectors[index])) return;
    if (this.progress.sectorsLeft === 0) return this.finish(0);
    this.requestData(this.blockSectors, true);
    this.raise();
  }

  /**
   * All the data moves at the end of the command, so a driver that reuses its buffer too soon is
   * caught.
   */
  private moveByDma(): void {
    const { progress, busMaster } = this;
    const writing = progress.protocol === 'dma-out';
    const [bytes] = this.buffer.sectors;
    progress.waitsFor = 'bus master';
    this.drive.registers.status = READY | STATUS.DRQ;
    if (!busMaster.active) return;
    while (progress.sectorsLeft > 0) {
      if (writing && !busMaster.move(bytes, false)) return;
      if (!this.passSector(writing, bytes)) return;
      if (!writing && !busMaster.move(bytes, true)) return;
    }
    this.finish(0);
  }

  /**
   * Moves the next sector to or from the platter. On an error it ends the command and returns
   * false.
   */
  private passSector(writing: boolean, bytes: Uint8Array): boolean {
    const { progress, taskFile, drive } = this;
    const { sector } = progress;
    let error = 0;
    drive.report(taskFile, sector);
    if (sector >= drive.reachable(taskFile)) error = ERROR.IDNF;
    else if (sector === progress.failingSector) error = writing ? ERROR.IDNF : ERROR.UNC;
    else if (!writing) drive.disk.read(sector, bytes);
    else if (!drive.disk.write(sector, bytes)) error = ERROR.ABRT;
    if (error !== 0) {
      this.finish(error);
      return false;
    }
    progress.sector++;
    progress.sectorsLeft--;
    taskFile.sectorCount = progress.sectorsLeft;
    return true;
  }

  private requestData(sectors: number, writing: boolean): void {
    this.buffer.open(sectors, writing);
    this.progress.waitsFor = 'data';
    this.drive.registers.status = READY | STATUS.DRQ;
  }

  private blockMoved(): void {
    const { progress } = this;
    if (progress.sectorsLeft > 0 || progress.protocol === 'buffer-out')
      return this.waitForDrive(this.blockSectors);
    // A read ends with its last word, and no interrupt.
    progress.waitsFor = 'command';
    this.drive.registers.status = READY;
  }

  private finish(error: number): void {
    const { registers } = this.drive;
    this.progress.waitsFor = 'command';
    registers.error = error;
    registers.status = error === 0 ? READY : READY | STATUS.ERR;
    this.raise();
  }

  private raise(): void {
    const { registers } = this.drive;
    if (registers.interruptPending) return;
    registers.interruptPending = true;
    if (!this.progress.early) return this.interruptLag.set(INTERRUPT_LAG);
    this.interruptLag.cancel();
    this.updateInterrupt();
  }

  private showSignature(): void {
    Object.assign(this.taskFile, {
      sectorCount: 1,
      sectorNumber: 1,
      cylinderLow: 0,
      cylinderHigh: 0,
      deviceHead: 0,
    });
    for (const { registers } of this.drives)
      Object.assign(registers, { status: READY, error: DIAGNOSTIC_PASSED });
    this.progress.waitsFor = 'command';
  }
}
