import { MILLISECOND } from '../../../spec/timing';
import { isOnCpu } from '../../core/activation';
import type { Activations } from '../../core/activations';
import type { Modules } from '../../core/modules';
import type { LeakAudit } from '../../rules/leaks';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

const RETRY_TIME = MILLISECOND / 10;

/**
 * Looks for leaks after an unload or, if the job's `call` names one, a failed Initialize. It is a
 * step of its own, so that the host can place the findings before the module goes.
 */
export function auditJob(
  jobs: Jobs,
  modules: Modules,
  activations: Activations,
  audit: LeakAudit,
): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        const module = modules.at(job.subject);
        const isUnload = job.call === 0;
        module.leaving = isUnload || module.loads === 0;
        const isRunning = activations.table.some(
          (activation) => activation.module === module.slot && isOnCpu(activation),
        );
        if (module.leaving && isRunning) {
          jobs.sleep(RETRY_TIME);
          return 'start';
        }
        if (isUnload) audit.afterUnload(module);
        else audit.afterFailedLoad(module, job.call);
      },
    },
  });
}
