import { readdirSync, statSync, type Stats } from 'node:fs';
import { join, parse, resolve, sep } from 'node:path';

/** macOS may store an accented letter as two characters. */
export function foldCase(name: string): string {
  return name.normalize('NFC').toLowerCase();
}

function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** The names in `folder` that DOS would take for `name`, with the exact spelling first. */
function spellingsOf(folder: string, name: string): string[] {
  let entries: string[];
  try {
    entries = readdirSync(folder);
  } catch {
    return [name];
  }
  const folded = foldCase(name);
  const others = entries.filter((entry) => entry !== name && foldCase(entry) === folded).sort();
  // A name that is not listed may still open, as a short name does on Windows.
  return entries.includes(name) ? [name, ...others] : [...others, name];
}

function search(
  path: string,
  names: string[],
  accept: (status: Stats) => boolean,
): string | undefined {
  const status = statusOf(path);
  if (!status) return undefined;
  if (names.length === 0) return accept(status) ? path : undefined;
  for (const spelling of spellingsOf(path, names[0])) {
    const found = search(join(path, spelling), names.slice(1), accept);
    if (found) return found;
  }
  return undefined;
}

/**
 * The absolute path that `name`, which may have backslashes, means from `folder`. It need not
 * exist.
 */
export function resolveDosPath(folder: string, name: string): string {
  return resolve(folder, name.replaceAll('\\', '/'));
}

function find(
  folder: string,
  name: string,
  accept: (status: Stats) => boolean,
): string | undefined {
  const path = resolveDosPath(folder, name);
  const inside = join(resolve(folder), sep);
  const base = path.startsWith(inside) && statusOf(inside) ? inside : parse(path).root;
  return search(base, path.slice(base.length).split(sep).filter(Boolean), accept);
}

/**
 * Finds a file as DOS would: either kind of slash, any letter case. Returns its absolute path in
 * its real spelling.
 */
export function findFile(folder: string, name: string): string | undefined {
  return find(folder, name, (status) => status.isFile());
}

/** Looks in each folder in turn. */
export function findFileIn(folders: readonly string[], name: string): string | undefined {
  for (const folder of folders) {
    const path = findFile(folder, name);
    if (path) return path;
  }
  return undefined;
}

export function findFolder(folder: string, name: string): string | undefined {
  return find(folder, name, (status) => status.isDirectory());
}
