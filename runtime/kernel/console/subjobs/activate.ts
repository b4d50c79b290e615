import { IOCTL_SUBFUNCTIONS } from '../../../spec/constants';
import { hex } from '../../../support/format';
import type { Screen } from '../../core/screen';
import { isAccepted, LOST } from '../../disks/request';
import type { Requests } from '../../disks/requests';
import type { Storage } from '../../disks/storage';
import { controlDevice, describeDisk } from '../devices';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

/** Brings each new disk into service. */
export function activateJob(
  jobs: Jobs,
  storage: Storage,
  requests: Requests,
  screen: Screen,
): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        const disk = storage.disks.find(({ status }) => status === 'new');
        if (!disk) return;
        job.subject = disk.slot;
        controlDevice(jobs, requests, disk, IOCTL_SUBFUNCTIONS.ACTIVATE);
        return 'answered';
      },
      answered(job) {
        const disk = storage.disks.get(job.subject);
        if (disk?.status !== 'new') return 'start';
        const code = jobs.result;
        disk.status = isAccepted(code) ? 'active' : 'inactive';
        if (isAccepted(code) || code === LOST) screen.line(describeDisk(disk));
        else screen.line(`${describeDisk(disk)}: activation failed with code ${hex(code, 4)}`);
        return 'start';
      },
    },
  });
}
