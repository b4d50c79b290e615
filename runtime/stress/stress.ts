import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import type { MachineConfig } from '../devices/contract';
import type { OfferedModule } from '../machine/contract';
import type { Finding } from '../spec/finding';
import { assetPath } from '../support/assets';
import type { StressFailure, StressReport } from './contract';
import { launchFromReplay, replayCommand, type ReplaySettings } from './replay';
import { healthyRun, type Plan, type Scenario, type Subject } from './scenarios';
import type { Outcome, StressTask } from './stress-task';

export interface StressRequest {
  /** The program as the user named it. */
  file: string;
  program: OfferedModule;
  args: string;
  machine: MachineConfig;
  settings: ReplaySettings;
  scenarios: readonly Scenario[];
  seeds: { first: number; last: number };
  onProgress(progress: Progress): void;
}

/** Counted in runs. */
export interface Progress {
  done: number;
  total: number;
  failed: number;
}

interface Run {
  scenario: Scenario;
  seed: number;
  plan: Plan;
  /** Its place in the whole sequence, by which the report is ordered whatever finishes first. */
  order: number;
}

function keyOf({ rule, module, offset }: Finding): string {
  return [rule, module, offset].join();
}

/** Gathers the runs' outcomes, keeping only the earliest run of each distinct failure. */
class Tally {
  readonly scenarios: StressReport['scenarios'];
  private readonly failures = new Map<string, { run: Run; outcome: Outcome }>();
  private readonly findings = new Map<string, { order: number; finding: Finding; count: number }>();

  constructor(private readonly request: StressRequest) {
    this.scenarios = request.scenarios.map(({ name }) => ({ name, runs: 0, failed: 0 }));
  }

  add(run: Run, outcome: Outcome): void {
    const row = this.scenarios[this.request.scenarios.indexOf(run.scenario)];
    row.runs++;
    for (const finding of outcome.findings) {
      const known = this.findings.get(keyOf(finding));
      const earliest = known && known.order < run.order ? known : { order: run.order, finding };
      this.findings.set(keyOf(finding), {
        ...earliest,
        count: (known?.count ?? 0) + (finding.count ?? 1),
      });
    }
    if (outcome.reason === undefined) return;
    row.failed++;
    const error = outcome.findings.find(({ severity }) => severity === 'error');
    const key = `${run.scenario.name} ${error ? keyOf(error) : outcome.reason.replace(/\d+/g, '')}`;
    if (run.order < (this.failures.get(key)?.run.order ?? Infinity))
      this.failures.set(key, { run, outcome });
  }

  report(): StressReport {
    const findings = [...this.findings.values()]
      .sort((first, second) => first.order - second.order)
      .map(({ finding, count }) => ({ ...finding, count }));
    const failures = [...this.failures.values()].sort(
      (first, second) => first.run.order - second.run.order,
    );
    return {
      findings,
      scenarios: this.scenarios,
      failures: failures.map(({ run, outcome }) => this.describe(run, outcome)),
    };
  }

  private describe(
    { scenario, seed, plan }: Run,
    { findings, reason = '' }: Outcome,
  ): StressFailure {
    const { file, settings } = this.request;
    const replay = replayCommand(file, settings, seed, plan.commands);
    const launch = {
      ...launchFromReplay(replay, process.cwd()),
      name: `${scenario.name}, seed ${seed}`,
      compiler: settings.compiler,
    };
    return { scenario: scenario.name, seed, reason, findings, replay, launch };
  }
}

/** Many runs share an image at once, so none may write it. */
function withoutWritableImages(machine: MachineConfig): MachineConfig {
  return {
    ...machine,
    adapters: machine.adapters.map((adapter) => ({
      ...adapter,
      disks: adapter.disks.map((disk) => ({ ...disk, writable: false })),
    })),
  };
}

function* runsOf({ seeds, scenarios }: StressRequest, subject: Subject): Generator<Run> {
  let order = 0;
  for (let seed = seeds.first; seed <= seeds.last; seed++) {
    for (const scenario of scenarios) {
      for (const plan of scenario.plans(subject, seed)) {
        yield { scenario, seed, plan, order };
        order++;
      }
    }
  }
}

/** Runs every plan of every scenario for every seed, on all cores. */
export async function stress(request: StressRequest): Promise<StressReport> {
  const { program, scenarios, seeds } = request;
  const machine = withoutWritableImages(request.machine);
  const threads = availableParallelism();
  const pool = new Piscina<StressTask, Outcome>({
    filename: assetPath('stress-task.js'),
    minThreads: threads,
    maxThreads: threads,
  });
  const perform = (seed: number, plan: Plan): Promise<Outcome> =>
    pool.run({ machine: { ...machine, seed }, program, plan });
  const tally = new Tally(request);
  try {
    const subject = { name: program.name, args: request.args, machine, allocations: 0 };
    const trial = { commands: healthyRun(subject) };
    const healthy = await perform(seeds.first, trial);
    subject.allocations = healthy.allocations;
    // A driver that fails with no fault would fail every run in the same way.
    if (healthy.reason !== undefined) {
      tally.add({ scenario: scenarios[0], seed: seeds.first, plan: trial, order: 0 }, healthy);
      return tally.report();
    }
    const total =
      (seeds.last - seeds.first + 1) *
      scenarios.flatMap((scenario) => scenario.plans(subject, seeds.first)).length;
    // The workers share it, and each takes the next run when it is free.
    const runs = runsOf(request, subject);
    const progress = { done: 0, total, failed: 0 };
    const work = async (): Promise<void> => {
      for (const run of runs) {
        const outcome = await perform(run.seed, run.plan);
        tally.add(run, outcome);
        progress.done++;
        if (outcome.reason !== undefined) progress.failed++;
        request.onProgress(progress);
      }
    };
    await Promise.all(Array.from({ length: threads }, work));
    return tally.report();
  } finally {
    await pool.destroy();
  }
}
