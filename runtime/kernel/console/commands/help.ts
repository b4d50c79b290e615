import type { Screen } from '../../core/screen';
import { commandsStartingWith } from '../command-list';
import { UsageError } from '../errors';
import { defineJob, type JobDefinition } from '../job';

export function helpCommand(screen: Screen): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        const commands = commandsStartingWith(job.text);
        if (commands.length === 0) throw new UsageError(`There is no command "${job.text}".`);
        for (const { usage, summary } of commands) screen.line(`${usage}\n    ${summary}`);
        if (job.text === '') screen.line('NAME[.NCF]\n    Runs a script');
      },
    },
  });
}
