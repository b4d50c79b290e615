import { IOCTL_SUBFUNCTIONS } from '../../../spec/constants';
import type { Screen } from '../../core/screen';
import { isAccepted } from '../../disks/request';
import type { Requests } from '../../disks/requests';
import type { Disk, Storage } from '../../disks/storage';
import type { Settings } from '../../services/settings';
import { Arguments } from '../arguments';
import { controlDevice, requireActive } from '../devices';
import { CommandError } from '../errors';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

interface Targets {
  includesSys: boolean;
  disks: Disk[];
}

function parseTargets(text: string, storage: Storage): Targets {
  const args = new Arguments(text.replace(/:$/, ''));
  const isAll = args.flag('all');
  const isSys = args.flag('sys');
  let disks: Disk[] = [];
  if (isAll) disks = storage.inService().filter(({ status }) => status === 'active');
  else if (!isSys) disks = [requireActive(args.disk(storage))];
  args.finish();
  return { includesSys: isAll || isSys, disks };
}

/**
 * MOUNT and DISMOUNT. There is no file system: SYS: is only a folder of modules, and a mounted disk
 * only counts as in use.
 */
export function mountCommand(
  goal: 'mounted' | 'dismounted',
  jobs: Jobs,
  storage: Storage,
  requests: Requests,
  settings: Settings,
  screen: Screen,
): JobDefinition {
  const mounts = goal === 'mounted';
  const subfunction = mounts ? IOCTL_SUBFUNCTIONS.MOUNT : IOCTL_SUBFUNCTIONS.DISMOUNT;
  return defineJob({
    steps: {
      start() {
        jobs.push('activate');
        return 'next';
      },
      next(job) {
        const { includesSys, disks } = parseTargets(job.text, storage);
        const isFirstRound = job.subject === 0;
        if (includesSys && isFirstRound) {
          settings.setSysMounted(mounts);
          screen.line(`Volume SYS ${goal}`);
        }
        const disk = disks.find(({ mounted }) => mounted !== mounts);
        if (!disk) return;
        job.subject = disk.slot;
        controlDevice(jobs, requests, disk, subfunction);
        return 'answered';
      },
      answered(job) {
        const disk = storage.disks.at(job.subject);
        if (mounts && !isAccepted(jobs.result))
          throw new CommandError(`The driver refuses to mount device ${disk.number}.`);
        disk.mounted = mounts;
        screen.line(`Device ${disk.number} ${goal}`);
        return 'next';
      },
    },
  });
}
