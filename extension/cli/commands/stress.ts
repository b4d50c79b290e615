import type { StressFailure, StressReport } from '../../../runtime/stress/contract';
import { SCENARIOS, type Scenario } from '../../../runtime/stress/scenarios';
import { stress, type Progress, type StressRequest } from '../../../runtime/stress/stress';
import { plural, printable } from '../../../runtime/support/format';
import { formatProblem, InputError } from '../../../runtime/support/input-error';
import { openProgram } from '../../../runtime/toolchain/program';
import { BUILD_OPTIONS, buildOptionsFrom } from '../build-options';
import { EXIT_CLEAN, EXIT_FAILED, parseOptions } from '../command';
import { MACHINE_OPTIONS, MACHINE_USAGE, machineFrom } from '../machine-options';
import { formatFinding, isError, parseFormat, printJson, relativeFindings } from '../report';
import { toSarif } from '../sarif';

const DEFAULT_SEEDS = '1..8';
const NAME_WIDTH = 22;
const ERASE_LINE = '\x1b[K';

export const usage = `Usage: nwdrv stress FILE [options]

Runs a driver through fault scenarios, on all cores, and prints for each failure the command that replays it.

  --seeds A..B          The seeds to try; ${DEFAULT_SEEDS} by default. --seed N tries one
  --scenario NAME       Only this scenario. Repeat it for more
${MACHINE_USAGE}

Scenarios:
${SCENARIOS.map(({ name, summary }) => `  ${name.padEnd(NAME_WIDTH)}${summary}`).join('\n')}`;

const OPTIONS = {
  ...MACHINE_OPTIONS,
  ...BUILD_OPTIONS,
  seeds: { type: 'string' },
  scenario: { type: 'string', multiple: true },
} as const;

function parseSeeds(text: string): StressRequest['seeds'] {
  const [, from, to = from] = /^(\d+)(?:\.\.(\d+))?$/.exec(text) ?? [];
  const [first, last] = [Number(from), Number(to)];
  if (first <= last && last < 2 ** 32) return { first, last };
  throw new InputError(
    '--seeds takes a rising range of whole numbers below 4294967296, such as 1..100, ' +
      `not "${text}".`,
  );
}

function chooseScenarios(names: string[] | undefined): readonly Scenario[] {
  if (!names) return SCENARIOS;
  const known = SCENARIOS.map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new InputError(`There is no scenario "${unknown}". Use one of: ${known.join(', ')}.`);
  return SCENARIOS.filter(({ name }) => names.includes(name));
}

/** One line that is rewritten on a terminal, and a line for each tenth elsewhere. */
function showProgress({ done, total, failed }: Progress): void {
  const text = `${done} of ${plural(total, 'run')}, ${failed} failed`;
  const tenthsAfter = (runs: number): number => Math.floor((runs * 10) / total);
  if (process.stderr.isTTY) process.stderr.write(`\r${done === total ? ERASE_LINE : text}`);
  else if (tenthsAfter(done) > tenthsAfter(done - 1)) process.stderr.write(`${text}\n`);
}

function outcomeOf(runs: number, failed: number): string {
  if (runs === 0) return 'not run';
  if (failed === 0) return `passed ${plural(runs, 'run')}`;
  return `FAILED ${failed} of ${plural(runs, 'run')}`;
}

function printFailure({ scenario, seed, findings, reason, replay }: StressFailure): void {
  const errors = findings.filter(isError).map(formatFinding);
  console.log(`\n${scenario}, seed ${seed}:`);
  console.log(errors.length > 0 ? errors.join('\n') : printable(reason));
  console.log(`Replay it with:\n  ${printable(replay)}`);
}

function printText({ scenarios, failures, findings }: StressReport): void {
  for (const { name, runs, failed } of scenarios)
    console.log(name.padEnd(NAME_WIDTH) + outcomeOf(runs, failed));
  for (const finding of findings) if (!isError(finding)) console.log(`\n${formatFinding(finding)}`);
  for (const failure of failures) printFailure(failure);
  const total = (count: 'runs' | 'failed'): number =>
    scenarios.reduce((sum, scenario) => sum + scenario[count], 0);
  console.log(`\n${total('runs') - total('failed')} of ${plural(total('runs'), 'run')} passed.`);
  if (failures.length === 0) return;
  console.log(
    "To debug a replay, click it in VS Code's terminal, " +
      'or paste it into "NetWare: Debug Replay Command".',
  );
}

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseOptions('stress', args, OPTIONS);
  if (positionals.length !== 1)
    throw new InputError('Name one definition file or module, as in "nwdrv stress driver.def".');
  if (values.seed !== undefined && values.seeds !== undefined)
    throw new InputError('Give --seed or --seeds, not both.');
  const [file] = positionals;
  const format = parseFormat(values.format);
  const machine = machineFrom(values);
  const seeds = parseSeeds(values.seeds ?? values.seed ?? DEFAULT_SEEDS);
  const scenarios = chooseScenarios(values.scenario);
  const { name, bytes, warnings } = await openProgram(file, buildOptionsFrom(values));
  for (const warning of warnings) console.error(printable(formatProblem(warning)));

  const request = {
    file,
    program: { name, bytes },
    args: values.args ?? '',
    machine,
    settings: values,
    scenarios,
    seeds,
    onProgress: showProgress,
  };
  const report = await stress(request);
  const findings = relativeFindings(report.findings);
  const failures = report.failures.map((failure) => ({
    ...failure,
    findings: relativeFindings(failure.findings),
  }));
  if (format === 'json') printJson({ ...report, findings, failures });
  else if (format === 'sarif') printJson(toSarif(findings));
  else printText(report);
  return failures.length > 0 ? EXIT_FAILED : EXIT_CLEAN;
}
