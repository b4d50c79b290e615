import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assetPath } from '../../runtime/support/assets';
import { nwdrv } from '../support/cli';
import { folderWith } from '../support/files';
import { DEFINITION, MAIN } from '../toolchain/projects';

const project = (lines = '', files = {}) =>
  folderWith({ 'a.def': DEFINITION + lines, 'main.c': MAIN, ...files });

test('writes the module and its map, where OUTPUT or -o says', async () => {
  const cwd = project('MAP listing');
  expect(await nwdrv(['build', 'a.def'], { cwd })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Wrote .*A\.DSK/),
    stderr: '',
  });
  expect(readFileSync(join(cwd, 'listing.map'), 'utf8')).toMatch(
    /code +00000000 +\w+ +Start +\(main\.c\)/,
  );
  expect((await nwdrv(['build', 'a.def', '-O2', '-o', 'out/'], { cwd })).status).toBe(0);
  expect(readFileSync(join(cwd, 'out/A.DSK'))).not.toEqual(readFileSync(join(cwd, 'A.DSK')));
});

test('prints errors as a compiler does, and writes nothing', async () => {
  const cwd = project('', { 'main.c': 'int x = ;' });
  expect(await nwdrv(['build', 'a.def'], { cwd })).toEqual({
    status: 2,
    stdout: '',
    stderr: `${join(cwd, 'main.c')}:1:9: error: expected expression\n`,
  });
  expect(existsSync(join(cwd, 'A.DSK'))).toBe(false);
});

test.runIf(process.platform !== 'win32')(
  'an interrupted build leaves no folder behind',
  async () => {
    const [cwd, temporary] = [
      project('INPUT slow', { 'slow.s': '.rept 100000000\nnop\n.endr\n' }),
      folderWith(),
    ];
    const child = spawn(process.execPath, [assetPath('nwdrv.js'), 'build', 'a.def'], {
      cwd,
      env: { ...process.env, TMPDIR: temporary },
    });
    await expect.poll(() => readdirSync(temporary), { timeout: 30_000 }).toHaveLength(1);
    child.kill('SIGTERM');
    expect([await once(child, 'exit'), readdirSync(temporary)]).toEqual([[143, null], []]);
  },
);

test.each([
  ['', ['a.def', '-o', 'main.c'], /main\.c exists and is not a NetWare module/],
  ['OUTPUT start.bat', ['a.def'], /does not end in \.DSK/],
  ['', ['a.def', '-O9'], /"9" is not an optimization level/],
  ['', ['main.c'], /Name one definition file/],
])('refuses %j %j', async (lines, args, message) => {
  const cwd = project(lines);
  expect(await nwdrv(['build', ...args], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
  expect(readFileSync(join(cwd, 'main.c'), 'utf8')).toBe(MAIN);
});
