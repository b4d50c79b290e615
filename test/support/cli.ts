import { execFile } from 'node:child_process';
import { assetPath } from '../../runtime/support/assets';
import { repositoryRoot } from './files';

/** Runs the bundled command as a user would. */
export function nwdrv(args: string[], { cwd = repositoryRoot, input = '' } = {}) {
  return new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) => {
    const child = execFile(
      process.execPath,
      [assetPath('nwdrv.js'), ...args],
      { cwd, maxBuffer: 1 << 28 },
      (_error, stdout, stderr) => resolve({ status: child.exitCode, stdout, stderr }),
    );
    child.stdin?.on('error', () => {}).end(input);
  });
}
