import type { Storage } from '../../disks/storage';
import { Arguments } from '../arguments';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

export function scanForNewDevicesCommand(jobs: Jobs, storage: Storage): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        new Arguments(job.text).finish();
        for (const card of storage.cards.all()) card.needsScan = true;
        jobs.push('scan');
        return 'done';
      },
      done() {},
    },
  });
}
