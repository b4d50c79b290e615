import { resolve } from 'node:path';
import { normalizeText, readTextFile } from '../../support/text-file';

/** Unsaved text by absolute path. */
export type Overlays = ReadonlyMap<string, string> | Readonly<Record<string, string>>;

function keyOf(path: string): string {
  return process.platform === 'win32' ? resolve(path).toLowerCase() : resolve(path);
}

/** Reads a text file, or the unsaved text that stands in for it. */
export function overlayReader(overlays: Overlays = {}): (path: string) => string {
  const entries: [string, string][] =
    overlays instanceof Map ? [...overlays] : Object.entries(overlays);
  const texts = new Map(entries.map(([path, text]) => [keyOf(path), text]));
  return (path) => {
    const text = texts.get(keyOf(path));
    return text === undefined ? readTextFile(path) : normalizeText(text);
  };
}
