import {
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
  type Node,
  type ParseError,
} from 'jsonc-parser';
import { dirname, resolve } from 'node:path';
import { DEFAULT_NETWARE, NETWARE_VERSIONS } from '../../spec/levels';
import { findFile, findFolder, resolveDosPath } from '../../support/dos-path';
import { InputError } from '../../support/input-error';
import { readTextFile } from '../../support/text-file';
import { AdapterReader } from './adapter-config';
import type { MachineConfig } from '../contract';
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

/** The parser recurses, and no machine file comes near this. */
const MAX_NESTING = 64;

const SYNTAX_ADVICE: Record<string, string> = {
  CommaExpected: 'Add a comma before this',
  ColonExpected: 'Add a colon after the key',
  CloseBraceExpected: 'Add the missing }',
  CloseBracketExpected: 'Add the missing ]',
  ValueExpected: 'Put a value here',
  PropertyNameExpected: 'Put a key in double quotes here',
  EndOfFileExpected: 'Remove what follows the closing }',
  InvalidSymbol: 'Put keys, names and hexadecimal numbers in double quotes',
  InvalidEscapeCharacter: 'Write a backslash in a path as \\\\ or /',
  InvalidUnicode: 'Write a backslash in a path as \\\\ or /',
  UnexpectedEndOfString: 'Add the closing quote',
  UnexpectedEndOfComment: 'Close the comment with */',
};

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
    adapters: new AdapterReader(folder).read(machine.get('adapters')),
  };
}

/** Checks a machine given as an object, whose paths start at `baseFolder`. `origin` names it in errors. */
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

/** An absent value is blamed on the nearest thing that should have held it. */
function nearestNode(root: Node, path: SettingPath): Node {
  return findNodeAtLocation(root, [...path]) ?? nearestNode(root, path.slice(0, -1));
}

function checkNodes(node: Node, fail: (offset: number, message: string) => never, depth = 0): void {
  if (depth > MAX_NESTING) fail(node.offset, 'This is nested too deeply for a machine file.');
  const keys = new Set<string>();
  for (const child of node.children ?? []) {
    if (child.type === 'property') {
      const key: string = child.children?.[0].value;
      if (keys.has(key)) fail(child.offset, `"${key}" is given twice. Remove one.`);
      keys.add(key);
    }
    checkNodes(child, fail, depth + 1);
  }
}

/** Reads a machine file: JSON, with comments and trailing commas. Its paths start at its own folder. */
export function readMachineFile(path: string): MachineConfig {
  const file = findFile('.', path) ?? resolve(path);
  const text = readTextFile(file);
  const fail = (offset: number, message: string): never => {
    const lines = text.slice(0, offset).split('\n');
    throw InputError.at(
      { file, line: lines.length, column: lines[lines.length - 1].length + 1 },
      message,
    );
  };
  const errors: ParseError[] = [];
  let root: Node | undefined;
  try {
    root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  } catch {
    fail(0, 'This is nested too deeply for a machine file.');
  }
  if (errors.length > 0) {
    const [{ offset, error }] = errors;
    fail(
      offset,
      `This is not valid JSON. ${SYNTAX_ADVICE[printParseErrorCode(error)] ?? 'Correct the value here'}.`,
    );
  }
  if (!root) return fail(0, 'The machine file is empty. Write {} for the default machine.');
  checkNodes(root, fail);
  const complain = (place: SettingPath, message: string, atKey = false): never => {
    const node = nearestNode(root, place);
    return fail((atKey && node.parent ? node.parent : node).offset, message);
  };
  // The parser's objects have no prototype, which a model's options should not show.
  return readMachine(new Setting(structuredClone(getNodeValue(root)), complain), dirname(file));
}

export type MachineOverrides = Partial<
  Record<'cpus' | 'seed' | 'schedule' | 'netware' | 'affinity', string>
>;

/** Applies the command line's options, which are named as the keys are. */
export function overrideMachine(
  config: MachineConfig,
  { cpus, seed, schedule, netware, affinity }: MachineOverrides,
): MachineConfig {
  const numeric = (text?: string): unknown =>
    text !== undefined && /^\d+$/.test(text) ? Number(text) : text;
  const complain = ([key]: SettingPath, message: string): never => {
    throw new InputError(message.replace(`"${key}"`, `--${key}`));
  };
  const given = new Setting(
    { cpus: numeric(cpus), seed: numeric(seed), schedule, netware, affinity },
    complain,
  );
  return { ...config, ...readScalars(given, config) };
}
