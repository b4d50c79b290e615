import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, dirname, extname, resolve } from 'node:path';
import { plural, printable } from '../../../runtime/support/format';
import { formatProblem, InputError, messageOf } from '../../../runtime/support/input-error';
import { readBinaryFile } from '../../../runtime/support/text-file';
import { buildModule } from '../../../runtime/toolchain/build';
import { startsWith } from '../../../runtime/formats/bytes';
import { NLM_SIGNATURE } from '../../../runtime/formats/file-kind';
import { MAX_MODULE_BYTES } from '../../../runtime/formats/limits';
import { MAP_HEADING } from '../../../runtime/toolchain/linker/map-file';
import { MODULE_TYPES } from '../../../runtime/formats/nlm/module';
import { isDefinitionFile } from '../../../runtime/toolchain/program';
import { BUILD_OPTIONS, buildOptionsFrom } from '../build-options';
import { EXIT_CLEAN, parseOptions } from '../command';

export const usage = `Usage: nwdrv build FILE.def [options]

Compiles and links the module that a definition file describes.

  -o, --output PATH     The file or folder to write to, in place of the file's OUTPUT
  -O, --optimize LEVEL  0, 1, 2, 3 or s. The default is 0, or the level in compile_flags.txt
  --compiler COMMAND    A clang, gcc or zig to use in place of the bundled one`;

/**
 * A slip in OUTPUT or MAP must not cost anyone a source file, so only an earlier file of the same
 * kind is replaced.
 */
function isReplaceable(path: string, signature: string): boolean {
  if (!existsSync(path) || (!statSync(path).isDirectory() && statSync(path).size === 0))
    return true;
  return startsWith(readBinaryFile(path, MAX_MODULE_BYTES), signature);
}

function write(path: string, content: Uint8Array | string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  } catch (error) {
    throw new InputError(
      `Cannot write ${path}: ${messageOf(error)}. Choose another place with -o.`,
    );
  }
}

function destinationOf(output: string | undefined, outputFile: string): string {
  const isFolder =
    output === undefined ||
    /[\\/]$/.test(output) ||
    (existsSync(output) && statSync(output).isDirectory());
  if (!isFolder) return resolve(output);
  // A definition file from elsewhere must not be able to write a script.
  if (!MODULE_TYPES.some(({ extension }) => extension === extname(outputFile).toUpperCase())) {
    throw new InputError(
      `OUTPUT ${basename(outputFile)} does not end in .DSK or .NLM. ` +
        'Rename it, or name the file to write with -o.',
    );
  }
  return output === undefined ? outputFile : resolve(output, basename(outputFile));
}

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseOptions('build', args, {
    ...BUILD_OPTIONS,
    output: { type: 'string', short: 'o' },
  });
  if (positionals.length !== 1 || !isDefinitionFile(positionals[0])) {
    throw new InputError('Name one definition file, as in "nwdrv build driver.def".');
  }
  // Exiting in order stops the compilers and removes their folder.
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.once(signal, () => process.exit(128 + constants.signals[signal]));
  const { bytes, outputFile, warnings, map } = await buildModule(
    positionals[0],
    buildOptionsFrom(values),
  );
  for (const warning of warnings) console.error(printable(formatProblem(warning)));
  const destination = destinationOf(values.output, outputFile);
  if (!isReplaceable(destination, NLM_SIGNATURE)) {
    throw new InputError(
      `${destination} exists and is not a NetWare module, so it is left alone. ` +
        'Delete it, or choose another OUTPUT or -o.',
    );
  }
  write(destination, bytes);
  if (map && isReplaceable(map.file, MAP_HEADING)) write(map.file, map.text);
  else if (map)
    console.error(
      printable(
        formatProblem({
          file: map.file,
          severity: 'warning',
          message: 'This is not a map of ours, so it is left alone.',
        }),
      ),
    );
  console.log(printable(`Wrote ${destination} (${plural(bytes.length, 'byte')})`));
  return EXIT_CLEAN;
}
