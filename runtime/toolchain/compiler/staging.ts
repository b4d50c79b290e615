import { writeFileSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { findFile } from '../../support/dos-path';
import { InputError } from '../../support/input-error';
import { encodeModuleText, MEGABYTE, normalizeText, readTextFile } from '../../support/text-file';
import { MAX_INCLUDE_DEPTH, MAX_SOURCE_BYTES } from '../limits';
import { mendIntelSyntax } from '../languages/intel-syntax';

/** Spelled as a compiler's -x option spells them. */
export type Language = 'c' | 'assembler' | 'assembler-with-cpp' | 'nasm';

/** Each captures what comes before the name, and the name with its quotes. */
const C_INCLUDE = /^([ \t]*#[ \t]*include[ \t]*)("[^"\n]+"|<[^>\n]+>)/gm;
const NASM_INCLUDE = /^([ \t]*%include[ \t]*)("[^"\n]+"|'[^'\n]+'|<[^>\n]+>)/gim;
const GNU_INCLUDE = /^[ \t]*\.include[ \t]*"([^"\n]+)".*/i;
const BINARY_INCLUDE = /(\bincbin[ \t]*)("[^"\n]+"|'[^'\n]+')/gi;
/** With `.nolist`, the code of a macro has the line that uses it, as it does in C and GNU assembly. */
const NASM_MACRO =
  /^[ \t]*%i?r?macro[ \t]+\S+[ \t]+\d+(?:-(?:\d+|\*))?\+?(?=[\s;]|$)(?![ \t]*[-+.])/gim;

