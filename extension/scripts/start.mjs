// Runs the ATA example in the terminal, then opens VS Code on it with the extension loaded.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { root } from './npm.mjs';

const isWindows = process.platform === 'win32';

function openEditor() {
  const example = join(root, 'examples', 'ata');
  const name = isWindows ? 'code.cmd' : 'code';
  const args = [`--extensionDevelopmentPath=${root}`, example, join(example, 'ata.c')];
  if (!(process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, name)))) {
    console.log(
      '\nTo debug it, put VS Code\'s "code" command on PATH and run "npm start" again, ' +
        'or install the .vsix from "npm run package".',
    );
    return;
  }
  console.log('\nOpening VS Code. Put a breakpoint in ata.c and press F5.');
  if (isWindows)
    spawnSync(`${name} ${args.map((arg) => `"${arg}"`).join(' ')}`, {
      shell: true,
      stdio: 'inherit',
    });
  else spawnSync(name, args, { stdio: 'inherit' });
}

console.log('nwdrv run examples/ata/ata.def --args "port=1f0 int=e"\n');
const run = ['dist/nwdrv.js', 'run', 'examples/ata/ata.def', '--args', 'port=1f0 int=e'];
process.exitCode = spawnSync(process.execPath, run, { cwd: root, stdio: 'inherit' }).status ?? 1;
openEditor();
