import { execFile, execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';
import { repositoryRoot } from '../support/files';

/** What a user's shell has: nothing that `npm run` or Vitest added. */
export const userEnvironment = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(?!config_)|npm_config_local_prefix|NWDRV_|VITEST|NODE_ENV)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
};

/** Rejects unless the command succeeds. */
export async function run(cwd: string, command: string, args: string[], env = {}) {
  return (
    await promisify(execFile)(command, args, {
      cwd,
      env: { ...userEnvironment, ...env },
      maxBuffer: 1 << 26,
    })
  ).stdout;
}

/** A folder outside the checkout, for the tests of one file. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'nwdrv-shipping-')));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A repository of the work tree as it is now, with nothing installed or built. */
export function freshClone(folder: string) {
  const git = (cwd: string, ...args: string[]) =>
    execFileSync('git', args, { cwd, encoding: 'utf8' });
  const files = git(repositoryRoot, 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
    .split('\0')
    .filter(Boolean);
  for (const file of files)
    if (existsSync(join(repositoryRoot, file)))
      cpSync(join(repositoryRoot, file), join(folder, file));
  git(folder, 'init', '--quiet');
  git(folder, 'add', '.');
  git(
    folder,
    '-c',
    'user.name=Test',
    '-c',
    'user.email=test@example.invalid',
    'commit',
    '--quiet',
    '-m',
    'Test',
  );
  return folder;
}
