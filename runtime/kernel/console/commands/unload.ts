import { SCREEN_HANDLE } from '../../core/address-map';
import type { Module, Modules } from '../../core/modules';
import type { Screen } from '../../core/screen';
import type { DiskRemoval } from '../../disks/removal';
import type { Storage } from '../../disks/storage';
import type { Loader } from '../../modules/loader';
import { splitName } from '../arguments';
import { CommandError, UsageError } from '../errors';
import { defineJob, WAIT, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';
import type { Operator } from '../operator';

function requireUnloadable(text: string, modules: Modules): Module {
  const { name, rest } = splitName(text);
  if (rest !== '') throw new UsageError(`"${rest}" has no meaning here.`);
  const module = modules.named(name.replace(/^.*[:\\/]/, ''));
  if (!module) {
    throw new CommandError(
      `Module ${name.toUpperCase()} is not loaded. MODULES lists those that are.`,
    );
  }
  const importers = modules.importersOf(module).map((importer) => importer.name);
  if (importers.length === 0) return module;
  throw new CommandError(
    `Module ${module.name} is being referenced. Unload ${importers.join(' and ')} first.`,
  );
}

export function unloadCommand(
  jobs: Jobs,
  modules: Modules,
  loader: Loader,
  storage: Storage,
  removal: DiskRemoval,
  operator: Operator,
  screen: Screen,
): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        const module = requireUnloadable(job.text, modules);
        job.subject = module.slot;
        if (module.check === 0) return 'flush';
        jobs.call(job, 'Check', module, module.check, [SCREEN_HANDLE]);
        return 'checked';
      },
      checked() {
        if (jobs.result === 0) return 'flush';
        operator.askYesOrNo('Unload module anyway?');
        return 'answered';
      },
      answered(job) {
        if (operator.isAsking) return WAIT;
        if (operator.saidYes) return 'flush';
        throw new CommandError(`Module ${modules.at(job.subject).name} NOT unloaded`);
      },
      flush(job) {
        for (const disk of storage.disks.filter(({ owner }) => owner === job.subject))
          removal.close(disk);
        jobs.push('flush');
        return 'unload';
      },
      unload(job) {
        const module = modules.at(job.subject);
        jobs.call(job, 'Unload', module, module.exit, []);
        return 'audit';
      },
      audit(job) {
        jobs.push('audit', { subject: job.subject });
        return 'remove';
      },
      remove(job) {
        const module = modules.at(job.subject);
        screen.line(`Module ${module.name} unloaded`);
        loader.remove(module);
      },
    },
  });
}
