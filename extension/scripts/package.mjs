// Makes a .vsix for each platform that is asked for. Each is put together in a folder of its own,
// so dist/ is left alone.
import { createVSIX, listFiles, PackageManager } from '@vscode/vsce';
import { appendFileSync, cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { buildAll } from '../../esbuild.config.mjs';
import { addCompiler, PLATFORMS } from './compiler.mjs';
import { NOTICES_FILE } from './notices.mjs';
import { readJson, root } from './npm.mjs';

const manifest = readJson(join(root, 'package.json'));

async function stage(folder, platform, scratch) {
  const listed = await listFiles({ cwd: root, packageManager: PackageManager.None });
  for (const file of [...listed.filter((path) => !path.startsWith('dist/')), '.vscodeignore'])
    cpSync(join(root, file), join(folder, file));
  const shipped = {
    ...manifest,
    scripts: undefined,
    dependencies: undefined,
    devDependencies: undefined,
  };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(shipped, undefined, 2));
  const compilerNotices = addCompiler(platform, join(folder, 'dist/compiler'), scratch);
  const errors = await buildAll(join(folder, 'dist'));
  if (errors.length > 0) throw new Error(errors.join('\n'));
  appendFileSync(join(folder, 'dist', NOTICES_FILE), compilerNotices);
}

async function packageFor(platform, outFolder) {
  const scratch = mkdtempSync(join(tmpdir(), 'nwdrv-package-'));
  try {
    const cwd = join(scratch, 'extension');
    await stage(cwd, platform, scratch);
    const packagePath = join(outFolder, `${manifest.name}-${platform}-${manifest.version}.vsix`);
    const unpublished = {
      skipLicense: true,
      allowMissingRepository: true,
      rewriteRelativeLinks: false,
      allowUnusedFilesPattern: true,
    };
    await createVSIX({ cwd, packagePath, target: platform, dependencies: false, ...unpublished });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function fail(error) {
  console.error(error.message);
  process.exitCode = 1;
}

try {
  const options = {
    all: { type: 'boolean' },
    target: { type: 'string', multiple: true },
    out: { type: 'string', default: root },
  };
  const {
    all,
    target = [`${process.platform}-${process.arch}`],
    out,
  } = parseArgs({ options }).values;
  const unknown = all ? undefined : target.find((platform) => !PLATFORMS.includes(platform));
  if (unknown)
    throw new Error(
      `There is no compiler for "${unknown}". Give --all, or --target with one of: ` +
        `${PLATFORMS.join(', ')}.`,
    );
  mkdirSync(out, { recursive: true });
  for (const platform of all ? PLATFORMS : target)
    await packageFor(platform, resolve(out)).catch(fail);
} catch (error) {
  fail(error);
}
