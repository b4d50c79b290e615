import { COMPLETION_CODES } from '../../spec/constants';
import { plural } from '../../support/format';
import { DEVICE_CONTROL } from '../disks/request';
import type { Requests } from '../disks/requests';
import type { Disk } from '../disks/storage';
import { CommandError } from './errors';
import type { Jobs } from './jobs';

/** The job's next step finds the completion code in `jobs.result`. */
export function controlDevice(
  jobs: Jobs,
  requests: Requests,
  disk: Disk,
  subfunction: number,
): void {
  if (requests.issueControl('console', disk, DEVICE_CONTROL, subfunction)) jobs.awaitRequest();
  else jobs.supposeResult(COMPLETION_CODES.NOT_SUPPORTED);
}

export function requireActive(disk: Disk): Disk {
  if (disk.status === 'active') return disk;
  throw new CommandError(
    `Device ${disk.number} is not active (${disk.status}). IOCTL ${disk.number} 0 0 activates it.`,
  );
}

export function describeDisk(disk: Disk): string {
  const megabytes = Number(((disk.sectors * disk.sectorSize) / 2 ** 20).toFixed(1));
  const notes = [plural(disk.sectors, 'sector'), `${megabytes} MB`];
  if (disk.readOnly) notes.push('read-only');
  if (disk.mounted) notes.push('mounted');
  if (disk.status !== 'active') notes.push(disk.status);
  return `Device ${disk.number}: ${disk.name} (${notes.join(', ')})`;
}
