import { dirname, isAbsolute, join, parse } from 'node:path';

export interface SourceReader {
  /** The decoded text, unsaved if the file is open. It is asked on every run, so it should keep what it reads. */
  read(path: string): string | undefined;
  /** The names in a folder, or none. */
  list(folder: string): readonly string[];
}

function fold(name: string): string {
  return name.normalize('NFC').toLowerCase();
}

/** Finds a header as DOS would: either kind of slash, any letter case. Returns its path in its real spelling. */
export function findHeader(
  reader: SourceReader,
  folders: readonly string[],
  name: string,
): string | undefined {
  const relative = name.replaceAll('\\', '/');
  const { root } = parse(relative);
  for (const folder of isAbsolute(relative) ? [root] : folders) {
    const path = relative
      .slice(root.length)
      .split('/')
      .filter(Boolean)
      .reduce((parent, part) => {
        if (part === '..') return dirname(parent);
        const names = reader.list(parent);
        return join(
          parent,
          names.includes(part) ? part : (names.find((other) => fold(other) === fold(part)) ?? part),
        );
      }, folder);
    if (reader.read(path) !== undefined) return path;
  }
  return undefined;
}
