import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findCompiler } from '../../runtime/toolchain/compiler/find-compiler';
import { folderWith } from '../support/files';

/** Compiles an object as someone's own makefile might, with none of our flags. */
export async function foreignObject(source: string, flags: string[], compiler?: string) {
  const folder = folderWith({ 'foreign.c': source });
  const { command, leadingArguments, family } = await findCompiler(compiler, folder);
  const target = family === 'gcc' ? '-m32' : '--target=i386-linux-gnu';
  execFileSync(
    command,
    [
      ...leadingArguments,
      target,
      '-march=i486',
      '-fno-stack-protector',
      '-w',
      ...flags,
      '-c',
      'foreign.c',
      '-o',
      'foreign.o',
    ],
    { cwd: folder },
  );
  return readFileSync(join(folder, 'foreign.o'));
}
