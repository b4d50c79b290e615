import { dirname, isAbsolute, join, parse } from 'node:path';
import { foldCase } from '../../../../runtime/support/dos-path';

export interface SourceReader {
  /**
   * The decoded text, unsaved if the file is open. It is asked on every run, so it should keep
   * what it reads.
   */
  read(path: string): string | undefined;
  /** The names in a folder, or none. */
  list(folder: string): readonly string[];
}

/** The path of an entry of a folder, in its real spelling if it exists in any letter case. */
function entryOf(reader: SourceReader, folder: string, name: string): string {
  if (name === '..') return dirname(folder);
  const names = reader.list(folder);
  if (names.includes(name)) return join(folder, name);
  const folded = foldCase(name);
  return join(folder, names.find((other) => foldCase(other) === folded) ?? name);
}

/** Finds a header as DOS would: with either kind of slash, and in any letter case. */
export function findHeader(
  reader: SourceReader,
  folders: readonly string[],
  name: string,
): string | undefined {
  const spelling = name.replaceAll('\\', '/');
  const { root } = parse(spelling);
  const parts = spelling.slice(root.length).split('/').filter(Boolean);
  for (const folder of isAbsolute(spelling) ? [root] : folders) {
    const path = parts.reduce((parent, part) => entryOf(reader, parent, part), folder);
    if (reader.read(path) !== undefined) return path;
  }
  return undefined;
}
