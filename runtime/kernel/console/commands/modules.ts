import { hex } from '../../../support/format';
import type { Modules } from '../../core/modules';
import type { Screen } from '../../core/screen';
import { Arguments } from '../arguments';
import { defineJob, type JobDefinition } from '../job';

export function modulesCommand(modules: Modules, screen: Screen): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        new Arguments(job.text).finish();
        for (const { name, description, codeBase, dataBase, home, loads } of modules.table.all()) {
          const notes = [`Code at ${hex(codeBase, 8)}`, `data at ${hex(dataBase, 8)}`];
          notes.push(`home CPU ${home}`);
          if (loads > 1) notes.push(`loaded ${loads} times`);
          screen.line(`${name}  ${description}`);
          screen.line(`  ${notes.join(', ')}`);
        }
        if (modules.table.count === 0) screen.line('No modules are loaded.');
      },
    },
  });
}
