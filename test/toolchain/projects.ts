import { basename } from 'node:path';
import { InputError } from '../../runtime/support/input-error';
import type { BuildOptions } from '../../runtime/toolchain/build';
import { readElf } from '../../runtime/formats/elf/reader';
import { readNlm } from '../../runtime/formats/nlm/reader';
import { buildDriver } from '../support/driver';

type Files = Record<string, string | Uint8Array>;

export const DEFINITION = 'INPUT main\nSTART Start\nEXIT Stop\n';
export const MAIN = 'int Start(void) { return 0; }\nvoid Stop(void) {}\n';

/** Builds `files` on top of the smallest driver, and reads the module back. */
export async function built(files: Files = {}, options?: BuildOptions) {
  const result = await buildDriver({ 'test.def': DEFINITION, 'main.c': MAIN, ...files }, options);
  const module = readNlm(result.bytes, result.name);
  const elf = readElf(module.debugElf!, result.name);
  return {
    ...result,
    module,
    elf,
    symbol: (name: string) => elf.symbols.find((symbol) => symbol.name === name),
  };
}

/** The errors of a build that must fail, each as `file:line: message`. */
export async function errorsOf(files: Files, options?: BuildOptions) {
  const error = await built(files, options).then(
    () => new Error('The build succeeded.'),
    (reason) => reason,
  );
  if (!(error instanceof InputError)) throw error;
  return error.problems
    .filter(({ severity }) => severity === 'error')
    .map(({ file, line, message }) => `${basename(file)}:${line ?? ''}: ${message}`);
}

export const OMF_OBJECT = Uint8Array.from([
  0x80, 5, 0, 3, 0x61, 0x2e, 0x63, 0x86, 0x8a, 2, 0, 0, 0x74,
]);
