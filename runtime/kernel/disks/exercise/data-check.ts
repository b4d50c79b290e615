import type { GuestMemory } from '../../../cpu/guest-memory';
import type { MachineConfig } from '../../../devices/contract';
import { REQUEST_FUNCTIONS, SECTOR_SIZE } from '../../../spec/constants';
import { plural } from '../../../support/format';
import type { Findings } from '../../core/findings';
import { isSuccess, LOST, UNFILLED, type Request } from '../request';
import type { RequestPool } from '../request-pool';
import type { Disk, Storage } from '../storage';
import { fillSector, holdsSector, labelOf, type SectorLabel } from './pattern';

/** The rule `data-mismatch`: labels what an exercise writes, and checks where that turns up. */
export class DataCheck {
  private readonly words: Int32Array;

  constructor(
    private readonly sectorPlacement: MachineConfig['sectorPlacement'],
    memory: GuestMemory,
    private readonly storage: Storage,
    private readonly pool: RequestPool,
    private readonly findings: Findings,
  ) {
    this.words = new Int32Array(memory.bytes.buffer, memory.bytes.byteOffset, memory.size / 4);
  }

  /** Fills the buffer of a write that has its stamp. */
  fill(disk: Disk, write: Request): void {
    const start = this.pool.blockOf(write).start / 4;
    const length = disk.sectorSize / 4;
    for (let index = 0; index < write.count; index++) {
      const label = { disk: disk.serial, sector: write.sector + index, stamp: write.stamp };
      fillSector(this.words, start + index * length, length, label);
    }
  }

  /** Sees where each sector lands. Reading back cannot, if the driver misplaces reads likewise. */
  sectorWritten(physical: number, bytes: Uint8Array): void {
    const label = labelOf(bytes);
    if (!label || label.sector === physical || this.sectorPlacement === 'any') return;
    const disk = this.storage.disks.find(({ serial }) => serial === label.disk);
    if (disk?.sectorSize !== SECTOR_SIZE) return;
    const write = this.pool.table.find(
      (row) => row.disk === disk.slot && row.stamp === label.stamp,
    );
    if (!write || write.hasStrayed) return;
    write.hasStrayed = true;
    write.strayedFrom = label.sector;
    write.strayedTo = physical;
  }

  /**
   * Reports a finished request whose data is wrong, and returns whether it is right. `stamps` say
   * which write each of its sectors should hold.
   */
  verify(disk: Disk, request: Request, code: number, stamps: Uint32Array): boolean {
    let fault: string | undefined;
    if (request.function === REQUEST_FUNCTIONS.WRITE) fault = describeStrayWrite(request);
    else if (isSuccess(code)) fault = this.describeWrongRead(disk, request, stamps);
    if (fault === undefined) return true;
    // No call of the driver's is running when a request is given up.
    const blame = code === LOST ? { address: disk.ioPoll, entry: 'IOPoll' as const } : {};
    this.findings.report('data-mismatch', () => fault, blame);
    return false;
  }

  private describeWrongRead(disk: Disk, read: Request, stamps: Uint32Array): string | undefined {
    const start = this.pool.blockOf(read).start / 4;
    const length = disk.sectorSize / 4;
    for (let index = 0; index < read.count; index++) {
      const label = { disk: disk.serial, sector: read.sector + index, stamp: stamps[index] };
      if (label.stamp === 0) continue;
      if (holdsSector(this.words, start + index * length, length, label)) continue;
      const offset = index * disk.sectorSize;
      const bytes = this.pool.bufferOf(read).subarray(offset, offset + disk.sectorSize);
      return (
        `The read of ${plural(read.count, 'sector')} at ${read.sector} reports success, ` +
        `but sector ${label.sector} ${describeDifference(bytes, label)}.`
      );
    }
    return undefined;
  }
}

function describeStrayWrite(write: Request): string | undefined {
  if (!write.hasStrayed) return undefined;
  return (
    `The write meant for sector ${write.strayedFrom} lands on sector ${write.strayedTo}. ` +
    'If that is meant, give the machine "sectorPlacement": "any".'
  );
}

function describeDifference(bytes: Uint8Array, wanted: SectorLabel): string {
  const words = new Int32Array(bytes.length / 4);
  fillSector(words, 0, words.length, wanted);
  const expected = new Uint8Array(words.buffer);
  const firstWrong = expected.findIndex((byte, index) => byte !== bytes[index]);
  if (bytes.subarray(firstWrong).every((byte) => byte === UNFILLED))
    return `is not filled from byte ${firstWrong} on: the transfer is short`;
  if (bytes.every((byte) => byte === 0)) return 'is blank: its write did not reach it';

  const { disk, sector, stamp } = labelOf(bytes) ?? wanted;
  if (disk !== wanted.disk) return 'holds what was written to another device';
  if (sector !== wanted.sector) return `holds what was written to sector ${sector}`;
  if (stamp !== wanted.stamp) return 'holds an older write: the last one did not reach it';
  return `differs from what was written, from byte ${firstWrong} on`;
}