/** Comments and `#line` markers are matched only so that they are passed over. */
const LITERAL =
  /\/\*[\s\S]*?(?:\*\/|$)|\/\/.*|\bincbin.*|(?<![^\n])[#%](?:line)? \d.*|(\w?"(?:\\.|[^"\\\n]){0,65536}"?|\w?'(?:\\.|[^'\\\n]){0,256}'?)/g;

/** The name that tools print back unchanged on every system. */
export function portablePath(path: string): string {
  return path.split(sep).join('/');
}

function quoted(path: string): string {
  return `"${portablePath(path).replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}

/** Says that the next line is `line` of `path`. */
function lineMarker(language: Language, path: string, line: number): string {
  if (language === 'nasm') return `%line ${line - 1}+1 ${quoted(path)}`;
  return `${language === 'assembler' ? '#' : '#line'} ${line} ${quoted(path)}`;
}

/** Strings reach the module in NetWare's code page, whatever the file was saved in. The rest stays UTF-8. */
function encodeSource(text: string): Uint8Array {
  if (!/[^\0-\x7f]/.test(text)) return Buffer.from(text);
  const parts: Uint8Array[] = [];
  let end = 0;
  for (const { 1: literal, index } of text.matchAll(LITERAL)) {
    // A prefix asks for wide characters, which the compiler makes from UTF-8.
    if (!literal || /^[LuU8]/.test(literal) || !/[^\0-\x7f]/.test(literal)) continue;
    parts.push(Buffer.from(text.slice(end, index)), encodeModuleText(literal));
    end = index + literal.length;
  }
  return Buffer.concat([...parts, Buffer.from(text.slice(end))]);
}

/**
 * Compilers read clean copies of the sources, in a private folder: decoded, with unsaved text in place, and with each
 * include pointed at the copy of the file that DOS would have found. Line markers keep the real names and lines.
 */
export class Staging {
  /** The text of every source and header that was read, by real path. */
  readonly sources = new Map<string, string>();
  /** The real path of each copy. */
  readonly originals = new Map<string, string>();
  private readonly copies = new Map<string, string>();
  private readonly pending: { path: string; language: Language; copy: string }[] = [];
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
  stage(path: string, language: Language): string {
    const name = this.copyName(path, language);
    for (let next = this.pending.shift(); next; next = this.pending.shift()) {
      writeFileSync(
        join(this.folder, next.copy),
        encodeSource(this.rewrite(next.path, next.language, path)),
      );
    }
    return join(this.folder, name);
  }

  private copyName(path: string, language: Language): string {
    const key = `${language} ${path}`;
    let copy = this.copies.get(key);
    if (copy === undefined) {
      copy = `nwdrv-source-${this.copies.size}.txt`;
      this.copies.set(key, copy);
      this.originals.set(join(this.folder, copy), path);
      this.pending.push({ path, language, copy });
    }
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

  private rewrite(path: string, language: Language, root: string): string {
    const nearby = [dirname(path), dirname(root), ...this.includeFolders];
    const text = language.startsWith('assembler')
      ? mendIntelSyntax(this.inlineIncludes(path, language, nearby, []))
      : this.counted(path);
    const redirected = text.replace(
      language === 'nasm' ? NASM_INCLUDE : C_INCLUDE,
      (whole, directive: string, name: string) => {
        const found = this.find(
          name.slice(1, -1),
          name.startsWith('<') ? [...this.includeFolders, ...nearby] : nearby,
        );
        if (found) return `${directive}"${this.copyName(found, language)}"`;
        // It may be one of the compiler's own headers, whose names are in lower case.
        return /^.(std[a-z]+|limits|float)\.h.$/i.test(name)
          ? directive + name.toLowerCase()
          : whole;
      },
    );
    const marked = `${lineMarker(language, path, 1)}\n${redirected}\n`;
    if (language === 'c') return marked;
    const unlisted = language === 'nasm' ? marked.replace(NASM_MACRO, '$&.nolist') : marked;
    return unlisted.replace(BINARY_INCLUDE, (whole, directive: string, name: string) => {
      const found = this.find(name.slice(1, -1), nearby);
      return found ? directive + quoted(found) : whole;
    });
  }

  /** Assemblers give the wrong lines to code in a file that `.include` names, but follow line markers. */
  private inlineIncludes(
    path: string,
    language: Language,
    folders: readonly string[],
    open: readonly string[],
  ): string {
    const lines = this.counted(path)
      .split('\n')
      .map((line, index) => {
        const name = GNU_INCLUDE.exec(line)?.[1];
        const found = name && this.find(name, [dirname(path), ...folders]);
        if (!found) return line;
        // A guard may keep the assembler from ever reaching this.
        if (found === path || open.includes(found))
          return '.error "This file includes itself. Remove the .include, or guard it with .ifndef."';
        if (open.length >= MAX_INCLUDE_DEPTH)
          throw InputError.at(
            { file: path, line: index + 1 },
            `Includes nest deeper than the limit of ${MAX_INCLUDE_DEPTH}.`,
          );
        const contents = this.inlineIncludes(found, language, folders, [...open, path]);
        return [
          lineMarker(language, found, 1),
          contents,
          lineMarker(language, path, index + 2),
        ].join('\n');
      });
    return lines.join('\n');
  }

  private counted(path: string): string {
    const text = this.textOf(path);
    // Each file counts for something, so that tiny ones cannot multiply without end.
    this.size += Math.max(text.length, 4096);
    if (this.size <= MAX_SOURCE_BYTES) return text;
    throw InputError.at(
      { file: path },
      `The sources and their includes pass the limit of ${MAX_SOURCE_BYTES / MEGABYTE} MB.`,
    );
  }
}

/** Unsaved text by absolute path. */
export type Overlays = ReadonlyMap<string, string> | Readonly<Record<string, string>>;

/** Reads a text file, or the unsaved text that stands in for it. */
export function overlayReader(overlays: Overlays = {}): (path: string) => string {
  const keyOf = (path: string): string =>
    process.platform === 'win32' ? resolve(path).toLowerCase() : resolve(path);
  const entries: [string, string][] =
    overlays instanceof Map ? [...overlays] : Object.entries(overlays);
  const texts = new Map(entries.map(([path, text]) => [keyOf(path), text]));
  return (path) => {
    const text = texts.get(keyOf(path));
    return text === undefined ? readTextFile(path) : normalizeText(text);
  };
}
