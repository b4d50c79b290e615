import { writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { findFile } from '../../support/dos-path';
import { InputError } from '../../support/input-error';
import { MEGABYTE } from '../../support/text-file';
import { MAX_INCLUDE_DEPTH, MAX_SOURCE_BYTES } from '../limits';
import type { Dialect } from './dialect';
import { encodeSource } from './source-encoding';

/** Each file counts for this much at least, so that tiny ones cannot multiply without end. */
const LEAST_FILE_SIZE = 4096;
/** With its quotes. The compiler's own headers have their names in lower case. */
const FREESTANDING_HEADER = /^.(std[a-z]+|limits|float)\.h.$/i;

interface Copy {
  original: string;
  dialect: Dialect;
  /** Its name in the private folder. */
  name: string;
}

/** The name that tools print back unchanged on every system. */
export function portablePath(path: string): string {
  return path.split(sep).join('/');
}

function quoted(path: string): string {
  return `"${portablePath(path).replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}

/**
 * Compilers read clean copies of the sources, in a private folder: decoded, with unsaved text in
 * place, and with each include pointed at the copy of the file that DOS would have found. Line
 * markers keep the real names and lines.
 */
export class Staging {
  /** The text of every source and header that was read, by real path. */
  readonly sources = new Map<string, string>();
  /** The real path of each copy. */
  readonly originals = new Map<string, string>();
  private readonly copiesByOriginal = new Map<string, Copy[]>();
  private readonly unwritten: Copy[] = [];
  private readonly lookups = new Map<string, string | undefined>();
  private size = 0;

  constructor(
    readonly folder: string,
    private readonly includeFolders: readonly string[],
    private readonly readText: (path: string) => string,
  ) {}

  textOf(path: string): string {
    const text = this.sources.get(path) ?? this.readText(path);
    this.sources.set(path, text);
    return text;
  }

  /** Copies a source and all that it may include. Returns the path of the copy. */
  stage(source: string, dialect: Dialect): string {
    const { name } = this.copyOf(source, dialect);
    for (let copy = this.unwritten.shift(); copy; copy = this.unwritten.shift())
      writeFileSync(join(this.folder, copy.name), encodeSource(this.rewrite(copy, source)));
    return join(this.folder, name);
  }

  private copyOf(original: string, dialect: Dialect): Copy {
    const copies = this.copiesByOriginal.get(original) ?? [];
    const known = copies.find((copy) => copy.dialect === dialect);
    if (known) return known;
    const copy = { original, dialect, name: `nwdrv-source-${this.originals.size}.txt` };
    this.copiesByOriginal.set(original, [...copies, copy]);
    this.originals.set(join(this.folder, copy.name), original);
    this.unwritten.push(copy);
    return copy;
  }

  private find(name: string, folders: readonly string[]): string | undefined {
    for (const folder of folders) {
      const key = `${folder}\0${name}`;
      if (!this.lookups.has(key)) this.lookups.set(key, findFile(folder, name));
      const path = this.lookups.get(key);
      if (path) return path;
    }
    return undefined;
  }

  private rewrite({ original, dialect }: Copy, source: string): string {
    const folders = [dirname(original), dirname(source), ...this.includeFolders];
    let text = this.inlineIncludes(original, dialect, folders, []);
    text = dialect.mend?.(text) ?? text;
    text = this.redirectIncludes(text, dialect, folders);
    text = this.redirectBinaryIncludes(text, dialect, folders);
    return `${dialect.lineMarker(quoted(original), 1)}\n${text}\n`;
  }

  private redirectIncludes(text: string, dialect: Dialect, folders: readonly string[]): string {
    return text.replace(dialect.include, (whole, directive: string, quotedName: string) => {
      const searched = quotedName.startsWith('<') ? [...this.includeFolders, ...folders] : folders;
      const found = this.find(quotedName.slice(1, -1), searched);
      if (found) return `${directive}"${this.copyOf(found, dialect).name}"`;
      return FREESTANDING_HEADER.test(quotedName) ? directive + quotedName.toLowerCase() : whole;
    });
  }

  private redirectBinaryIncludes(
    text: string,
    { binaryInclude }: Dialect,
    folders: readonly string[],
  ): string {
    if (!binaryInclude) return text;
    return text.replace(binaryInclude, (whole, directive: string, quotedName: string) => {
      const found = this.find(quotedName.slice(1, -1), folders);
      return found ? directive + quoted(found) : whole;
    });
  }

  /** `open` holds the files through which this one is included. */
  private inlineIncludes(
    path: string,
    dialect: Dialect,
    folders: readonly string[],
    open: readonly string[],
  ): string {
    const text = this.readWithinLimit(path);
    const { inlinedInclude } = dialect;
    if (!inlinedInclude) return text;
    const lines = text.split('\n').map((line, index) => {
      const name = inlinedInclude.directive.exec(line)?.[1];
      const found = name && this.find(name, [dirname(path), ...folders]);
      if (!found) return line;
      // A guard may keep the assembler from ever reaching this.
      if (found === path || open.includes(found)) return inlinedInclude.circleError;
      if (open.length >= MAX_INCLUDE_DEPTH)
        throw InputError.at(
          { file: path, line: index + 1 },
          `Includes nest deeper than the limit of ${MAX_INCLUDE_DEPTH}.`,
        );
      return [
        dialect.lineMarker(quoted(found), 1),
        this.inlineIncludes(found, dialect, folders, [...open, path]),
        dialect.lineMarker(quoted(path), index + 2),
      ].join('\n');
    });
    return lines.join('\n');
  }

  private readWithinLimit(path: string): string {
    const text = this.textOf(path);
    this.size += Math.max(text.length, LEAST_FILE_SIZE);
    if (this.size <= MAX_SOURCE_BYTES) return text;
    throw InputError.at(
      { file: path },
      `The sources and their includes pass the limit of ${MAX_SOURCE_BYTES / MEGABYTE} MB.`,
    );
  }
}
