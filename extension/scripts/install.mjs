// Installs the dependencies if any is missing or stale, so that `npm start` and `npm test` work on
// a fresh clone.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { npm, readJson, root } from './npm.mjs';

const { dependencies, devDependencies } = readJson(join(root, 'package.json'));

function isInstalled([name, version]) {
  const manifest = join(root, 'node_modules', name, 'package.json');
  return existsSync(manifest) && readJson(manifest).version.split('+')[0] === version;
}

if (!Object.entries({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  console.error('Installing dependencies...');
  // "npm install --global ." and "npm pack --dry-run" run this too, and would pass their settings
  // down.
  const here = ['--global=false', '--location=project', '--prefix', root, '--dry-run=false'];
  npm(
    [
      'install',
      ...here,
      '--include=dev',
      '--no-save',
      '--ignore-scripts',
      '--no-audit',
      '--no-fund',
    ],
    {
      cwd: root,
      stdio: ['ignore', 2, 2],
    },
  );
}
