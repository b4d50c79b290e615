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

/** Double quotes suit every shell, so they are used unless one would expand something inside them. */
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

/**
 * The launch that repeats a `nwdrv run` command in the debugger. The text may come from a terminal, where
 * a driver can print anything, so a compiler that it names is not used.
 */
export function launchFromReplay(commandLine: string, cwd: string): ReplayLaunch {
  const words = splitWords(commandLine);
  const advice = 'Paste the whole "nwdrv run" command that "nwdrv stress" printed.';
  const options = Object.fromEntries(
    [...SETTINGS, 'seed'].map((name) => [name, { type: 'string' } as const]),
  );
  let parsed;
  try {
    const args = words.slice(words.indexOf('run') + 1);
    const execute = { type: 'string', short: 'e', multiple: true } as const;
    parsed = parseArgs({
      args,
      allowPositionals: true,
      options: { ...options, execute, unattended: { type: 'boolean' } },
    });
  } catch (error) {
    throw new InputError(`${messageOf(error).split('. ')[0]}. ${advice}`);
  }
  const { machine, seed, cpus, schedule, netware, affinity, optimize } =
    parsed.values as ReplaySettings & { seed?: string };
  const commands = parsed.values.execute;
  if (!words.includes('run') || parsed.positionals.length !== 1 || !commands)
    throw new InputError(`This is not a replay command. ${advice}`);
  const number = (text?: string): number | undefined =>
    text === undefined ? undefined : Number(text);
  return {
    type: 'netware',
    request: 'launch',
    name: `Replay of seed ${seed ?? 1}`,
    program: resolve(cwd, parsed.positionals[0]),
    cwd,
    commands,
    machine: machine?.trimStart().startsWith('{')
      ? (parse(machine) as Record<string, unknown>)
      : machine && resolve(cwd, machine),
    seed: number(seed),
    cpus: number(cpus),
    schedule,
    netware,
    affinity,
    optimize,
    operator: false,
  };
}
