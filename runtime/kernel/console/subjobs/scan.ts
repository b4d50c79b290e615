import type { Modules } from '../../core/modules';
import type { Storage } from '../../disks/storage';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

/** Calls ScanForDevices for each card that is marked for it, and activates what that finds. */
export function scanJob(jobs: Jobs, storage: Storage, modules: Modules): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        const card = storage.cards.find(({ needsScan }) => needsScan);
        if (!card) {
          jobs.push('activate');
          return 'done';
        }
        card.needsScan = false;
        const { owner, scanForDevices, handle } = card;
        if (scanForDevices !== 0)
          jobs.call(job, 'ScanForDevices', modules.at(owner), scanForDevices, [handle]);
        return 'start';
      },
      done() {},
    },
  });
}
