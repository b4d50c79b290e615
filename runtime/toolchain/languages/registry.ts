import { dirname, extname } from 'node:path';
import { findFile } from '../../support/dos-path';

export type InputKind = 'c' | 'gnu-assembly' | 'nasm' | 'elf-object';

export interface ResolvedInput {
  /** Absolute, in its real spelling. */
  path: string;
  kind: InputKind;
}

const SOURCE_KINDS: Readonly<Record<string, InputKind>> = {
  '.c': 'c',
  '.s': 'gnu-assembly',
  '.asm': 'nasm',
  '.nasm': 'nasm',
};
const SOURCE_EXTENSIONS = Object.keys(SOURCE_KINDS);

/** Whatever is not named as a source is taken for an object, and its reader says what it really is. */
export function inputKindOf(path: string): InputKind {
  return SOURCE_KINDS[extname(path).toLowerCase()] ?? 'elf-object';
}

/** The names that an INPUT item may mean, best first. A source comes before `x.obj`, which may be a stale OMF object. */
export function inputCandidates(name: string): string[] {
  const extension = extname(name.replaceAll('\\', '/'));
  const stem = name.slice(0, name.length - extension.length);
  const withEach = (base: string, extensions: string[]): string[] =>
    extensions.map((each) => base + each);
  if (inputKindOf(name) !== 'elf-object') return [name];
  if (extension.toLowerCase() === '.obj')
    return [...withEach(stem, SOURCE_EXTENSIONS), name, `${stem}.o`];
  if (extension.toLowerCase() === '.o') return [name, ...withEach(stem, SOURCE_EXTENSIONS)];
  const completed = withEach(name, [...SOURCE_EXTENSIONS, '.o', '.obj']);
  return extension ? [name, ...completed] : [...completed, name];
}

/** Looks beside the definition file, then in `searchFolders`. */
export function resolveInput(
  definitionFile: string,
  name: string,
  searchFolders: readonly string[] = [],
): ResolvedInput | undefined {
  for (const folder of [dirname(definitionFile), ...searchFolders]) {
    for (const candidate of inputCandidates(name)) {
      const path = findFile(folder, candidate);
      if (path) return { path, kind: inputKindOf(path) };
    }
  }
  return undefined;
}
