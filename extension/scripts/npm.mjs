import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const root = join(import.meta.dirname, '../..');

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/**
 * Runs the npm that started this script. Windows could start `npm` by name only through a shell.
 */
export function npm(args, options) {
  const script = process.env.npm_execpath;
  const [command, ...before] = script?.endsWith('npm-cli.js')
    ? [process.execPath, script]
    : ['npm'];
  return execFileSync(command, [...before, ...args], { encoding: 'utf8', ...options });
}
