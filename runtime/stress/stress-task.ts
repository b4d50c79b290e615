import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { MachineConfig } from '../devices/contract';
import type { OfferedModule, Stop } from '../machine/contract';
import { startMachine } from '../machine/machine';
import type { Finding } from '../spec/finding';
import type { Plan } from './scenarios';

export interface StressTask {
  machine: MachineConfig;
  program: OfferedModule;
  plan: Plan;
}

export interface Outcome {
  findings: Finding[];
  /** Why the run counts as failed, if it does. */
  reason?: string;
  allocations: number;
}

const EXPLAINING_LINES = 4;
const RUNS_BETWEEN_COLLECTIONS = 16;
let runs = 0;

/** V8 does not count shared memory as a reason to collect garbage, so old machines would pile up. */
function releaseOldMachines(): void {
  if (++runs % RUNS_BETWEEN_COLLECTIONS !== 0) return;
  setFlagsFromString('--expose-gc');
  (runInNewContext('gc') as () => void)();
}

/** The console's last complaint. That of a failed load comes after its cause. */
function explainFromConsole(lines: string[]): string {
  const index = lines.findLastIndex((line) =>
    /FAILED|NOT (un)?loaded|no device to exercise:|not active/.test(line),
  );
  if (index < 0 || !lines[index].endsWith('NOT loaded'))
    return lines.at(index) ?? 'A command failed.';
  return `${lines
    .slice(Math.max(index + 1 - EXPLAINING_LINES, 0), index + 1)
    .filter((line) => !/^( |Loading module)/.test(line))
    .join(' ')}.`;
}

/** Runs one plan exactly as `nwdrv run -e` would. */
export default async function runPlan({
  machine: config,
  program,
  plan,
}: StressTask): Promise<Outcome> {
  releaseOldMachines();
  const machine = await startMachine(config, { offered: [program], inline: true });
  try {
    for (const command of plan.commands) machine.type(command);
    let excusedFailures = 0;
    let stop: Stop;
    while ((stop = await machine.run({ stopIfHung: true, modules: true })).reason === 'modules') {
      if (plan.expectsRefusals && machine.view.modules.at(-1)?.name === program.name.toUpperCase())
        excusedFailures = machine.tally.failedCommands;
    }
    const report = machine.report();
    const { failedCommands, failedExercises, allocations } = machine.tally;
    const error = report.findings.find(({ severity }) => severity === 'error');
    const failed =
      stop.reason !== 'idle' || failedExercises > 0 || failedCommands > excusedFailures;
    const reason = error
      ? `${error.rule}: ${error.message}`
      : failed
        ? explainFromConsole(report.console)
        : undefined;
    return { findings: report.findings, reason, allocations };
  } finally {
    await machine.close();
  }
}
