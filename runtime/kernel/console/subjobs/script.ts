import type { Settings } from '../../services/settings';
import { splitName } from '../arguments';
import { CommandError, UsageError } from '../errors';
import type { InputQueue } from '../input-queue';
import { defineJob, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

const DEEPEST_SCRIPT = 8;

/** A line that is no command names a script. */
export function scriptJob(jobs: Jobs, queue: InputQueue, settings: Settings): JobDefinition {
  return defineJob({
    steps: {
      start() {
        jobs.requestFile();
        return 'start';
      },
    },
    receiveFile(job, files) {
      const { name } = splitName(job.text);
      const script = files.script(name, settings.isSysMounted);
      if (!script) {
        throw new UsageError(
          `Unknown command "${name}", and no script has that name. HELP lists the commands.`,
        );
      }
      if (queue.scriptDepth === DEEPEST_SCRIPT) {
        queue.dropScripts();
        throw new CommandError(
          `Scripts nest more than ${DEEPEST_SCRIPT} deep. ` +
            `Check whether ${script.name} runs itself.`,
        );
      }
      queue.addScript(script.name, script.lines, queue.scriptDepth + 1, 'first');
    },
  });
}
