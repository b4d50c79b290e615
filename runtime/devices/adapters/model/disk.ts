import type { Disk } from '../../../include/nwmodel';
import { SECTOR_SIZE } from '../../../spec/constants';
import type { SparseDisk } from '../../disks/sparse-disk';
import { NO_SECTOR, type Faults } from '../faults';
import { byteArray, refuse, wholeNumber } from './arguments';
import type { ModelCalls } from './calls';

/** A disk as a model sees it. A transfer stops at the first sector that fails. */
export function createDisk(disk: SparseDisk, faults: Faults, calls: ModelCalls): Disk {
  const transferBy = (moveSector: (sector: number, bytes: Uint8Array) => boolean): Disk['read'] =>
    calls.action('use a disk', (firstSector, bytes) => {
      const count = byteArray(bytes).length / SECTOR_SIZE;
      if (!Number.isInteger(count))
        refuse("The data's length", `a multiple of ${SECTOR_SIZE}`, bytes.length);
      const first = wholeNumber('The sector', firstSector, 0, Number.MAX_SAFE_INTEGER);
      if (first + count > disk.sectors) return false;
      const failing = faults.takeMediaError(first, count);
      for (let index = 0; index < count && first + index !== failing; index++) {
        const sectorBytes = bytes.subarray(index * SECTOR_SIZE, (index + 1) * SECTOR_SIZE);
        if (!moveSector(first + index, sectorBytes)) return false;
      }
      return failing === NO_SECTOR;
    });
  return {
    sectors: disk.sectors,
    read: transferBy((sector, bytes) => {
      disk.read(sector, bytes);
      return true;
    }),
    write: transferBy((sector, bytes) => disk.write(sector, bytes)),
  };
}
