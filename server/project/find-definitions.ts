import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { isDefinitionFile } from '../../runtime/toolchain/program';
import type { SourceFiles } from './source-files';

const MAX_FOLDERS = 5000;
const MAX_LEVELS_UP = 4;

/** The definition files beside `file` and in the few folders above it, nearest first. */
export function definitionsNear(file: string, files: SourceFiles): string[] {
  const folders = new Set([dirname(file)]);
  for (const folder of folders) if (folders.size <= MAX_LEVELS_UP) folders.add(dirname(folder));
  return [...folders].flatMap((folder) =>
    files
      .list(folder)
      .filter(isDefinitionFile)
      .map((name) => join(folder, name)),
  );
}

/** Searches breadth first, so that what a huge workspace leaves unsearched is what lies deepest. */
export async function definitionsUnder(roots: readonly string[]): Promise<string[]> {
  const found: string[] = [];
  const folders = [...roots];
  for (const folder of folders) {
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
      const searched =
        entry.isDirectory() && !entry.name.startsWith('.') && entry.name !== 'node_modules';
      if (searched && folders.length < MAX_FOLDERS) folders.push(join(folder, entry.name));
      else if (!entry.isDirectory() && isDefinitionFile(entry.name))
        found.push(join(folder, entry.name));
    }
  }
  return found;
}
