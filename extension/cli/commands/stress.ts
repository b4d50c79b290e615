import type { StressReport } from '../../../runtime/stress/contract';
import { SCENARIOS, type Scenario } from '../../../runtime/stress/scenarios';
import { stress, type StressRequest } from '../../../runtime/stress/stress';
import { plural, printable } from '../../../runtime/support/format';
import { formatProblem, InputError } from '../../../runtime/support/input-error';
import { openProgram } from '../../../runtime/toolchain/program';
import { BUILD_OPTIONS, buildOptionsFrom } from '../build-options';
import { EXIT_CLEAN, EXIT_FAILED, parseOptions } from '../command';
import { MACHINE_OPTIONS, MACHINE_USAGE, machineFrom } from '../machine-options';
import { formatFinding, parseFormat, relativeFindings } from '../report';
import { toSarif } from '../sarif';

const DEFAULT_SEEDS = '1..8';
const NAME_WIDTH = 22;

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
    `--seeds takes a rising range of whole numbers below 4294967296, such as 1..100, not "${text}".`,
  );
}

function chooseScenarios(names: string[] | undefined): readonly Scenario[] {
  const unknown = names?.find((name) => !SCENARIOS.some((scenario) => scenario.name === name));
  if (unknown !== undefined)
    throw new InputError(
      `There is no scenario "${unknown}". Use one of: ${SCENARIOS.map(({ name }) => name).join(', ')}.`,
    );
  return SCENARIOS.filter(({ name }) => names?.includes(name) ?? true);
}

/** One line that is rewritten on a terminal, and a line for each tenth elsewhere. */
function showProgress({
  done,
  total,
  failed,
}: {
  done: number;
  total: number;
  failed: number;
}): void {
  const text = `${done} of ${plural(total, 'run')}, ${failed} failed`;
  if (process.stderr.isTTY) process.stderr.write(`\r${done === total ? '\x1b[K' : text}`);
  else if (Math.floor((done * 10) / total) > Math.floor(((done - 1) * 10) / total))
    process.stderr.write(`${text}\n`);
}

function printText({ scenarios, failures, findings }: StressReport): void {
  for (const { name, runs, failed } of scenarios) {
    console.log(
      `${name.padEnd(NAME_WIDTH)}${runs === 0 ? 'not run' : failed === 0 ? `passed ${plural(runs, 'run')}` : `FAILED ${failed} of ${plural(runs, 'run')}`}`,
    );
  }
  for (const finding of findings.filter(({ severity }) => severity === 'warning'))
    console.log(`\n${formatFinding(finding)}`);
  for (const failure of failures) {
    const errors = failure.findings
      .filter(({ severity }) => severity === 'error')
      .map(formatFinding);
    console.log(
      `\n${failure.scenario}, seed ${failure.seed}:\n${errors.join('\n') || printable(failure.reason)}`,
    );
    console.log(`Replay it with:\n  ${printable(failure.replay)}`);
  }
  const total = (count: 'runs' | 'failed'): number =>
    scenarios.reduce((sum, scenario) => sum + scenario[count], 0);
  console.log(`\n${total('runs') - total('failed')} of ${plural(total('runs'), 'run')} passed.`);
  if (failures.length > 0)
    console.log(
      'To debug a replay, click it in VS Code\'s terminal, or paste it into "NetWare: Debug Replay Command".',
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
  if (format === 'text') printText(report);
  else
    console.log(
      JSON.stringify(
        format === 'json' ? { ...report, findings, failures } : toSarif(findings),
        undefined,
        2,
      ),
    );
  return failures.length > 0 ? EXIT_FAILED : EXIT_CLEAN;
}
