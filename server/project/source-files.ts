import { readdirSync } from 'node:fs';
import { normalizeText, readTextFile } from '../../runtime/support/text-file';

function orUndefined<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Text as the user sees it: unsaved where a file is open, otherwise as last read from disk. */
export class SourceFiles {
  /** By absolute path. */
  readonly unsaved = new Map<string, string>();
  private readonly saved = new Map<string, string | undefined>();
  private readonly folders = new Map<string, readonly string[]>();

  setUnsaved(path: string, text: string | undefined): void {
    if (text === undefined) this.unsaved.delete(path);
    else this.unsaved.set(path, normalizeText(text));
  }

  forgetDisk(): void {
    this.saved.clear();
    this.folders.clear();
  }

  read(path: string): string | undefined {
    if (this.unsaved.has(path)) return this.unsaved.get(path);
    if (this.saved.has(path)) return this.saved.get(path);
    const text = orUndefined(() => readTextFile(path));
    this.saved.set(path, text);
    return text;
  }

  /** Throws an InputError that says why the file cannot be read. */
  readonly require = (path: string): string => this.read(path) ?? readTextFile(path);

  list(folder: string): readonly string[] {
    const names = this.folders.get(folder) ?? orUndefined(() => readdirSync(folder)) ?? [];
    this.folders.set(folder, names);
    return names;
  }
}
