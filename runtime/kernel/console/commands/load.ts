import { encodeModuleText } from '../../../support/text-file';
import { MODULE_FLAGS, type NlmModule } from '../../../formats/nlm/module';
import { gatewayAddress, handleOf, SCREEN_HANDLE } from '../../address-map';
import type { Kernel } from '../../kernel';
import { linkModule, placeModule, removeModule, type ModuleFile } from '../../modules/loader';
import type { Module } from '../../modules/modules';
import { splitName } from '../arguments';
import { CommandError, type Job, type JobDefinition } from '../job';

/** How the host answers a console that waits for a file. Each throws a CommandError that says what is wrong. */
export interface FileSource {
  /** The first that exists among the names. */
  module(names: string[], sysMounted: boolean): ModuleFile;
  imageOf(file: number): NlmModule;
  /** Undefined if there is no such script. */
  script(name: string, sysMounted: boolean): { name: string; lines: string[] } | undefined;
}

/** The LOAD that the operator typed. Those above it load what it depends on. */
function firstLoad(kernel: Kernel): Job {
  return kernel.console.activeJobs[0];
}

function fail(kernel: Kernel, name: string): string {
  kernel.console.fail(`Module ${name} NOT loaded`);
  return 'failed';
}

/** Starts the load of the next module that this one needs. Returns undefined when there is none. */
function loadDependency(kernel: Kernel, job: Job, file: ModuleFile): string | undefined {
  const isLoaded = (names: string): boolean =>
    names.split('|').some((name) => kernel.modules.named(name));
  const index = file.image.autoLoad.findIndex((names) => !isLoaded(names));
  if (index < 0) return undefined;
  const names = file.image.autoLoad[index];
  // The counter marks the last that was tried, so one that is still missing has failed.
  if (index < job.counter) return fail(kernel, file.name);
  const isUnderWay = kernel.console.activeJobs.some(({ text }) => text === `"${names}"`);
  if (isUnderWay || /[\\/:"]/.test(names)) {
    kernel.screen.line(
      `${file.name} cannot auto-load "${names}": ${isUnderWay ? 'the modules need each other' : 'that is not a plain file name'}.`,
    );
    return fail(kernel, file.name);
  }
  job.counter = index + 1;
  kernel.screen.line(`  Auto-loading module ${names.toUpperCase()}`);
  kernel.console.push('LOAD', `"${names}"`);
  return 'start';
}

/** The step of LOAD that runs on the host's thread, which has the files. */
export function receiveModule(kernel: Kernel, job: Job, files: FileSource): string {
  const { name } = splitName(job.text);
  let file: ModuleFile;
  try {
    file = files.module(name.split('|'), kernel.console.state.sysMounted);
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    kernel.screen.line(error.message);
    return fail(kernel, name.toUpperCase());
  }
  if (job.counter === 0) kernel.screen.line(`Loading module ${file.name}`);
  let module = kernel.modules.table.find((loaded) => loaded.name === file.name);
  if (module?.reentrant) kernel.screen.line('Previously loaded module was used re-entrantly');
  else if (module && !(file.image.flags & MODULE_FLAGS.MULTIPLE)) {
    kernel.screen.line(
      `${file.name} is already loaded, and is not reentrant. Unload it first, or add REENTRANT to its definition file.`,
    );
    return fail(kernel, file.name);
  } else {
    const next = loadDependency(kernel, job, file);
    if (next) return next;
    if (file.image.description && file.image.description !== file.name)
      kernel.screen.line(`  ${file.image.description}`);
    module = placeModule(kernel, file);
    if (!module) return fail(kernel, file.name);
    if (job !== firstLoad(kernel)) module.loadedFor = firstLoad(kernel).serial;
    job.subject = module.slot;
    if (!linkModule(kernel, module, (id) => files.imageOf(id))) return 'discard';
  }
  job.subject = module.slot;
  module.directory = file.directory;
  return 'initialize';
}

/** The text stays until the module goes, since drivers keep pointers into it. */
function placeText(kernel: Kernel, module: Module, text: string): number {
  const bytes = encodeModuleText(text);
  const block = kernel.heap.allocate(bytes.length + 1, 'command line');
  if (!block) return 0;
  block.owner = module.slot;
  kernel.memory.bytes.set(bytes, block.start);
  return block.start;
}

export const LOAD: JobDefinition = {
  steps: {
    start(kernel, job) {
      splitName(job.text);
      kernel.console.requestFile();
      return 'start';
    },
    initialize(kernel, job) {
      const module = kernel.modules.table.at(job.subject);
      const commandLine = placeText(kernel, module, splitName(job.text).rest);
      const directory = placeText(kernel, module, module.directory);
      if (commandLine === 0 || directory === 0) {
        kernel.screen.line("Not enough memory. Raise the machine's memoryMB.");
        return 'discard';
      }
      const handle = handleOf('module', module);
      kernel.console.call(job, 'Initialize', module, module.start, [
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
    initialized(kernel, job) {
      const module = kernel.modules.table.at(job.subject);
      const { result } = kernel.console.state;
      if (result !== 0) {
        kernel.screen.line(`Module initialization failed: Initialize returned ${result | 0}.`);
        kernel.console.push('audit', '', module.slot).call = job.call;
        return 'discard';
      }
      module.loads++;
      kernel.console.push('scan');
      return 'done';
    },
    discard(kernel, job) {
      const module = kernel.modules.table.at(job.subject);
      if (module.loads === 0) removeModule(kernel, module);
      return fail(kernel, module.name);
    },
    /** Takes out what was loaded only for this, newest first. */
    failed(kernel, job) {
      const module = kernel.modules.table
        .filter(({ loadedFor }) => loadedFor === job.serial)
        .at(-1);
      if (!module) return;
      module.loadedFor = 0;
      kernel.console.push('UNLOAD', `"${module.name}"`);
      return 'failed';
    },
    done() {},
  },
};
