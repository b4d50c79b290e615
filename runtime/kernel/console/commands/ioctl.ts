import { IOCTL_SUBFUNCTIONS } from '../../../spec/constants';
import type { Screen } from '../../core/screen';
import { DEVICE_CONTROL, isAccepted, OUT_OF_MEMORY } from '../../disks/request';
import type { RequestPool } from '../../disks/request-pool';
import type { Requests } from '../../disks/requests';
import type { Disk, Storage } from '../../disks/storage';
import { Arguments } from '../arguments';
import { CommandError } from '../errors';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';
import { describeOutcome, dump } from '../outcomes';

/** Keeps the OS's idea of a disk in step with what its driver has accepted. */
function followControl(disk: Disk, subfunction: number): void {
  if (disk.status === 'removed') return;
  if (subfunction === IOCTL_SUBFUNCTIONS.ACTIVATE) disk.status = 'active';
  if (subfunction === IOCTL_SUBFUNCTIONS.DEACTIVATE) {
    disk.status = 'inactive';
    disk.mounted = false;
  }
}

export function ioctlCommand(
  jobs: Jobs,
  storage: Storage,
  pool: RequestPool,
  requests: Requests,
  screen: Screen,
): JobDefinition {
  return defineJob({
    steps: {
      start() {
        jobs.push('activate');
        return 'issue';
      },
      issue(job) {
        const args = new Arguments(job.text);
        const disk = args.disk(storage);
        const operation = args.positional('function', { largest: 0xff });
        const subfunction = args.positional('subfunction', { largest: 0xff });
        args.finish();
        if (storage.cards.at(disk.card).ioctlPoll === 0)
          throw new CommandError('The driver has no IOCTLPoll routine.');
        const request = requests.issueControl('console', disk, operation, subfunction);
        if (!request) throw new CommandError(OUT_OF_MEMORY);
        jobs.awaitRequest();
        return 'done';
      },
      done() {},
    },
    receiveRequest(request, code) {
      const buffer = pool.bufferOf(request);
      screen.line(describeOutcome(request, code));
      if (buffer.some((byte) => byte !== 0)) screen.line(dump(buffer));
      if (isAccepted(code) && request.function === DEVICE_CONTROL)
        followControl(storage.disks.at(request.disk), request.subfunction);
    },
  });
}
