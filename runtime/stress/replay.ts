import { parse } from 'jsonc-parser';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { InputError, messageOf } from '../support/input-error';
import type { ReplayLaunch } from './contract';

const SETTINGS = [
  'machine',
  'cpus',
  'schedule',
  'netware',
  'affinity',
  'optimize',
  'compiler',
] as const;

/** The flags of a stress run that each of its replays needs too, as they were typed. */
export type ReplaySettings = Partial<Record<(typeof SETTINGS)[number], string>>;

/**
 * Double quotes suit every shell, so they are used unless one would expand something inside them.
 */
function quote(word: string): string {
  if (/^[\w./:=,+-]+$/.test(word)) return word;
  if (process.platform === 'win32') return `"${word.replaceAll('"', '\\"')}"`;
  return /["$`\\!]/.test(word) ? `'${word.replaceAll("'", `'"'"'`)}'` : `"${word}"`;
}

function splitWords(line: string): string[] {
  const words = line.match(/(?:"(?:\\"|[^"])*"|'[^']*'|[^\s"']+)+/g) ?? [];
  return words.map((word) =>
    word.replace(
      /"((?:\\"|[^"])*)"|'([^']*)'/g,
      (_, double?: string, single?: string) => single ?? double?.replaceAll('\\"', '"') ?? '',
    ),
  );
}

export function replayCommand(
  file: string,
  settings: ReplaySettings,
  seed: number,
  commands: string[],
): string {
  const flags = SETTINGS.flatMap((name) =>
    settings[name] === undefined ? [] : [`--${name}`, settings[name]],
  );
  return [
    'nwdrv',
    'run',
    file,
    ...flags,
    '--seed',
    String(seed),
    '--unattended',
    ...commands.flatMap((command) => ['-e', command]),
  ]
    .map(quote)
    .join(' ');
}

const ADVICE = 'Paste the whole "nwdrv run" command that "nwdrv stress" printed.';
const TEXT = { type: 'string' } as const;
const REPLAY_OPTIONS = {
  ...Object.fromEntries(SETTINGS.map((name) => [name, TEXT])),
  seed: TEXT,
  execute: { type: 'string', short: 'e', multiple: true },
  unattended: { type: 'boolean' },
} as const;

interface Replay extends ReplaySettings {
  program: string;
  seed?: string;
  commands: string[];
}

function parseReplay(commandLine: string): Replay {
  const words = splitWords(commandLine);
  const args = words.slice(words.indexOf('run') + 1);
  let parsed;
  try {
    parsed = parseArgs({ args, allowPositionals: true, options: REPLAY_OPTIONS });
  } catch (error) {
    throw new InputError(`${messageOf(error).split('. ')[0]}. ${ADVICE}`);
  }
  const { values, positionals } = parsed;
  if (!words.includes('run') || positionals.length !== 1 || !values.execute)
    throw new InputError(`This is not a replay command. ${ADVICE}`);
  return { ...values, program: positionals[0], commands: values.execute };
}

function numberIn(text: string | undefined): number | undefined {
  return text === undefined ? undefined : Number(text);
}

/** The flag holds a file's name, or the machine itself. */
function machineIn(text: string | undefined, cwd: string): ReplayLaunch['machine'] {
  if (!text) return text;
  const isInline = text.trimStart().startsWith('{');
  return isInline ? (parse(text) as Record<string, unknown>) : resolve(cwd, text);
}

/**
 * The launch that repeats a `nwdrv run` command in the debugger. The text may come from a terminal,
 * where a driver can print anything, so a compiler that it names is not used.
 */
export function launchFromReplay(commandLine: string, cwd: string): ReplayLaunch {
  const { program, commands, machine, seed, cpus, schedule, netware, affinity, optimize } =
    parseReplay(commandLine);
  return {
    type: 'netware',
    request: 'launch',
    name: `Replay of seed ${seed ?? 1}`,
    program: resolve(cwd, program),
    cwd,
    commands,
    machine: machineIn(machine, cwd),
    seed: numberIn(seed),
    cpus: numberIn(cpus),
    schedule,
    netware,
    affinity,
    optimize,
    operator: false,
  };
}
