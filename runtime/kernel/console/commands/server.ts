import { EVENTS } from '../../../spec/constants';
import { MILLISECOND } from '../../../spec/timing';
import { hex } from '../../../support/format';
import { gatewayAddress } from '../../address-map';
import type { Kernel } from '../../kernel';
import { Arguments } from '../arguments';
import { CONSOLE_COMMANDS } from '../command-list';
import { CommandError, UsageError, WAIT, type Job, type JobDefinition } from '../job';

const ONE_DAY_IN_MILLISECONDS = 86_400_000;

export const MODULES: JobDefinition = {
  steps: {
    start({ modules, screen }, job) {
      new Arguments(job.text).finish();
      for (const module of modules.table.all()) {
        const loads = module.loads > 1 ? `, loaded ${module.loads} times` : '';
        screen.line(`${module.name}  ${module.description}`);
        screen.line(
          `  Code at ${hex(module.codeBase, 8)}, data at ${hex(module.dataBase, 8)}, home CPU ${module.home}${loads}`,
        );
      }
      if (modules.table.count === 0) screen.line('No modules are loaded.');
    },
  },
};

export const HELP: JobDefinition = {
  steps: {
    start({ screen }, job) {
      const commands = CONSOLE_COMMANDS.filter(({ name }) =>
        name.startsWith(job.text.toUpperCase()),
      );
      if (commands.length === 0) throw new UsageError(`There is no command "${job.text}".`);
      for (const { usage, summary } of commands) screen.line(`${usage}\n    ${summary}`);
      if (job.text === '') screen.line('NAME[.NCF]\n    Runs a script');
    },
  },
};

export const WAIT_COMMAND: JobDefinition = {
  steps: {
    start(kernel, job) {
      const args = new Arguments(job.text.replace(/\s*ms$/i, ''));
      const milliseconds = args.positional('milliseconds', ONE_DAY_IN_MILLISECONDS);
      args.finish();
      kernel.console.sleep(milliseconds * MILLISECOND);
      return 'done';
    },
    done() {},
  },
};

export const SET: JobDefinition = {
  steps: {
    start({ state, screen }, job) {
      const value = /^enable\s+disk\s+read\s+after\s+write\s+verify\s*=\s*(on|off)$/i
        .exec(job.text)?.[1]
        .toUpperCase();
      if (!value) throw new UsageError('This server has one setting.');
      state.verifiesWrites = value === 'ON';
      screen.line(`Enable Disk Read After Write Verify set to: ${value}`);
    },
  },
};

/** Calls the next routine that has asked to hear of the server going down. Returns whether there was one. */
function notifyNext(kernel: Kernel, job: Job, routine: 'warn' | 'report'): boolean {
  const all = kernel.resources.notifications.filter(
    (row) => row.event === EVENTS.SERVER_DOWN && row[routine] !== 0 && row.lastCall !== job.counter,
  );
  const [next] = all.sort((first, second) => first.priority - second.priority);
  if (!next) return false;
  next.lastCall = job.counter;
  const args = routine === 'warn' ? [gatewayAddress('OutputRoutine'), 0] : [0];
  kernel.console.call(
    job,
    'EventNotification',
    kernel.modules.table.at(next.owner),
    next[routine],
    args,
  );
  return true;
}

export const DOWN: JobDefinition = {
  steps: {
    start(kernel, job) {
      new Arguments(job.text).finish();
      // Marks the notifications that this round has called.
      job.counter = job.serial * 2;
      kernel.console.state.result = 0;
      return 'warn';
    },
    warn(kernel, job) {
      job.subject |= Number(kernel.console.state.result !== 0);
      if (notifyNext(kernel, job, 'warn')) return 'warn';
      job.counter++;
      if (job.subject === 0) return 'report';
      kernel.operator.askYesOrNo('Down server?');
      return 'answered';
    },
    answered({ operator }) {
      if (operator.isAsking) return WAIT;
      if (operator.saidYes) return 'report';
      throw new CommandError('The server stays up.');
    },
    report(kernel, job) {
      if (notifyNext(kernel, job, 'report')) return 'report';
      for (const disk of kernel.storage.disks.all()) kernel.storage.close(disk);
      kernel.console.push('flush');
      return 'stop';
    },
    stop(kernel) {
      kernel.screen.line('Server has been shut down.');
      kernel.state.status = 'down';
      kernel.needsHost = true;
    },
  },
};
