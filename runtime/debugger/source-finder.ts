import { existsSync } from 'node:fs';
import { findFile } from '../support/dos-path';

/**
 * Finds the sources of a module that was built somewhere else, by the longest tail of their
 * recorded paths.
 */
export class SourceFinder {
  private readonly found = new Map<string, string>();

  constructor(private readonly folders: readonly string[]) {}

  /** The recorded path itself, if it exists or nothing better does. */
  find(recorded: string): string {
    const known = this.found.get(recorded);
    if (known !== undefined) return known;
    const path = existsSync(recorded) ? recorded : (this.search(recorded) ?? recorded);
    this.found.set(recorded, path);
    return path;
  }

  private search(recorded: string): string | undefined {
    const names = recorded
      .split(/[\\/]+/)
      .filter((name) => name !== '' && name !== '..' && !name.endsWith(':'));
    for (let skipped = 0; skipped < names.length; skipped++) {
      for (const folder of this.folders) {
        const path = findFile(folder, names.slice(skipped).join('/'));
        if (path) return path;
      }
    }
    return undefined;
  }
}
