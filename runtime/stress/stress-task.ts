import type { MachineConfig } from '../devices/contract';
import type { OfferedModule } from '../machine/contract';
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

/** The line that reports a failure, with the one before it, which gives the cause. */
function explainFromConsole(lines: string[]): string {
  const index = lines.findLastIndex((line) => /FAILED|NOT (un)?loaded|no device to exercise:|not active|^Abend|has hung/.test(line));
  return /NOT loaded/.test(lines[index] ?? '') ? `${lines[index - 1]} ${lines[index]}.` : (lines[index] ?? lines.at(-1) ?? 'A command failed.');
}

/** Runs one plan exactly as `nwdrv run -e` would. */
export default async function runPlan({ machine: config, program, plan }: StressTask): Promise<Outcome> {
  const machine = await startMachine(config, { offered: [program], inline: true });
  try {
    for (const command of plan.commands) machine.type(command);
    const stop = await machine.run({ stopIfHung: true });
    const report = machine.report();
    const { failedCommands, failedExercises, allocations } = machine.tally;
    const lastLoad = report.console.findLastIndex((line) => line.startsWith('Loading module'));
    const endsWell = !report.console.slice(lastLoad).some((line) => /NOT (un)?loaded|no device to exercise:|not active/.test(line));
    const error = report.findings.find(({ severity }) => severity === 'error');
    const failed = stop.reason !== 'idle' || failedExercises > 0 || (plan.expectsRefusals ? !endsWell : failedCommands > 0);
    const reason = error ? `${error.rule}: ${error.message}` : failed ? explainFromConsole(report.console) : undefined;
    return { findings: report.findings, reason, allocations };
  } finally {
    await machine.close();
  }
}
