import { errors } from '../../runtime/debugger/errors';
import type { LaunchArguments } from './protocol';

interface Kind {
  expected: string;
  accepts(value: unknown): boolean;
}

const MOST_HISTORY_MB = 16_384;

const text: Kind = { expected: 'a string', accepts: (value) => typeof value === 'string' };
const flag: Kind = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
// The machine's own reader checks these further.
const setting: Kind = {
  expected: 'a number or a string',
  accepts: (value) => typeof value === 'number' || typeof value === 'string',
};

const KINDS: Record<keyof LaunchArguments, Kind> = {
  program: text,
  args: text,
  machine: {
    expected: 'an object or the path of a file',
    accepts: (value) => text.accepts(value) || (typeof value === 'object' && !Array.isArray(value)),
  },
  commands: {
    expected: 'a list of strings',
    accepts: (value) => Array.isArray(value) && value.every(text.accepts),
  },
  stopOnEntry: flag,
  optimize: setting,
  compiler: text,
  historyMB: {
    expected: `a number from 0 to ${MOST_HISTORY_MB}`,
    accepts: (value) => typeof value === 'number' && value >= 0 && value <= MOST_HISTORY_MB,
  },
  operator: flag,
  stepOneCpu: flag,
  cwd: text,
  seed: setting,
  cpus: setting,
  schedule: text,
  netware: text,
  affinity: text,
  noDebug: flag,
  __untrusted: flag,
  __finalTrace: flag,
};

/** Keeps the keys that are ours, since editors add their own. An empty one counts as absent. */
export function readLaunchArguments(given: Record<string, unknown>): LaunchArguments {
  const present = Object.entries(KINDS).filter(
    ([key]) => given[key] !== undefined && given[key] !== null && given[key] !== '',
  );
  for (const [key, { accepts, expected }] of present)
    if (!accepts(given[key])) throw errors.badLaunchKey(key, expected);
  const launch: LaunchArguments = Object.fromEntries(present.map(([key]) => [key, given[key]]));
  if (launch.program === undefined && launch.commands === undefined) throw errors.noProgram();
  return launch;
}
