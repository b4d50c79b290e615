import type { Kernel } from '../../kernel';
import { splitName } from '../arguments';
import { CommandError, UsageError, type Job, type JobDefinition } from '../job';
import type { FileSource } from './load';

const DEEPEST_SCRIPT = 8;

/** A line that is no command names a script. */
export const SCRIPT: JobDefinition = {
  steps: {
    start(kernel) {
      kernel.console.requestFile();
      return 'start';
    },
  },
};

/** Runs on the host's thread, which has the files. */
export function receiveScript(kernel: Kernel, job: Job, files: FileSource): void {
  const { depth, sysMounted } = kernel.console.state;
  const { name } = splitName(job.text);
  const script = files.script(name, sysMounted);
  if (!script)
    throw new UsageError(
      `Unknown command "${name}", and no script has that name. HELP lists the commands.`,
    );
  if (depth === DEEPEST_SCRIPT) {
    kernel.console.queue.dropScripts();
    throw new CommandError(
      `Scripts nest more than ${DEEPEST_SCRIPT} deep. Check whether ${script.name} runs itself.`,
    );
  }
  kernel.console.runScript(script.name, script.lines, depth + 1, 'first');
}
