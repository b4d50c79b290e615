import { dirname, resolve } from 'node:path';
import { ModuleSymbols } from '../debuginfo/module-symbols';
import { adapterTypeOf } from '../devices/adapters/registry';
import type { MachineConfig } from '../devices/contract';
import {
  overrideMachine,
  readMachineFile,
  resolveMachineConfig,
  type MachineOverrides,
} from '../devices/config/machine-config';
import { findFile, resolveDosPath } from '../support/dos-path';
import { InputError } from '../support/input-error';
import { parseOptimizationLevel } from '../toolchain/build-options';
import { readNlm } from '../formats/nlm/reader';
import { openProgram, type Program } from '../toolchain/program';
import { errors } from './errors';
import type { KnownModule } from './breakpoints/location';
import { SourceFinder } from './source-finder';

const OVERRIDES = ['cpus', 'seed', 'schedule', 'netware', 'affinity'] as const;

/** What to run, as a user wrote it. */
export interface Setup extends Partial<Record<keyof MachineOverrides, string | number>> {
  program?: string;
  machine?: string | object;
  optimize?: string | number;
  compiler?: string;
  cwd?: string;
}

function pathIn({ cwd = '.' }: Setup, name: string): string {
  return findFile(resolve(cwd), name) ?? resolveDosPath(resolve(cwd), name);
}

function overridden(config: MachineConfig, setup: Setup): MachineConfig {
  try {
    return overrideMachine(
      config,
      Object.fromEntries(OVERRIDES.map((key) => [key, setup[key]?.toString()])),
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // Its messages name the command line's flags, which are keys here.
    throw new InputError(error.message.replace(/--(\w+)/, '"$1"'));
  }
}

/** A workspace that is not trusted may neither run its own code on the host nor write to files. */
export function prepareMachine(setup: Setup, trusted: boolean): MachineConfig {
  const { machine = {}, cwd = '.' } = setup;
  const described =
    typeof machine === 'string'
      ? readMachineFile(pathIn(setup, machine))
      : resolveMachineConfig(machine, resolve(cwd), '"machine" in the launch configuration');
  const config = overridden(described, setup);
  if (trusted) return config;
  for (const adapter of config.adapters) {
    const codeFile = adapterTypeOf(adapter).hostCodeFile?.(adapter);
    if (codeFile) throw errors.untrusted(`The adapter model ${codeFile} cannot run`);
    const disk = adapter.disks.find(({ image, writable }) => image !== undefined && writable);
    if (disk) throw errors.untrusted(`The image ${disk.image} cannot be "writable"`);
  }
  return config;
}

export async function prepareProgram(
  setup: Setup,
  trusted: boolean,
  signal: AbortSignal,
): Promise<(Program & KnownModule) | undefined> {
  const { program, compiler, optimize } = setup;
  if (compiler !== undefined && !trusted)
    throw errors.untrusted(`The compiler "${compiler}" cannot run`);
  if (program === undefined) return undefined;
  const opened = await openProgram(pathIn(setup, program), {
    optimize: optimize === undefined ? undefined : parseOptimizationLevel(String(optimize)),
    // A bare name is looked up on PATH.
    compiler: compiler !== undefined && /[\\/]/.test(compiler) ? pathIn(setup, compiler) : compiler,
    signal,
  });
  return { ...opened, symbols: new ModuleSymbols(readNlm(opened.bytes, opened.name)) };
}

export function prepareSources(setup: Setup): SourceFinder {
  const beside = setup.program === undefined ? [] : [dirname(pathIn(setup, setup.program))];
  return new SourceFinder([...beside, resolve(setup.cwd ?? '.')]);
}
