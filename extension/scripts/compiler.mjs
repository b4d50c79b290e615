import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { notice } from './notices.mjs';
import { npm, readJson, root } from './npm.mjs';

const packages = join(root, 'node_modules/@zigc');
const { version, optionalDependencies } = readJson(join(packages, 'cli/package.json'));
const FREESTANDING_HEADER = /^((__)?std\w*|float|iso646|limits|varargs)\.h$/;

/** VS Code has the same names for them. */
export const PLATFORMS = Object.keys(optionalDependencies).map((name) => name.split('/')[1]);

function packageFor(platform, scratch) {
  if (existsSync(join(packages, platform))) return join(packages, platform);
  const wanted = `@zigc/${platform}@${version}`;
  try {
    const archive = npm(['pack', wanted, '--loglevel=error'], {
      cwd: scratch,
      stdio: 'pipe',
    }).trim();
    execFileSync('tar', ['-xzf', archive], { cwd: scratch });
  } catch (error) {
    const reason = String(error.stderr || error.message).split('\n')[0];
    throw new Error(`Cannot fetch ${wanted} (${reason}), so there is no .vsix for ${platform}.`, {
      cause: error,
    });
  }
  return join(scratch, 'package');
}

/** Puts the platform's compiler in `folder`, and returns its notices. */
export function addCompiler(platform, folder, scratch) {
  const source = packageFor(platform, scratch);
  const name = platform.startsWith('win32') ? 'zig.exe' : 'zig';
  mkdirSync(join(folder, 'include'), { recursive: true });
  cpSync(join(source, 'bin', name), join(folder, name));
  chmodSync(join(folder, name), 0o755);
  for (const header of readdirSync(join(packages, 'lib/include')).filter((file) =>
    FREESTANDING_HEADER.test(file),
  )) {
    cpSync(join(packages, 'lib/include', header), join(folder, 'include', header));
  }

  const library = (path) => readFileSync(join(packages, 'lib', path), 'utf8');
  const packaging = readFileSync(join(source, 'LICENSE'), 'utf8');
  const mitTerms = packaging.slice(packaging.indexOf('Permission is hereby granted'));
  return [
    notice(`@zigc/${platform} ${version} (MIT)`, packaging),
    notice(`Zig ${version} (MIT)`, `Copyright (c) Zig contributors\n\n${mitTerms}`),
    notice(
      'LLVM, Clang and its headers, LLD and libc++, within Zig (Apache-2.0 WITH LLVM-exception)',
      library('libcxx/LICENSE.TXT'),
    ),
    platform.startsWith('linux')
      ? notice('musl, within Zig (MIT)', library('libc/musl/COPYRIGHT'))
      : '',
    platform.startsWith('win32')
      ? notice('The mingw-w64 runtime, within Zig', library('libc/mingw/COPYING'))
      : '',
  ].join('');
}
