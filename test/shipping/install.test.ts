import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { freshClone, run, scratchFolder, userEnvironment } from './support';

const scratch = scratchFolder();
const clone = join(scratch, 'a clone');
const QUIET = ['--no-audit', '--no-fund', '--prefer-offline'];

beforeAll(() => freshClone(clone));

/** With nothing on PATH, the compiler can only be the one that was installed. */
async function expectWorking(nwdrv: string, folder: string) {
  const bare = { PATH: '' };
  await run(scratch, nwdrv, ['new', folder]);
  const definition = readdirSync(join(scratch, folder)).find((name) => name.endsWith('.def'));
  const args = [nwdrv, 'run', definition, '--args', 'port=1f0 int=e', '--format', 'json'];
  const { findings, requests } = JSON.parse(
    await run(join(scratch, folder), process.execPath, args, bare),
  );
  expect(findings).toEqual([]);
  expect(requests.completed).toBeGreaterThanOrEqual(200);
}

it('installs, builds, runs the example and opens VS Code on "npm start"', async () => {
  const bin = join(scratch, 'bin');
  mkdirSync(bin);
  writeFileSync(join(bin, 'code'), '#!/bin/sh\nprintf "%s\\n" "$@" > "$0.args"\n');
  chmodSync(join(bin, 'code'), 0o755);
  const output = await run(clone, 'npm', ['start'], {
    PATH: `${bin}${delimiter}${userEnvironment.PATH}`,
  });
  expect(output).toMatch(/Loading module ATA\.DSK/i);
  expect(readFileSync(join(bin, 'code.args'), 'utf8')).toContain(
    `--extensionDevelopmentPath=${clone}\n${clone}/examples/ata\n`,
  );
  expect(await run(clone, 'git', ['status', '--porcelain'])).toBe('');
});

it('installs what is missing on "npm test"', async () => {
  rmSync(join(clone, 'node_modules/vitest'), { recursive: true });
  expect(
    await run(clone, 'npm', ['test', '--', 'test/client/manifest'], { NO_COLOR: '1' }),
  ).toMatch(/Tests +\d+ passed/);
});

it('works when installed from "npm pack"', async () => {
  // As "npm run watch" leaves it.
  writeFileSync(join(clone, 'dist/nwdrv.js.map'), '{}');
  const [{ filename, files }] = JSON.parse(
    await run(clone, 'npm', ['pack', '--json', '--pack-destination', scratch]),
  );
  expect(
    files
      .map(({ path }) => path)
      .filter((path) => !/^(dist\/|docs\/|package\.json$|README\.md$|CHANGELOG\.md$)/.test(path)),
  ).toEqual([]);
  expect(files.filter(({ path }) => path.endsWith('.map'))).toEqual([]);
  const prefix = join(scratch, 'packed');
  await run(scratch, 'npm', [
    'install',
    '--global',
    '--prefix',
    prefix,
    ...QUIET,
    join(scratch, filename),
  ]);
  await expectWorking(join(prefix, 'bin/nwdrv'), 'from pack');
});

it('works when installed from a git URL', async () => {
  const project = join(scratch, 'project');
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{}');
  await run(project, 'npm', [
    'install',
    ...QUIET,
    `git+${pathToFileURL(freshClone(join(scratch, 'remote')))}`,
  ]);
  await expectWorking(join(project, 'node_modules/.bin/nwdrv'), 'from git');
});
