import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createProject } from '../../extension/cli/new-project';
import { nwdrv } from '../support/cli';
import { folderWith, repositoryRoot } from '../support/files';
import { oneIn } from '../support/sweep';

const text = (...names: string[]) => readFileSync(join(...names), 'utf8');

test.each(
  oneIn(2, [
    [[], 'ata'],
    [['--template', 'ramdisk', '--name', 'Scratch'], 'Scratch'],
  ]),
)(
  'nwdrv new %j writes a project that passes with the command that it prints',
  async (options, name) => {
    const cwd = folderWith();
    const created = await nwdrv(['new', 'my drivers/café', ...options], { cwd });
    const words = created.stdout
      .trim()
      .split('\n')
      .at(-1)!
      .match(/"[^"]*"|\S+/g)!;
    const ran = await nwdrv(
      words.slice(1).map((word) => word.replaceAll('"', '')),
      { cwd },
    );
    expect([created.status, ran.status, ran.stderr]).toEqual([0, 0, '']);
    expect(ran.stdout).toContain(`Module ${name.toUpperCase()}.DSK unloaded`);
  },
);

test('the launch file, the task and the flags lead to files in the project', () => {
  const folder = folderWith({ 'notes.txt': 'mine' });
  expect(createProject(folder, 'ata', 'mydisk')).toBe(join(folder, 'mydisk.c'));
  expect(text(folder, 'mydisk.c')).toBe(text(repositoryRoot, 'examples/ata/ata.c'));
  expect(JSON.parse(text(folder, '.vscode/launch.json')).configurations).toMatchObject([
    { type: 'netware', program: '${workspaceFolder}/mydisk.def', args: 'port=1f0 int=e' },
    { commands: expect.arrayContaining(['load mydisk port=170 int=f']) },
  ]);
  expect(JSON.parse(text(folder, '.vscode/tasks.json')).tasks).toMatchObject([
    { type: 'netware', program: 'mydisk.def' },
  ]);
  expect(text(folder, 'compile_flags.txt').split('\n')).toContain('-Iinclude');
  expect(readdirSync(join(folder, 'include'))).toEqual(
    expect.arrayContaining(['nwdriver.h', 'nwinline.h']),
  );
});

test.each([
  [{ 'ATA.C': 'mine' }, 'already has ata.c'],
  [{ include: 'mine' }, 'Cannot write the project'],
])('a folder that holds %j is left as it was', (files, message) => {
  const folder = folderWith(files);
  expect(() => createProject(folder, 'ata')).toThrow(message);
  expect(Object.fromEntries(readdirSync(folder).map((file) => [file, text(folder, file)]))).toEqual(
    files,
  );
});

test.each(
  oneIn(3, [
    [[], 'Name one folder'],
    [['file'], 'is a file'],
    [['out', '--template', 'scsi'], 'Use ata or ramdisk'],
    [['out', '--name', '../x'], 'cannot name a module'],
    [['out', '--name', 'ninechars'], '1 to 8'],
    [['out', '--name', 'con'], 'cannot name a module'],
  ]),
)('nwdrv new %j is refused', async (args, message) => {
  const cwd = folderWith({ file: '' });
  expect(await nwdrv(['new', ...args], { cwd })).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
  expect(existsSync(join(cwd, 'out'))).toBe(false);
});
