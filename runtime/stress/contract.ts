import type { Finding } from '../spec/finding';

/** A launch configuration of type `netware` that repeats one run exactly. Paths are absolute. */
export interface ReplayLaunch {
  type: 'netware';
  request: 'launch';
  name: string;
  program: string;
  commands: string[];
  machine?: string | Record<string, unknown>;
  /** Where the paths in an inline machine start. */
  cwd: string;
  /** These override the machine's own keys, as the flags of the same names do. */
  seed?: number;
  cpus?: number;
  schedule?: string;
  netware?: string;
  affinity?: string;
  optimize?: string;
  compiler?: string;
  /** False, so that prompts fail as they did in the run being repeated. */
  operator: boolean;
}

export interface StressFailure {
  scenario: string;
  seed: number;
  /** One line on what went wrong. */
  reason: string;
  findings: Finding[];
  /** A `nwdrv run` command line. */
  replay: string;
  launch: ReplayLaunch;
}

/** What `nwdrv stress --format json` prints. */
export interface StressReport {
  /** Each distinct finding of all the runs. */
  findings: Finding[];
  scenarios: { name: string; runs: number; failed: number }[];
  /** The first run that shows each distinct failure of each scenario. */
  failures: StressFailure[];
}
