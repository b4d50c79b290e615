import type { Screen } from '../../core/screen';
import type { Exerciser } from '../../disks/exercise/exerciser';
import type { Disk, Storage } from '../../disks/storage';
import { Arguments } from '../arguments';
import { requireActive } from '../devices';
import { CommandError } from '../errors';
import { defineJob, WAIT, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

const DEFAULT_REQUESTS = 200;

/** A disk that is not active is an error, unless errors are allowed. */
function exercisable(named: Disk[], allowsErrors: boolean): Disk[] {
  const disks = named.filter(({ sectors }) => sectors > 0);
  if (allowsErrors) return disks.filter(({ status }) => status === 'active');
  return disks.map(requireActive);
}

export function exerciseCommand(
  jobs: Jobs,
  storage: Storage,
  exerciser: Exerciser,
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
        const inBackground = args.flag('background');
        const requests =
          args.number('requests', { smallest: 1, largest: 2 ** 31 }) ?? DEFAULT_REQUESTS;
        const allowsErrors = args.switchedTo('errors', 'allow');
        const named = args.hasPositional('device') ? [args.disk(storage)] : storage.inService();
        args.finish();
        if (named.some((disk) => exerciser.isRunningOn(disk))) return WAIT;

        const disks = exercisable(named, allowsErrors);
        if (disks.length === 0) {
          // A module with no card, such as a library, has nothing to fail at.
          if (storage.cards.count > 0 && !allowsErrors)
            throw new CommandError('There is no device to exercise: the driver has found no disk.');
          screen.line('There is no device to exercise.');
        }
        for (const disk of disks) exerciser.start(disk, { requests, allowsErrors });
        if (!inBackground) return 'finish';
      },
      finish() {
        if (exerciser.isRunning) return WAIT;
      },
    },
  });
}
