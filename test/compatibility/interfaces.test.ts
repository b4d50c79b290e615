// What was written against release 0.1.0 keeps working. Names may be added, but none may go.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import manifest from '../../package.json';
import { readLaunchArguments } from '../../extension/adapter/launch-arguments';
import { findRoutine } from '../../runtime/spec/routines';
import { RULES } from '../../runtime/spec/rules';
import { SCENARIOS } from '../../runtime/stress/scenarios';
import { nwdrv } from '../support/cli';
import { oneIn } from '../support/sweep';
import { frozenJson, oldProject } from './release';

const names = frozenJson('names.json');

const MACHINE = '--machine machine.json --cpus 1 --schedule lockstep --netware 4.10 --affinity any';
const ARGS = '--args mem=d0000,int=b';

/** The path and the type of every value, such as `.findings[].line: number`. */
function shapeOf(value: unknown, path = ''): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => shapeOf(item, `${path}[]`));
  if (typeof value !== 'object' || value === null) return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => shapeOf(item, `${path}.${key}`));
}

function verdictsOf({ findings }) {
  return findings.map(({ rule, severity, file, line, entry, level }) =>
    [rule, severity, file, line, entry, level].join(' '),
  );
}

test.each(
  oneIn(3, [
    ['build mailbox.def -o one.dsk -O 2', 'one.dsk'],
    ['build mailbox.def --output two.dsk --optimize s', 'two.dsk'],
    ['new fresh --template ramdisk --name mine', 'fresh/mine.def'],
    [`run mailbox.def ${ARGS} ${MACHINE} --seed 2 -O 1 --unattended --trace t.json`, 't.json'],
  ]),
)('nwdrv %s writes %s', async (command, file) => {
  const cwd = oldProject();
  expect(await nwdrv(command.split(' '), { cwd })).toMatchObject({ status: 0 });
  expect(existsSync(join(cwd, file))).toBe(true);
});

test.each(
  oneIn(4, [
    ['check sleepy.c --no-build --netware 3.12 --format sarif', 1, '"ruleId": "blocking-call"'],
    ['inspect mailbox.def --optimize 1', 0, 'AddDiskSystem'],
    ['run --execute MODULES --interactive --format text', 0, 'No modules are loaded.'],
    ['run -e MODULES -i', 0, 'No modules are loaded.'],
    [`stress mailbox.dsk ${ARGS} ${MACHINE} --seeds 1..1 --scenario load-unload`, 0, 'load-unload'],
    ...['build', 'check', 'inspect', 'run', 'stress'].map((command) => [
      `${command} mailbox.def --compiler no-such-compiler`,
      2,
      'no-such-compiler',
    ]),
    ['dap --help', 0, 'nwdrv dap'],
    ['lsp --help', 0, 'nwdrv lsp'],
  ] as [string, number, string][]),
)('nwdrv %s exits with %i', async (command, status, text) => {
  const run = await nwdrv(command.split(' '), { cwd: oldProject() });
  expect(run.stdout + run.stderr).toContain(text);
  expect(run.status).toBe(status);
});

test.each([
  ['check', []],
  ['run', ['-e', 'LOAD sleepy', '-e', 'INTERRUPT 5', '-e', 'UNLOAD sleepy']],
  ['stress', ['--seed', '1', '--scenario', 'load-unload']],
])('the JSON of nwdrv %s keeps its keys and its findings', async (command, flags) => {
  const args = [command, 'sleepy.def', ...flags, '--format', 'json'];
  const { status, stdout } = await nwdrv(args, { cwd: oldProject() });
  const before = frozenJson(`output/${command}.json`);
  const now = JSON.parse(stdout);
  expect(status).toBe(1);
  expect(shapeOf(now)).toEqual(expect.arrayContaining(shapeOf(before)));
  expect(verdictsOf(now)).toEqual(expect.arrayContaining(verdictsOf(before)));
});

test("the header's constants, structures and prototypes are as they were", async () => {
  const build = await nwdrv(['build', 'declarations.def'], { cwd: oldProject() });
  expect(build).toMatchObject({ status: 0, stderr: '' });
});

test('each routine is still exported by the versions that had it', () => {
  for (const name of names.routines) {
    const versions = names.routinesNotIn312.includes(name) ? ['4.10'] : ['3.12', '4.10'];
    expect(findRoutine(name)?.versions, name).toEqual(expect.arrayContaining(versions));
  }
});

test('each rule keeps its id and its severity, and each scenario its name', () => {
  const severities = Object.entries(RULES).map(([id, { severity }]) => [id, severity]);
  expect(Object.fromEntries(severities)).toMatchObject(names.rules);
  expect(SCENARIOS.map(({ name }) => name)).toEqual(expect.arrayContaining(names.scenarios));
});

test("the editor's commands, settings and task keys stay", () => {
  const { commands, configuration, taskDefinitions } = manifest.contributes;
  expect(commands.map(({ command }) => command)).toEqual(
    expect.arrayContaining(names.editorCommands),
  );
  for (const [name, value] of Object.entries(names.settings))
    expect(configuration.properties[name]?.default, name).toEqual(value);
  expect(Object.keys(taskDefinitions[0].properties)).toEqual(
    expect.arrayContaining(names.taskKeys),
  );
});

test('the editor offers each launch key, and the adapter reads it', () => {
  const launch = {
    program: 'mailbox.def',
    args: 'int=b',
    machine: { cpus: 1 },
    commands: ['HELP'],
    stopOnEntry: true,
    optimize: '2',
    compiler: 'clang',
    historyMB: 64,
    operator: false,
    cwd: '.',
    seed: 3,
    cpus: 2,
    schedule: 'lockstep',
    netware: '3.12',
    affinity: 'any',
    stepOneCpu: true,
  };
  expect(Object.keys(launch)).toEqual(names.launchKeys);
  const { properties } = manifest.contributes.debuggers[0].configurationAttributes.launch;
  expect(Object.keys(properties)).toEqual(expect.arrayContaining(names.launchKeys));
  expect(readLaunchArguments(launch)).toEqual(launch);
});
