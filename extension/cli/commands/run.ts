import { createWriteStream, openSync } from 'node:fs';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { matchCommand } from '../../../runtime/kernel/console/command-list';
import type { Machine, RunReport } from '../../../runtime/machine/contract';
import { startMachine } from '../../../runtime/machine/machine';

import { findFile } from '../../../runtime/support/dos-path';
import { plural, printable } from '../../../runtime/support/format';
import { formatProblem, InputError, messageOf } from '../../../runtime/support/input-error';
import { readTextFile } from '../../../runtime/support/text-file';
import { openProgram, type Program } from '../../../runtime/toolchain/program';
import { BUILD_OPTIONS, buildOptionsFrom } from '../build-options';
import { chromeTrace } from '../chrome-trace';
import { EXIT_CLEAN, EXIT_FAILED, EXIT_UNUSABLE, parseOptions } from '../command';
import { ConsoleSession } from '../console-session';
import { MACHINE_OPTIONS, MACHINE_USAGE, machineFrom } from '../machine-options';
import {
  countFindings,
  formatFinding,
  parseFormat,
  printJson,
  relativeFindings,
  type Format,
} from '../report';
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

type Values = ReturnType<typeof parseOptions<typeof OPTIONS>>['values'];

function summaryOf(machine: Machine, report: RunReport, interrupted: boolean): string {
  const { failedCommands, failedExercises } = machine.tally;
  const { completed, failed, mismatched } = report.requests;
  const sentences: string[] = [];
  if (interrupted) sentences.push('Interrupted.');
  if (failedCommands > 0) sentences.push(`${plural(failedCommands, 'command')} FAILED.`);
  if (failedExercises > 0) sentences.push(`${plural(failedExercises, 'exercise')} FAILED.`);
  sentences.push(
    countFindings(report.findings),
    `${plural(completed, 'request')} completed, ${failed} failed, ${mismatched} mismatched;`,
    `${plural(report.instructions, 'instruction')} in ${report.virtualMs.toFixed(1)} virtual ms.`,
  );
  return sentences.join(' ');
}

function printReport(format: Format, machine: Machine, interrupted: boolean): void {
  const report = machine.report();
  const findings = relativeFindings(report.findings);
  if (format === 'json') return printJson({ ...report, findings });
  if (format === 'sarif') return printJson(toSarif(findings));
  for (const finding of findings) console.log(`\n${formatFinding(finding)}`);
  console.log(`\n${summaryOf(machine, report, interrupted)}`);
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

/** With no commands of the user's own, the program is loaded, exercised and unloaded. */
function isDefaultRun({ execute, script, interactive }: Values): boolean {
  return execute === undefined && script === undefined && !interactive;
}

function checkArguments(values: Values, [file, extra]: string[]): void {
  if (extra !== undefined) {
    throw new InputError(
      `"${extra}" is one argument too many. ` +
        'Put a command in quotes after its own -e, and parameters after --args.',
    );
  }
  if (isDefaultRun(values) && file === undefined) {
    throw new InputError(
      'Name a definition file or a module, as in "nwdrv run driver.def". See "nwdrv run --help".',
    );
  }
  if (!isDefaultRun(values) && values.args !== undefined) {
    throw new InputError(
      '--args has no use with -e, --script or -i. Put the parameters on the LOAD command.',
    );
  }
}

function readScript(path: string | undefined): { name: string; lines: string[] } | undefined {
  if (path === undefined) return undefined;
  return { name: basename(path), lines: readTextFile(findFile('.', path) ?? path).split('\n') };
}

/** The build goes on while the machine's workers start. */
function startBuilding(file: string | undefined, values: Values): Promise<Program[]> {
  if (file === undefined) return Promise.resolve([]);
  const building = openProgram(file, buildOptionsFrom(values)).then((program) => [program]);
  // It may fail before anyone awaits it.
  building.catch(() => {});
  return building;
}

function hasOperator({ unattended, interactive }: Values, format: Format): boolean {
  if (unattended) return false;
  return interactive === true || (process.stdin.isTTY === true && format === 'text');
}

/** In the other formats, standard output holds nothing but the report. */
function screenFor({ interactive }: Values, format: Format): NodeJS.WriteStream | undefined {
  if (format === 'text') return process.stdout;
  return interactive ? process.stderr : undefined;
}

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseOptions('run', spellOutCommands(args), OPTIONS);
  checkArguments(values, positionals);
  const { execute = [], interactive = false, trace } = values;
  const format = parseFormat(values.format);
  const config = machineFrom(values);
  const script = readScript(values.script);
  const building = startBuilding(positionals.at(0), values);

  const operator = hasOperator(values, format);
  const session = new ConsoleSession(screenFor(values, format), operator || interactive);
  const machine = await startMachine(config, {
    offered: building,
    operator,
    traceLimit: trace === undefined ? 0 : TRACE_LIMIT,
    onEvent: (event) => session.show(event),
  });
  session.attach(machine);
  try {
    const [program] = await building;
    for (const warning of program?.warnings ?? []) console.error(printable(formatProblem(warning)));
    const traceFile = trace === undefined ? undefined : openTraceFile(trace);
    if (script) machine.runScript(script.name, script.lines);
    for (const command of execute) machine.type(command);
    if (isDefaultRun(values)) await session.loadExerciseUnload(program.name, values.args);
    else if (interactive) await session.converse();
    else await session.settle();

    if (traceFile !== undefined) {
      const output = createWriteStream('', { fd: traceFile });
      await pipeline(chromeTrace(config.cpus, machine.trace()), output);
    }
    printReport(format, machine, session.interrupted);
    if (session.interrupted) return EXIT_INTERRUPTED;
    if (machine.tally.mistakenCommands > 0 && !interactive) return EXIT_UNUSABLE;
    return machine.failed ? EXIT_FAILED : EXIT_CLEAN;
  } finally {
    session.close();
    await machine.close();
  }
}
