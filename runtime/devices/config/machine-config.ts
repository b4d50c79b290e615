import { dirname, resolve } from 'node:path';
import { parseNumber } from '../../formats/numbers';
import { DEFAULT_NETWARE, NETWARE_VERSIONS } from '../../spec/levels';
import { findFile, findFolder, resolveDosPath } from '../../support/dos-path';
import { InputError } from '../../support/input-error';
import type { MachineConfig } from '../contract';
import { readAdapters } from './adapter-config';
import { readJsonFile } from './json-file';
import { Setting, type SettingPath } from './setting';

type Scalars = Omit<MachineConfig, 'drives' | 'adapters'>;

const DEFAULTS: Scalars = {
  cpus: 2,
  netware: DEFAULT_NETWARE,
  memoryMB: 32,
  seed: 1,
  schedule: 'lockstep',
  affinity: 'module',
  sectorPlacement: 'exact',
  hangSeconds: 10,
};

const READERS: { [Key in keyof Scalars]: (setting: Setting) => Scalars[Key] | undefined } = {
  cpus: (setting) => setting.integer(1, 8),
  netware: (setting) => setting.choice(NETWARE_VERSIONS),
  memoryMB: (setting) => setting.integer(8, 512),
  seed: (setting) => setting.integer(0, 2 ** 32 - 1),
  schedule: (setting) => setting.choice(['lockstep', 'parallel']),
  affinity: (setting) => setting.choice(['module', 'any']),
  sectorPlacement: (setting) => setting.choice(['exact', 'any']),
  hangSeconds: (setting) => setting.number(1, 3600),
};

export const MACHINE_KEYS = [...Object.keys(READERS), 'drives', 'adapters', '$schema'];

function readScalars(machine: Setting, defaults: Scalars): Scalars {
  const keys = Object.keys(READERS) as (keyof Scalars)[];
  return Object.fromEntries(
    keys.map((key) => [key, READERS[key](machine.get(key)) ?? defaults[key]]),
  ) as Scalars;
}

function readDrives(drives: Setting, folder: string): Record<string, string> {
  const found: Record<string, string> = {};
  for (const key of drives.keys()) {
    const drive = drives.get(key);
    const name = key.toLowerCase().replace(/:$/, '');
    if (!/^([a-z]|sys)$/.test(name))
      drive.failAtKey(`"${key}" cannot name a drive. Use a letter or "sys".`);
    if (name in found) drive.failAtKey(`Drive ${name} is given twice. Remove one.`);
    const path = drive.fileName() ?? drive.expected('a path in quotes');
    found[name] =
      findFolder(folder, path) ??
      drive.fail(
        `There is no folder ${resolveDosPath(folder, path)}. Create it, or correct ${drive.label}.`,
      );
  }
  return found;
}

function readMachine(machine: Setting, folder: string): MachineConfig {
  machine.keys(MACHINE_KEYS);
  return {
    ...readScalars(machine, DEFAULTS),
    drives: readDrives(machine.get('drives'), folder),
    adapters: readAdapters(machine.get('adapters'), folder),
  };
}

/**
 * Checks a machine given as an object, whose paths start at `baseFolder`. `origin` names it in
 * errors.
 */
export function resolveMachineConfig(
  value: unknown,
  baseFolder: string,
  origin: string,
): MachineConfig {
  const complain = (_path: SettingPath, message: string): never => {
    throw new InputError(`${origin}: ${message}`);
  };
  return readMachine(new Setting(value, complain), baseFolder);
}

/** The paths in a machine file start at its own folder. */
export function readMachineFile(path: string): MachineConfig {
  const file = findFile('.', path) ?? resolve(path);
  return readMachine(readJsonFile(file), dirname(file));
}

export type MachineOverrides = Partial<
  Record<'cpus' | 'seed' | 'schedule' | 'netware' | 'affinity', string>
>;

/** Applies the command line's options, which are named as the keys are. */
export function overrideMachine(
  config: MachineConfig,
  { cpus, seed, schedule, netware, affinity }: MachineOverrides,
): MachineConfig {
  const numeric = (text?: string): unknown => parseNumber(text ?? '', 'decimal') ?? text;
  const complain = ([key]: SettingPath, message: string): never => {
    throw new InputError(message.replace(`"${key}"`, `--${key}`));
  };
  const given = new Setting(
    { cpus: numeric(cpus), seed: numeric(seed), schedule, netware, affinity },
    complain,
  );
  return { ...config, ...readScalars(given, config) };
}
