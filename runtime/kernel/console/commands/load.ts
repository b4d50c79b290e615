import { MODULE_FLAGS } from '../../../formats/nlm/module';
import { handleOf, SCREEN_HANDLE } from '../../core/address-map';
import { gatewayAddress } from '../../core/gateways';
import type { Module, Modules } from '../../core/modules';
import type { Screen } from '../../core/screen';
import type { ImportResolver } from '../../modules/imports';
import type { Loader, ModuleFile } from '../../modules/loader';
import type { Settings } from '../../services/settings';
import { splitName } from '../arguments';
import { CommandError } from '../errors';
import type { Failures } from '../failures';
import type { FileSource } from '../file-source';
import { defineJob, type Job, type JobDefinition } from '../job';
import type { Jobs } from '../jobs';

/** Separates names of which any one will do. */
const OR = '|';

/** The job's `counter` is how many of the modules that it needs it has tried to auto-load. */
export function loadCommand(
  jobs: Jobs,
  modules: Modules,
  loader: Loader,
  imports: ImportResolver,
  settings: Settings,
  failures: Failures,
  screen: Screen,
): JobDefinition {
  function fail(name: string, reason?: string): 'failed' {
    if (reason) screen.line(reason);
    failures.report(`Module ${name} NOT loaded`);
    return 'failed';
  }

  function isLoaded(names: string): boolean {
    return names.split(OR).some((name) => modules.named(name));
  }

  function whyNotAutoLoad(names: string): string | undefined {
    if (jobs.all.some(({ text }) => text === `"${names}"`)) return 'the modules need each other';
    return /[\\/:"]/.test(names) ? 'that is not a plain file name' : undefined;
  }

  /** Starts the load of a module that the file needs. The file is asked for again after it. */
  function autoLoad(job: Job, file: ModuleFile, index: number): 'start' | 'failed' {
    const hasFailedAlready = index < job.counter;
    if (hasFailedAlready) return fail(file.name);
    const names = file.image.autoLoad[index];
    const obstacle = whyNotAutoLoad(names);
    if (obstacle) return fail(file.name, `${file.name} cannot auto-load "${names}": ${obstacle}.`);
    job.counter = index + 1;
    screen.line(`  Auto-loading module ${names.toUpperCase()}`);
    jobs.push('LOAD', { text: `"${names}"` });
    return 'start';
  }

  function loadCopy(
    job: Job,
    file: ModuleFile,
    files: FileSource,
  ): 'start' | 'initialize' | 'discard' | 'failed' {
    const missing = file.image.autoLoad.findIndex((names) => !isLoaded(names));
    if (missing >= 0) return autoLoad(job, file, missing);
    const { description } = file.image;
    if (description && description !== file.name) screen.line(`  ${description}`);
    const module = loader.place(file);
    if (!module) return fail(file.name);
    const [typedLoad] = jobs.all;
    if (job !== typedLoad) module.loadedFor = typedLoad.serial;
    job.subject = module.slot;
    module.directory = file.directory;
    return imports.resolve(module, (id) => files.imageOf(id)) ? 'initialize' : 'discard';
  }

  function reenter(job: Job, file: ModuleFile, module: Module): 'initialize' {
    screen.line('Previously loaded module was used re-entrantly');
    job.subject = module.slot;
    module.directory = file.directory;
    return 'initialize';
  }

  return defineJob({
    receiveFile(job, files) {
      const { name } = splitName(job.text);
      let file: ModuleFile;
      try {
        file = files.module(name.split(OR), settings.isSysMounted);
      } catch (error) {
        if (!(error instanceof CommandError)) throw error;
        return fail(name.toUpperCase(), error.message);
      }
      if (job.counter === 0) screen.line(`Loading module ${file.name}`);
      const loaded = modules.table.find((module) => module.name === file.name);
      if (loaded?.reentrant) return reenter(job, file, loaded);
      if (!loaded || file.image.flags & MODULE_FLAGS.MULTIPLE) return loadCopy(job, file, files);
      return fail(
        file.name,
        `${file.name} is already loaded, and is not reentrant. ` +
          'Unload it first, or add REENTRANT to its definition file.',
      );
    },
    steps: {
      start(job) {
        // This refuses a command with no name.
        splitName(job.text);
        jobs.requestFile();
        return 'start';
      },
      initialize(job) {
        const module = modules.at(job.subject);
        const commandLine = loader.placeText(module, splitName(job.text).rest);
        const directory = loader.placeText(module, module.directory);
        if (commandLine === 0 || directory === 0) {
          screen.line("Not enough memory. Raise the machine's memoryMB.");
          return 'discard';
        }
        const handle = handleOf('module', module);
        jobs.call(job, 'Initialize', module, module.start, [
          handle,
          SCREEN_HANDLE,
          commandLine,
          directory,
          module.uninitializedSize,
          handle,
          gatewayAddress('ReadModuleFile'),
          module.customDataOffset,
          module.customDataSize,
        ]);
        return 'initialized';
      },
      initialized(job) {
        if (jobs.result !== 0) {
          screen.line(`Module initialization failed: Initialize returned ${jobs.result | 0}.`);
          jobs.push('audit', { subject: job.subject, call: job.call });
          return 'discard';
        }
        modules.at(job.subject).loads++;
        jobs.push('scan');
        return 'done';
      },
      discard(job) {
        const module = modules.at(job.subject);
        if (module.loads === 0) loader.remove(module);
        return fail(module.name);
      },
      /** Takes out what was loaded only for this, newest first. */
      failed(job) {
        const module = modules.table.filter(({ loadedFor }) => loadedFor === job.serial).at(-1);
        if (!module) return;
        module.loadedFor = 0;
        jobs.push('UNLOAD', { text: `"${module.name}"` });
        return 'failed';
      },
      done() {},
    },
  });
}
