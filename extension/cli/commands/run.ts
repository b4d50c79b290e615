import { createWriteStream, openSync } from 'node:fs';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { matchCommand } from '../../../runtime/kernel/console/command-list';
import type { Machine } from '../../../runtime/machine/contract';
import { startMachine } from '../../../runtime/machine/machine';
import type { Finding } from '../../../runtime/spec/finding';
import { findFile } from '../../../runtime/support/dos-path';
import { plural, printable } from '../../../runtime/support/format';
import { formatProblem, InputError, messageOf } from '../../../runtime/support/input-error';
import { readTextFile } from '../../../runtime/support/text-file';
import { openProgram } from '../../../runtime/toolchain/program';
import { BUILD_OPTIONS, buildOptionsFrom } from '../build-options';
import { chromeTrace } from '../chrome-trace';
import { EXIT_CLEAN, EXIT_FAILED, EXIT_UNUSABLE, parseOptions } from '../command';
import { ConsoleSession } from '../console-session';
import { MACHINE_OPTIONS, MACHINE_USAGE, machineFrom } from '../machine-options';
import { formatFinding, parseFormat, relativeFindings, type Format } from '../report';
import { toSarif } from '../sarif';

export const usage = `Usage: nwdrv run FILE [options]
       nwdrv run [FILE] -e COMMAND... | --script FILE.ncf | -i [options]

Boots a server. FILE is a definition file or a module; the first form loads, exercises and unloads it.
The second only offers it to LOAD, and runs the given console commands.

  -e, --execute COMMAND A console command. Repeat it for more; -e HELP lists them
  --script FILE.ncf     A file of console commands
  -i, --interactive     A console on standard input, after any of the above. DOWN or Ctrl-D ends it
  --unattended          Never prompts, as when standard input is no terminal
  --trace FILE          Writes the timeline in the Chrome trace format
${MACHINE_USAGE}`;

const OPTIONS = {
  ...MACHINE_OPTIONS,
  ...BUILD_OPTIONS,
  execute: { type: 'string', short: 'e', multiple: true },
  script: { type: 'string' },
  interactive: { type: 'boolean', short: 'i' },
  unattended: { type: 'boolean' },
  trace: { type: 'string' },
} as const;

const TRACE_LIMIT = 1_000_000;
const EXIT_INTERRUPTED = 130;

function verdictOf({ tally }: Machine, findings: Finding[], interrupted: boolean): string {
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const failures = Object.entries({
    command: tally.failedCommands,
    exercise: tally.failedExercises,
  })
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => `${plural(count, noun)} FAILED. `);
  const found =
    findings.length === 0
      ? 'No findings'
      : `${plural(errors, 'error')}, ${plural(findings.length - errors, 'warning')}`;
  return `${interrupted ? 'Interrupted. ' : ''}${failures.join('')}${found}.`;
}

function printReport(format: Format, machine: Machine, interrupted: boolean): void {
  const report = machine.report();
  const findings = relativeFindings(report.findings);
  if (format !== 'text')
    return console.log(
      JSON.stringify(format === 'json' ? { ...report, findings } : toSarif(findings), undefined, 2),
    );
  for (const finding of findings) console.log(`\n${formatFinding(finding)}`);
  const { completed, failed, mismatched } = report.requests;
  const requests = `${plural(completed, 'request')} completed, ${failed} failed, ${mismatched} mismatched`;
  const work = `${plural(report.instructions, 'instruction')} in ${report.virtualMs.toFixed(1)} virtual ms`;
  console.log(`\n${verdictOf(machine, findings, interrupted)} ${requests}; ${work}.`);
}

/** Opened before the run, so that a bad path does not waste it. */
function openTraceFile(path: string): number {
  try {
    return openSync(path, 'w');
  } catch (error) {
    throw new InputError(
      `Cannot write the trace to ${path}: ${messageOf(error)}. Give --trace another path.`,
    );
  }
}

/** One -e may be followed by several commands. Gives each its own. */
function spellOutCommands(args: string[]): string[] {
  let isAfterCommand = false;
  return args.flatMap((arg, index) => {
    const isAnother = isAfterCommand && matchCommand(arg) !== undefined;
    isAfterCommand = isAnother || ['-e', '--execute'].includes(args[index - 1]);
    return isAnother ? ['-e', arg] : [arg];
  });
}

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseOptions('run', spellOutCommands(args), OPTIONS);
  const [file, ...extra] = positionals;
  const { execute = [], script, interactive } = values;
  const isDefaultRun = execute.length === 0 && script === undefined && !interactive;
  if (extra.length > 0)
    throw new InputError(
      `"${extra[0]}" is one argument too many. Put a command in quotes after its own -e, and parameters after --args.`,
    );
  if (isDefaultRun && file === undefined)
    throw new InputError(
      'Name a definition file or a module, as in "nwdrv run driver.def". See "nwdrv run --help".',
    );
  if (!isDefaultRun && values.args !== undefined)
    throw new InputError(
      '--args has no use with -e, --script or -i. Put the parameters on the LOAD command.',
    );
  const format = parseFormat(values.format);
  const config = machineFrom(values);
  const scriptLines =
    script === undefined ? [] : readTextFile(findFile('.', script) ?? script).split('\n');
  const building =
    file === undefined
      ? Promise.resolve([])
      : openProgram(file, buildOptionsFrom(values)).then((program) => [program]);
  building.catch(() => {});

  const hasOperator =
    !values.unattended &&
    (interactive === true || (process.stdin.isTTY === true && format === 'text'));
  // Standard output holds nothing but the report in the other formats.
  const screen = format === 'text' ? process.stdout : interactive ? process.stderr : undefined;
  const session = new ConsoleSession(screen, hasOperator || interactive === true);
  const traceLimit = values.trace === undefined ? 0 : TRACE_LIMIT;
  const machine = await startMachine(config, {
    offered: building,
    operator: hasOperator,
    traceLimit,
    onEvent: (event) => session.show(event),
  });
  session.attach(machine);
  try {
    const [program] = await building;
    for (const warning of program?.warnings ?? []) console.error(printable(formatProblem(warning)));
    const traceFile = values.trace === undefined ? undefined : openTraceFile(values.trace);
    if (script !== undefined) machine.runScript(basename(script), scriptLines);
    for (const command of execute) machine.type(command);
    if (isDefaultRun) await session.loadExerciseUnload(program.name, values.args);
    else await (interactive ? session.converse() : session.settle());

    if (traceFile !== undefined)
      await pipeline(
        chromeTrace(config.cpus, machine.trace()),
        createWriteStream('', { fd: traceFile }),
      );
    printReport(format, machine, session.interrupted);
    if (session.interrupted) return EXIT_INTERRUPTED;
    if (machine.tally.mistakenCommands > 0 && !interactive) return EXIT_UNUSABLE;
    return machine.failed ? EXIT_FAILED : EXIT_CLEAN;
  } finally {
    session.close();
    await machine.close();
  }
}
