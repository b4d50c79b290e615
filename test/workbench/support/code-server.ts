import { execFileSync, spawn } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';

const entry = join(
  process.env.NWDRV_CODE_SERVER ?? join(homedir(), '.cache/nwdrv/code-server'),
  'out/node/entry.js',
);

/** All state goes under `home`, and PATH is an empty folder, so there is no compiler and no Node to find. */
function invocation(home: string, ...args: string[]) {
  mkdirSync(join(home, 'bin'), { recursive: true });
  writeFileSync(join(home, 'config.yaml'), 'auth: none\n');
  const folders = [
    '--config',
    join(home, 'config.yaml'),
    '--user-data-dir',
    join(home, 'data'),
    '--extensions-dir',
    process.env.NWDRV_EXTENSIONS,
  ];
  const env = {
    HOME: home,
    PATH: join(home, 'bin'),
    SHELL: '/bin/bash',
    HISTFILE: '/dev/null',
    LANG: 'C.UTF-8',
    EXTENSIONS_GALLERY: '{}',
  };
  return { args: [entry, ...folders, ...args], env };
}

/** Packages the extension and installs the .vsix, once for all the test files. */
export default function setup() {
  if (!existsSync(entry))
    throw new Error(`There is no ${entry}. Run .ci/install-workbench, or set NWDRV_CODE_SERVER.`);
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'nwdrv-vsix-')));
  process.env.NWDRV_EXTENSIONS = join(folder, 'extensions');
  const remove = () => rmSync(folder, { recursive: true, force: true });
  try {
    execFileSync(process.execPath, [
      join(import.meta.dirname, '../../../extension/scripts/package.mjs'),
      '--out',
      folder,
    ]);
    const { args, env } = invocation(
      folder,
      '--install-extension',
      join(
        folder,
        readdirSync(folder).find((name) => name.endsWith('.vsix')),
      ),
    );
    execFileSync(process.execPath, args, { env });
    const installed = readdirSync(process.env.NWDRV_EXTENSIONS).find((name) =>
      name.startsWith('netware'),
    );
    process.env.NWDRV_DIST = join(process.env.NWDRV_EXTENSIONS, installed, 'dist');
  } catch (error) {
    remove();
    throw error;
  }
  return remove;
}

export async function startCodeServer(home: string, settings: object, trusted: boolean) {
  mkdirSync(join(home, 'data/User'), { recursive: true });
  writeFileSync(join(home, 'data/User/settings.json'), JSON.stringify(settings));
  const flags = [
    '--disable-telemetry',
    '--disable-update-check',
    '--disable-proxy',
    '--disable-getting-started-override',
  ];
  const { args, env } = invocation(
    home,
    '--bind-addr',
    '127.0.0.1:0',
    ...flags,
    ...(trusted ? ['--disable-workspace-trust'] : []),
  );
  const server = spawn(process.execPath, args, {
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const exited = new Promise((resolve) => server.on('exit', resolve));
  const killGroup = () =>
    server.exitCode === null && server.signalCode === null && process.kill(-server.pid, 'SIGKILL');
  process.once('exit', killGroup);
  let output = '';
  const address = await new Promise<string>((resolve, reject) => {
    for (const stream of [server.stdout, server.stderr]) {
      stream.on('data', (text) => {
        const found = /http:\/\/127\.0\.0\.1:\d+\//.exec((output += text));
        if (found) resolve(found[0]);
      });
    }
    void exited.then(() => reject(new Error(`code-server ended:\n${output}`)));
  });
  return { address, stop: () => (killGroup(), exited) };
}
