import { EVENTS } from '../../../spec/constants';
import { gatewayAddress } from '../../core/gateways';
import type { Modules } from '../../core/modules';
import type { ServerStatus } from '../../core/status';
import type { DiskRemoval } from '../../disks/removal';
import type { Storage } from '../../disks/storage';
import type { Notifications } from '../../services/notifications';
import { Arguments } from '../arguments';
import { CommandError } from '../errors';
import { defineJob, WAIT, type Job, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';
import type { Operator } from '../operator';

/** The job's `counter` is how many drivers have objected. */
export function downCommand(
  jobs: Jobs,
  notifications: Notifications,
  modules: Modules,
  storage: Storage,
  removal: DiskRemoval,
  operator: Operator,
  status: ServerStatus,
): JobDefinition {
  /** Calls the next such routine that has asked to hear of this. Returns whether there was one. */
  function notifyNext(job: Job, routine: 'warn' | 'report', args: number[]): boolean {
    const next = notifications.takeNext(EVENTS.SERVER_DOWN, routine, job.serial);
    if (!next) return false;
    jobs.call(job, 'EventNotification', modules.at(next.owner), next[routine], args);
    return true;
  }

  return defineJob({
    steps: {
      start(job) {
        new Arguments(job.text).finish();
        jobs.supposeResult(0);
        return 'warn';
      },
      warn(job) {
        if (jobs.result !== 0) job.counter++;
        if (notifyNext(job, 'warn', [gatewayAddress('OutputRoutine'), 0])) return 'warn';
        if (job.counter === 0) return 'report';
        operator.askYesOrNo('Down server?');
        return 'answered';
      },
      answered() {
        if (operator.isAsking) return WAIT;
        if (operator.saidYes) return 'report';
        throw new CommandError('The server stays up.');
      },
      report(job) {
        if (notifyNext(job, 'report', [0])) return 'report';
        for (const disk of storage.disks.all()) removal.close(disk);
        jobs.push('flush');
        return 'stop';
      },
      stop: () => status.shutDown(),
    },
  });
}
