import { dirname, extname } from 'node:path';
import { findFile } from '../../support/dos-path';
import { languageOf, SOURCE_EXTENSIONS } from '../languages/registry';

const ELF_OBJECT = '.o';
/** Definition files of the period name these, where we mostly have the source. */
const DOS_OBJECT = '.obj';
export const OBJECT_EXTENSIONS = [ELF_OBJECT, DOS_OBJECT];

/** Whether its name says that a build can take it as it is. */
export function isInputFile(path: string): boolean {
  return languageOf(path) !== undefined || extname(path).toLowerCase() === ELF_OBJECT;
}

/** The names that an INPUT item may mean, best first. */
export function inputCandidates(name: string): string[] {
  if (languageOf(name)) return [name];
  const extension = extname(name.replaceAll('\\', '/')).toLowerCase();
  const stem = name.slice(0, name.length - extension.length);
  const sources = SOURCE_EXTENSIONS.map((each) => stem + each);
  // The source comes first, since the object may be a stale one in a format that we do not read.
  if (extension === DOS_OBJECT) return [...sources, name, stem + ELF_OBJECT];
  if (extension === ELF_OBJECT) return [name, ...sources];
  const completed = [...SOURCE_EXTENSIONS, ...OBJECT_EXTENSIONS].map((each) => name + each);
  return extension ? [name, ...completed] : [...completed, name];
}

/**
 * Looks beside the definition file, then in `searchFolders`. Returns an absolute path in its real
 * spelling.
 */
export function resolveInput(
  definitionFile: string,
  name: string,
  searchFolders: readonly string[] = [],
): string | undefined {
  for (const folder of [dirname(definitionFile), ...searchFolders]) {
    for (const candidate of inputCandidates(name)) {
      const path = findFile(folder, candidate);
      if (path) return path;
    }
  }
  return undefined;
}
