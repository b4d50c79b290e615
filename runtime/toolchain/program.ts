import { basename, extname } from 'node:path';
import { MAX_MODULE_BYTES } from '../formats/limits';
import { readNlm, requireDiskDriver } from '../formats/nlm/reader';
import { findFile } from '../support/dos-path';
import { InputError, type Problem } from '../support/input-error';
import { readBinaryFile } from '../support/text-file';
import { buildModule, type BuildOptions } from './build';
import { languageOf } from './languages/registry';

export {
  compilerProblems,
  linkForAnalysis,
  type AnalysisBuild,
  type AnalysisOptions,
} from './analysis-build';
export { readCompileFlags, type CompileFlags } from './compiler/compile-flags';
export { includeFolders } from './compiler/find-compiler';
export { HELPER_NAMES } from './compiler/helpers';

export interface Program {
  /** The name under which it appears in SYS:SYSTEM, such as `ATA.DSK`. */
  name: string;
  bytes: Uint8Array;
  warnings: Problem[];
}

export function isDefinitionFile(file: string): boolean {
  return extname(file).toLowerCase() === '.def';
}

/** Builds a definition file or reads a module's file, of any type and unchecked. */
export async function buildOrRead(file: string, options: BuildOptions = {}): Promise<Program> {
  if (isDefinitionFile(file)) return buildModule(file, options);
  const bytes = readBinaryFile(findFile('.', file) ?? file, MAX_MODULE_BYTES);
  if (languageOf(file)) {
    throw new InputError(
      `${file} is a source file, not a NetWare module. ` +
        'Name the .def file that lists it under INPUT.',
    );
  }
  return { name: basename(file.replaceAll('\\', '/')).toUpperCase(), bytes, warnings: [] };
}

/**
 * Builds a definition file or reads a module, and makes sure that the emulated server can load what
 * results.
 */
export async function openProgram(file: string, options: BuildOptions = {}): Promise<Program> {
  const { name, bytes, warnings } = await buildOrRead(file, options);
  requireDiskDriver(readNlm(bytes, file), isDefinitionFile(file) ? name : file);
  return { name, bytes, warnings };
}
