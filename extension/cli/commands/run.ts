import { createWriteStream, openSync } from 'node:fs';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { matchCommand } from '../../../runtime/kernel/console/command-list';
import type { Machine, MachineEvent, RunReport, Stop } from '../../../runtime/machine/contract';
import { loadAndExercise, unloadCommand } from '../../../runtime/machine/default-commands';
import { startMachine } from '../../../runtime/machine/machine';
import { findFile } from '../../../runtime/support/dos-path';
import { plural, printable } from '../../../runtime/support/format';
import { formatProblem, InputError, messageOf } from '../../../runtime/support/input-error';
import { readTextFile } from '../../../runtime/support/text-file';
import { openProgram, type Program } from '../../../runtime/toolchain/program';
import { BUILD_OPTIONS, buildOptionsFrom } from '../build-options';
import { chromeTrace } from '../chrome-trace';
import { EXIT_CLEAN, EXIT_FAILED, EXIT_UNUSABLE, parseOptions } from '../command';
import { MACHINE_OPTIONS, MACHINE_USAGE, machineFrom } from '../machine-options';
import { formatFinding, parseFormat, relativeFindings, type Format } from '../report';
import { toSarif } from '../sarif';
import { Terminal } from '../terminal';

export const usage = `Usage: nwdrv run FILE [options]
       nwdrv run [FILE] -e COMMAND... | --script FILE.ncf | -i [options]

Boots a server. FILE is a definition file or a module; the first form loads, exercises and unloads it.
The second only offers it to LOAD, and runs the given console commands.

  -e, --execute COMMAND A console command. Repeat it for more; -e HELP lists them
  --script FILE.ncf     A file of console commands
  -i, --interactive     A console on standard input, after any of the above. DOWN or Ctrl-D ends it
  --trace FILE          Writes the timeline in the Chrome trace format
${MACHINE_USAGE}`;

const OPTIONS = {
  ...MACHINE_OPTIONS,
  ...BUILD_OPTIONS,
  execute: { type: 'string', short: 'e', multiple: true },
  script: { type: 'string' },
  interactive: { type: 'boolean', short: 'i' },
  trace: { type: 'string' },
} as const;

const TRACE_LIMIT = 1_000_000;
const EXIT_INTERRUPTED = 130;

/** Runs until the console wants a new command, answering prompts. Returns whether the server can take one. */
async function settle(machine: Machine, terminal: Terminal | undefined): Promise<boolean> {
  for (;;) {
    const stop: Stop = await machine.run({ stopIfHung: true });
    const { prompt } = machine.view;
    if (stop.reason !== 'idle' || prompt === undefined) return stop.reason === 'idle';
    machine.type((await terminal?.ask(`${printable(prompt)} `)) ?? 'cancel');
  }
}

async function loadExerciseUnload(machine: Machine, program: Program, args: string | undefined, terminal: Terminal | undefined): Promise<void> {
  const [load, exercise] = loadAndExercise(program.name, args);
  machine.type(load);
  if (!(await settle(machine, terminal)) || machine.view.modules.length === 0) return;
  machine.type(exercise);
  machine.type(unloadCommand(program.name));
  await settle(machine, terminal);
}

async function converse(machine: Machine, terminal: Terminal): Promise<void> {
  while (await settle(machine, terminal)) {
    machine.syncImages();
    const line = await terminal.ask('SERVER: ');
    if (line === undefined || /^\s*(exit|quit)\s*$/i.test(line)) return;
    machine.type(line);
  }
}

function printReport(format: Format, report: RunReport): void {
  const findings = relativeFindings(report.findings);
  if (format !== 'text') return console.log(JSON.stringify(format === 'json' ? { ...report, findings } : toSarif(findings), undefined, 2));
  const { completed, failed, mismatched } = report.requests;
  for (const finding of findings) console.log(`\n${formatFinding(finding)}`);
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const verdict = findings.length === 0 ? 'No findings' : `${plural(errors, 'error')}, ${plural(findings.length - errors, 'warning')}`;
  const requests = `${plural(completed, 'request')} completed, ${failed} failed, ${mismatched} mismatched`;
  console.log(`\n${verdict}. ${requests}; ${plural(report.instructions, 'instruction')} in ${report.virtualMs.toFixed(1)} virtual ms.`);
}

/** Opened before the run, so that a bad path does not waste it. */
function openTraceFile(path: string): number {
  try {
    return openSync(path, 'w');
  } catch (error) {
    throw new InputError(`Cannot write the trace to ${path}: ${messageOf(error)}. Give --trace another path.`);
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
  if (extra.length > 0) throw new InputError(`"${extra[0]}" is one argument too many. Put a command in quotes after its own -e, and parameters after --args.`);
  if (isDefaultRun && file === undefined) throw new InputError('Name a definition file or a module, as in "nwdrv run driver.def". See "nwdrv run --help".');
  if (!isDefaultRun && values.args !== undefined) throw new InputError('--args has no use with -e, --script or -i. Put the parameters on the LOAD command.');
  const format = parseFormat(values.format);
  const config = machineFrom(values);
  const scriptLines = script === undefined ? [] : readTextFile(findFile('.', script) ?? script).split('\n');
  const building = file === undefined ? Promise.resolve([]) : openProgram(file, buildOptionsFrom(values)).then((program) => [program]);
  building.catch(() => {});

  const hasOperator = interactive === true || (process.stdin.isTTY === true && format === 'text');
  // Standard output holds nothing but the report in the other formats.
  const screen = format === 'text' ? process.stdout : interactive ? process.stderr : undefined;
  const onEvent = (event: MachineEvent): unknown => event.type === 'console' && screen?.write(`${printable(event.line)}\n`);
  const machine = await startMachine(config, { offered: building, operator: hasOperator, traceLimit: values.trace === undefined ? 0 : TRACE_LIMIT, onEvent });
  const terminal = hasOperator ? new Terminal(screen ?? process.stderr) : undefined;
  let interrupted = false;
  const interrupt = (): void => {
    interrupted = true;
    machine.pause();
    terminal?.close();
  };
  process.once('SIGINT', interrupt);
  terminal?.onInterrupt(interrupt);
  try {
    const [program] = await building;
    for (const warning of program?.warnings ?? []) console.error(printable(formatProblem(warning)));
    const traceFile = values.trace === undefined ? undefined : openTraceFile(values.trace);
    if (script !== undefined) machine.runScript(basename(script), scriptLines);
    for (const command of execute) machine.type(command);
    if (isDefaultRun) await loadExerciseUnload(machine, program, values.args, terminal);
    else await (interactive && terminal ? converse(machine, terminal) : settle(machine, terminal));

    if (traceFile !== undefined) await pipeline(chromeTrace(config.cpus, machine.trace()), createWriteStream('', { fd: traceFile }));
    printReport(format, machine.report());
    if (interrupted) return EXIT_INTERRUPTED;
    if (machine.tally.mistakenCommands > 0 && !interactive) return EXIT_UNUSABLE;
    return machine.failed ? EXIT_FAILED : EXIT_CLEAN;
  } finally {
    terminal?.close();
    await machine.close();
  }
}
