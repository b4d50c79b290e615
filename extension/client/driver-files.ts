import { dirname, join, sep } from 'node:path';
import { readTextFile } from '../../runtime/support/text-file';
import { parseDefinition } from '../../runtime/toolchain/project/definition';
import { resolveInput } from '../../runtime/toolchain/project/inputs';
import { dialectOf } from '../../server/project/layout';

export const isDefinitionPath = (path: string): boolean => /\.def$/i.test(path);
export const isModulePath = (path: string): boolean => /\.(dsk|nlm)$/i.test(path);

/** Other tools have `.def` files too. The language server judges them the same way. */
export function isNetWareDefinition(text: string, path: string): boolean {
  return dialectOf(parseDefinition(text, path, () => '')) === 'netware';
}

export function isDriverDefinition(path: string): boolean {
  try {
    return isNetWareDefinition(readTextFile(path), path);
  } catch {
    return false;
  }
}

export function sourcesOf(definitionFile: string): string[] {
  if (!isDefinitionPath(definitionFile) || !isDriverDefinition(definitionFile)) return [];
  const { inputs, searchFolders } = parseDefinition(readTextFile(definitionFile), definitionFile);
  return inputs.flatMap((input) => resolveInput(definitionFile, input.text, searchFolders) ?? []);
}

/**
 * The drivers that a user with `activeFile` open may mean: those that list it, else those in the
 * nearest folder above it, else all.
 */
export function likelyDrivers(
  drivers: readonly string[],
  activeFile: string | undefined,
): string[] {
  if (!activeFile) return [...drivers];
  const listing = drivers.filter(
    (driver) => driver === activeFile || sourcesOf(driver).includes(activeFile),
  );
  if (listing.length > 0) return listing;
  const above = drivers.filter((driver) => activeFile.startsWith(join(dirname(driver), sep)));
  const deepest = Math.max(...above.map((driver) => dirname(driver).length));
  return above.length > 0
    ? above.filter((driver) => dirname(driver).length === deepest)
    : [...drivers];
}
