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
  return [...folders].flatMap((folder) => {
    const names = files.list(folder).filter(isDefinitionFile);
    return names.map((name) => join(folder, name));
  });
}

function mayHoldDrivers(folderName: string): boolean {
  return !folderName.startsWith('.') && folderName !== 'node_modules';
}

/** Searches breadth first, so that what a huge workspace leaves unsearched is what lies deepest. */
export async function definitionsUnder(roots: readonly string[]): Promise<string[]> {
  const found: string[] = [];
  const folders = [...roots];
  for (const folder of folders) {
    const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
    for (const entry of entries) {
      const path = join(folder, entry.name);
      if (!entry.isDirectory()) {
        if (isDefinitionFile(entry.name)) found.push(path);
      } else if (mayHoldDrivers(entry.name) && folders.length < MAX_FOLDERS) {
        folders.push(path);
      }
    }
  }
  return found;
}
