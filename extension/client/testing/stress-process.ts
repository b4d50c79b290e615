import { spawn } from 'node:child_process';
import { dirname } from 'node:path';
import type { StressReport } from '../../../runtime/stress/contract';
import { InputError } from '../../../runtime/support/input-error';
import type { LaunchArguments } from '../../adapter/protocol';
import { invocationOf } from '../bundled';

export interface StressJob {
  program: string;
  scenario: string;
  launch: LaunchArguments;
  /** Such as "1..8". Empty leaves the choice to the command. */
  seeds?: string;
}

export function stressArguments({ program, scenario, launch, seeds }: StressJob): string[] {
  const { args, cpus, schedule, netware, affinity, optimize, compiler } = launch;
  const machine =
    typeof launch.machine === 'object' ? JSON.stringify(launch.machine) : launch.machine;
  const options = Object.entries({
    args,
    machine,
    cpus,
    schedule,
    netware,
    affinity,
    optimize,
    compiler,
    seeds,
    scenario,
    format: 'json',
  });
  // With "=", a value that starts with a dash is still a value.
  return [
    'stress',
    program,
    ...options.filter(([, value]) => value).map(([name, value]) => `--${name}=${value}`),
  ];
}

/**
 * Runs the bundled `nwdrv stress`. If that prints no report, it rejects with what the command said.
 */
export function runStress(
  job: StressJob,
  signal: AbortSignal,
  onProgress: (text: string) => void,
): Promise<StressReport> {
  const { command, args, env } = invocationOf('nwdrv', ...stressArguments(job));
  const cwd = job.launch.cwd ?? dirname(job.program);
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    signal,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let [report, complaint] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (text: string) => (report += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    complaint += text;
    onProgress(text);
  });
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status, killedBy) => {
      if ((status === 0 || status === 1) && report.trimEnd().endsWith('}'))
        resolve(JSON.parse(report));
      else
        reject(
          new InputError(
            complaint.trim() ||
              `nwdrv stress ended with ${killedBy ?? `status ${status}`} and no report.`,
          ),
        );
    });
  });
}
