import { MILLISECOND } from '../../../spec/timing';
import { SCREEN_HANDLE } from '../../address-map';
import { auditResources } from '../../modules/audit';
import { removeModule } from '../../modules/loader';
import { splitName } from '../arguments';
import { CommandError, UsageError, WAIT, type JobDefinition } from '../job';

export const UNLOAD: JobDefinition = {
  steps: {
    start(kernel, job) {
      const { name, rest } = splitName(job.text);
      if (rest !== '') throw new UsageError(`"${rest}" has no meaning here.`);
      const module = kernel.modules.named(name.replace(/^.*[:\\/]/, ''));
      if (!module)
        throw new CommandError(
          `Module ${name.toUpperCase()} is not loaded. MODULES lists those that are.`,
        );
      const importers = kernel.modules.importersOf(module).map((importer) => importer.name);
      if (importers.length > 0)
        throw new CommandError(
          `Module ${module.name} is being referenced. Unload ${importers.join(' and ')} first.`,
        );
      job.subject = module.slot;
      if (module.check === 0) return 'flush';
      kernel.console.call(job, 'Check', module, module.check, [SCREEN_HANDLE]);
      return 'checked';
    },
    checked(kernel) {
      if (kernel.console.state.result === 0) return 'flush';
      kernel.operator.askYesOrNo('Unload module anyway?');
      return 'answered';
    },
    answered(kernel, job) {
      if (kernel.operator.isAsking) return WAIT;
      if (kernel.operator.saidYes) return 'flush';
      throw new CommandError(`Module ${kernel.modules.table.at(job.subject).name} NOT unloaded`);
    },
    flush(kernel, job) {
      for (const disk of kernel.storage.disks.filter(({ owner }) => owner === job.subject))
        kernel.storage.close(disk);
      kernel.console.push('flush');
      return 'unload';
    },
    unload(kernel, job) {
      const module = kernel.modules.table.at(job.subject);
      kernel.console.call(job, 'Unload', module, module.exit, []);
      return 'audit';
    },
    audit(kernel, job) {
      kernel.console.push('audit', '', job.subject);
      return 'remove';
    },
    remove(kernel, job) {
      const module = kernel.modules.table.at(job.subject);
      kernel.screen.line(`Module ${module.name} unloaded`);
      removeModule(kernel, module);
    },
  },
};

/** A step of its own, so that the host can place the findings before the module goes. `call` names a failed Initialize. */
export const AUDIT: JobDefinition = {
  steps: {
    start(kernel, job) {
      const module = kernel.modules.table.at(job.subject);
      module.leaving = job.call === 0 || module.loads === 0;
      if (
        module.leaving &&
        kernel.activations.table.find((row) => row.module === module.slot && row.waiting === 'no')
      ) {
        kernel.console.sleep(MILLISECOND / 10);
        return 'start';
      }
      auditResources(kernel, module, job.call || undefined);
    },
  },
};
