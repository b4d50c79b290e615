import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { MachineConfig } from '../devices/contract';
import type { Machine, OfferedModule, RunReport } from '../machine/contract';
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

/**
 * V8 does not count shared memory as a reason to collect garbage, so old machines would pile up.
 */
function releaseOldMachines(): void {
  runs++;
  if (runs % RUNS_BETWEEN_COLLECTIONS !== 0) return;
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
  const explaining = lines
    .slice(Math.max(index + 1 - EXPLAINING_LINES, 0), index + 1)
    .filter((line) => !/^( |Loading module)/.test(line));
  return `${explaining.join(' ')}.`;
}

/** Returns whether the plan has passed, apart from its findings. */
async function perform(machine: Machine, plan: Plan, programName: string): Promise<boolean> {
  for (const command of plan.commands) machine.type(command);
  let excusedFailures = 0;
  for (;;) {
    const { reason } = await machine.run({ stopIfHung: true, modules: true });
    const { failedCommands, failedExercises } = machine.tally;
    if (reason !== 'modules')
      return reason === 'idle' && failedExercises === 0 && failedCommands <= excusedFailures;
    const isLoading = machine.view.modules.at(-1)?.name === programName.toUpperCase();
    if (plan.expectsRefusals && isLoading) excusedFailures = failedCommands;
  }
}

function whyFailed({ findings, console }: RunReport, hasPassed: boolean): string | undefined {
  const error = findings.find(({ severity }) => severity === 'error');
  if (error) return `${error.rule}: ${error.message}`;
  return hasPassed ? undefined : explainFromConsole(console);
}

/** Runs one plan exactly as `nwdrv run -e` would. */
export default async function runPlan(task: StressTask): Promise<Outcome> {
  releaseOldMachines();
  const machine = await startMachine(task.machine, { offered: [task.program], inline: true });
  try {
    const hasPassed = await perform(machine, task.plan, task.program.name);
    const report = machine.report();
    const { allocations } = machine.tally;
    return { findings: report.findings, reason: whyFailed(report, hasPassed), allocations };
  } finally {
    await machine.close();
  }
}
