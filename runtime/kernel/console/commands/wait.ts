import { MILLISECOND } from '../../../spec/timing';
import { Arguments } from '../arguments';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

const ONE_DAY_IN_MILLISECONDS = 86_400_000;

export function waitCommand(jobs: Jobs): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        const args = new Arguments(job.text.replace(/\s*ms$/i, ''));
        const milliseconds = args.positional('milliseconds', { largest: ONE_DAY_IN_MILLISECONDS });
        args.finish();
        jobs.sleep(milliseconds * MILLISECOND);
        return 'done';
      },
      done() {},
    },
  });
}
