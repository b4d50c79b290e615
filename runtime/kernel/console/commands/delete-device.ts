import type { Modules } from '../../core/modules';
import type { Screen } from '../../core/screen';
import type { DiskRemoval } from '../../disks/removal';
import type { Storage } from '../../disks/storage';
import { Arguments } from '../arguments';
import { CommandError } from '../errors';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

export function deleteDeviceCommand(
  jobs: Jobs,
  storage: Storage,
  removal: DiskRemoval,
  modules: Modules,
  screen: Screen,
): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        const args = new Arguments(job.text);
        const disk = args.disk(storage);
        args.finish();
        if (storage.cards.at(disk.card).deleteDevice === 0) {
          throw new CommandError(
            `The driver of device ${disk.number} has no DeleteDevice routine.`,
          );
        }
        job.subject = disk.slot;
        removal.close(disk);
        jobs.push('flush');
        return 'delete';
      },
      delete(job) {
        const disk = storage.disks.get(job.subject);
        const card = disk && storage.cards.get(disk.card);
        if (card)
          jobs.call(job, 'DeleteDevice', modules.at(card.owner), card.deleteDevice, [disk.handle]);
        return 'deleted';
      },
      deleted(job) {
        const disk = storage.disks.at(job.subject);
        disk.wantsDeletion = false;
        screen.line(
          storage.numbered(disk.number)
            ? `Device ${disk.number} is deactivated, but its driver has kept it.`
            : `Device ${disk.number} deleted.`,
        );
      },
    },
  });
}
