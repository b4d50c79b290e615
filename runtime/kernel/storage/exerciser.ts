import { REQUEST_FUNCTIONS, SECTOR_SIZE } from '../../spec/constants';
import type { Arena } from '../../state/arena';
import { Random } from '../../state/random';
import { defineRecord, type Instance } from '../../state/record';
import { plural } from '../../support/format';
import type { Kernel } from '../kernel';
import { fillSector, holdsSector, labelOf, type SectorLabel } from './pattern';
import { OUT_OF_MEMORY, UNFILLED, type Request } from './requests';
import { MOST_DISKS, type Disk } from './storage';
import { Workload, type Transfer } from './workload';

const ExerciseState = defineRecord({
  running: 'bool',
  allowsErrors: 'bool',
  remaining: 'f64',
  inFlight: 'i32',
  /** Every transfer that it tried clashed with one in flight. */
  stalled: 'bool',
  completed: 'f64',
  failed: 'f64',
  mismatched: 'f64',
  lost: 'bool',
  lastStamp: 'u32',
});

export interface ExerciseOptions {
  requests: number;
  allowsErrors: boolean;
}

const IN_FLIGHT = 8;
const FIRST_STREAM = 100;

/** EXERCISE: keeps several seeded transfers in flight on each disk, and checks what comes back. */
export class Exerciser {
  private readonly exercises: { state: Instance<typeof ExerciseState>; workload: Workload }[];
  private readonly words: Int32Array;

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.words = new Int32Array(
      kernel.memory.bytes.buffer,
      kernel.memory.bytes.byteOffset,
      kernel.memory.size / 4,
    );
    this.exercises = Array.from({ length: MOST_DISKS + 1 }, (_, slot) => ({
      state: ExerciseState.create(arena),
      workload: new Workload(arena, new Random(arena, kernel.config.seed, FIRST_STREAM + slot)),
    }));
  }

  isRunning(disk?: Disk): boolean {
    return disk
      ? this.exercises[disk.slot].state.running
      : this.kernel.storage.disks.find((row) => this.isRunning(row)) !== undefined;
  }

  start(disk: Disk, { requests, allowsErrors }: ExerciseOptions): void {
    const { state, workload } = this.exercises[disk.slot];
    Object.assign(state, { running: true, allowsErrors, remaining: requests });
    Object.assign(state, { stalled: false, completed: 0, failed: 0, mismatched: 0, lost: false });
    workload.start(disk, requests);
    this.kernel.turns.wake(this.homeOf(disk));
  }

  /** Issues the next transfer for a disk whose driver lives on the present CPU. */
  dispatch(): boolean {
    const { kernel } = this;
    const disk = kernel.storage.disks.find((row) => {
      const { state } = this.exercises[row.slot];
      return (
        state.running &&
        state.remaining > 0 &&
        state.inFlight < IN_FLIGHT &&
        !state.stalled &&
        this.homeOf(row) === kernel.cpu.index
      );
    });
    if (!disk) return false;
    const { state, workload } = this.exercises[disk.slot];
    const mayGoOn = disk.status === 'active' && !state.lost;
    const transfer = mayGoOn
      ? workload.next(disk, state.remaining, (wanted) => this.clashes(disk, wanted))
      : undefined;
    if (transfer) this.issue(disk, transfer);
    else state.stalled = true;
    this.checkFinished(disk);
    return true;
  }

  requestFinished(request: Request, succeeded: boolean, lost: boolean): void {
    const disk = this.kernel.storage.disks.at(request.disk);
    const { state, workload } = this.exercises[disk.slot];
    state.inFlight--;
    state.stalled = false;
    state[succeeded ? 'completed' : 'failed']++;
    state.lost ||= lost;
    const stamps = workload.stampsOf(request.sector, request.count);
    const writes = request.function === REQUEST_FUNCTIONS.WRITE;
    if (writes) stamps.fill(succeeded ? request.stamp : 0);
    const fault = writes
      ? describeStrayWrite(request)
      : succeeded
        ? this.verify(disk, request, stamps)
        : undefined;
    if (fault) {
      state.mismatched++;
      this.kernel.requests.totals.mismatched++;
      this.kernel.findings.report(
        'data-mismatch',
        () => fault,
        lost ? { address: disk.ioPoll, entry: 'IOPoll' } : {},
      );
    }
    this.kernel.turns.wake(this.homeOf(disk));
    this.checkFinished(disk);
  }

  /** Sees where each sector really lands, which reading back cannot if the driver misplaces reads likewise. */
  sectorWritten(physical: number, bytes: Uint8Array): void {
    const label = labelOf(bytes);
    const disk =
      label &&
      label.sector !== physical &&
      this.kernel.storage.disks.find((row) => row.serial === label.disk);
    if (!disk || disk.sectorSize !== SECTOR_SIZE || this.kernel.config.sectorPlacement === 'any')
      return;
    const request = this.kernel.requests.table.find(
      (row) => row.disk === disk.slot && row.stamp === label.stamp,
    );
    if (request?.strayedTo === 0)
      Object.assign(request, { strayedTo: physical + 1, strayedFrom: label.sector });
  }

  /** Ends the disk's exercise, with its verdict, once nothing is in flight and nothing more will be. */
  checkFinished(disk: Disk): void {
    const { kernel } = this;
    const { state } = this.exercises[disk.slot];
    const cutShort = state.remaining > 0 && (state.lost || disk.status !== 'active');
    if (!state.running || state.inFlight > 0 || (state.remaining > 0 && !cutShort)) return;
    state.running = false;
    const deviceFailed = cutShort && (disk.status === 'failed' || disk.status === 'no media');
    const passed =
      !state.lost &&
      state.mismatched === 0 &&
      (state.allowsErrors || (state.failed === 0 && !deviceFailed));
    const counts = `${plural(state.completed, 'request')} completed, ${state.failed} failed, ${state.mismatched} mismatched`;
    kernel.screen.line(
      `Exercise of device ${disk.number} ${passed ? 'passed' : 'FAILED'}${cutShort ? ', ended early' : ''}: ${counts}.`,
    );
    if (!passed) kernel.state.failedExercises++;
    kernel.console.wake();
  }

  private homeOf(disk: Disk): number {
    return this.kernel.modules.table.at(disk.owner).home;
  }

  /** The order of overlapping transfers is the driver's choice, so their outcome could not be checked. */
  private clashes(disk: Disk, { sector, count }: Transfer): boolean {
    const overlaps = (other: Request): boolean =>
      other.sector < sector + count && sector < other.sector + other.count;
    return this.kernel.requests.hasOutstanding(
      (other) => other.disk === disk.slot && other.issuer === 'exercise' && overlaps(other),
    );
  }

  private issue(disk: Disk, { writes, sector, count }: Transfer): void {
    const { kernel } = this;
    const { state } = this.exercises[disk.slot];
    const request = kernel.requests.issueTransfer(
      'exercise',
      disk,
      writes ? REQUEST_FUNCTIONS.WRITE : REQUEST_FUNCTIONS.READ,
      sector,
      count,
    );
    if (!request) {
      kernel.screen.line(OUT_OF_MEMORY);
      state.lost = true;
      return;
    }
    state.remaining--;
    state.inFlight++;
    if (!writes) return;
    const stamp = (request.stamp = ++state.lastStamp);
    const start = kernel.heap.blocks.at(request.buffer).start / 4;
    const length = disk.sectorSize / 4;
    for (let index = 0; index < count; index++)
      fillSector(this.words, start + index * length, length, {
        disk: disk.serial,
        sector: sector + index,
        stamp,
      });
  }

  /** What is wrong with a completed read, if anything. */
  private verify(disk: Disk, request: Request, stamps: Uint32Array): string | undefined {
    const start = this.kernel.heap.blocks.at(request.buffer).start / 4;
    const length = disk.sectorSize / 4;
    for (let index = 0; index < request.count; index++) {
      const label = { disk: disk.serial, sector: request.sector + index, stamp: stamps[index] };
      if (label.stamp === 0 || holdsSector(this.words, start + index * length, length, label))
        continue;
      const bytes = this.kernel.requests
        .bufferOf(request)
        .subarray(index * disk.sectorSize, (index + 1) * disk.sectorSize);
      return `The read of ${plural(request.count, 'sector')} at ${request.sector} reports success, but sector ${label.sector} ${describeDifference(bytes, label)}.`;
    }
    return undefined;
  }
}

function describeStrayWrite({ strayedTo, strayedFrom }: Request): string | undefined {
  if (strayedTo === 0) return undefined;
  return `The write meant for sector ${strayedFrom} lands on sector ${strayedTo - 1}. If that is meant, give the machine "sectorPlacement": "any".`;
}

function describeDifference(bytes: Uint8Array, wanted: SectorLabel): string {
  const expected = new Int32Array(bytes.length / 4);
  fillSector(expected, 0, expected.length, wanted);
  const firstWrong = new Uint8Array(expected.buffer).findIndex(
    (byte, index) => byte !== bytes[index],
  );
  if (bytes.subarray(firstWrong).every((byte) => byte === UNFILLED))
    return `is not filled from byte ${firstWrong} on: the transfer is short`;
  const found = labelOf(bytes);
  if (found && found.disk !== wanted.disk) return 'holds what was written to another device';
  if (found && found.sector !== wanted.sector)
    return `holds what was written to sector ${found.sector}`;
  if (found && found.stamp !== wanted.stamp)
    return 'holds an older write: the last one did not reach it';
  return bytes.every((byte) => byte === 0)
    ? 'is blank: its write did not reach it'
    : `differs from what was written, from byte ${firstWrong} on`;
}
