import { IOCTL_SUBFUNCTIONS } from '../../../spec/constants';
import type { RequestPool } from '../../disks/request-pool';
import type { Requests } from '../../disks/requests';
import type { Storage } from '../../disks/storage';
import { controlDevice } from '../devices';
import { defineJob, WAIT, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

/** Waits for the requests of every disk that is being closed, and deactivates it. */
export function flushJob(
  jobs: Jobs,
  { disks }: Storage,
  pool: RequestPool,
  requests: Requests,
): JobDefinition {
  return defineJob({
    steps: {
      start() {
        if (pool.hasOutstanding(({ disk }) => disks.at(disk).status !== 'active')) return WAIT;
        const disk = disks.find(({ status }) => status === 'closing');
        if (!disk) return;
        disk.status = 'inactive';
        controlDevice(jobs, requests, disk, IOCTL_SUBFUNCTIONS.DEACTIVATE);
        return 'start';
      },
    },
  });
}
