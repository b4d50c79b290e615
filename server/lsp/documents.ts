import { TextDocuments, type Location, type Position, type Range } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { URI } from 'vscode-uri';
import type { Site } from '../graph/graph';
import type { SourceFiles } from '../project/source-files';

/** Undefined for anything but a file, such as the old side of a diff. */
export function pathOf(uri: string): string | undefined {
  const parsed = URI.parse(uri);
  return parsed.scheme === 'file' ? parsed.fsPath : undefined;
}

function isAfter(first: Position, second: Position): boolean {
  if (first.line !== second.line) return first.line > second.line;
  return first.character > second.character;
}

export function touches(first: Range, second: Range): boolean {
  return !isAfter(first.start, second.end) && !isAfter(second.start, first.end);
}

function rangeInLine(line: number, character: number, length: number): Range {
  return { start: { line, character }, end: { line, character: character + length } };
}

/** Translates between the protocol's URIs and ranges and the checker's paths and sites. */
export class Documents {
  readonly open = new TextDocuments(TextDocument);
  private readonly linesByFile = new Map<string, { text: string; lines: string[] }>();

  constructor(private readonly files: SourceFiles) {}

  /** An open file keeps the spelling that the editor gave it. */
  uriOf(path: string): string {
    return this.open.keys().find((uri) => pathOf(uri) === path) ?? URI.file(path).toString();
  }

  /** Counts from 0. */
  lineOf(path: string, line: number): string {
    const text = this.files.read(path) ?? '';
    if (this.linesByFile.get(path)?.text !== text)
      this.linesByFile.set(path, { text, lines: text.split('\n') });
    return this.linesByFile.get(path)?.lines[line] ?? '';
  }

  /** A site with no end covers a word, and one with no column its line. */
  rangeOf({ file = '', line = 1, column, endLine, endColumn }: Site): Range {
    const start = { line: Math.max(line - 1, 0), character: Math.max((column ?? 1) - 1, 0) };
    if (column !== undefined && endColumn !== undefined)
      return { start, end: { line: (endLine ?? line) - 1, character: endColumn - 1 } };
    const text = this.lineOf(file, start.line);
    if (column === undefined) {
      const indent = text.length - text.trimStart().length;
      return rangeInLine(start.line, indent, text.trim().length);
    }
    const [word = ''] = /^(\w+|.)/.exec(text.slice(start.character)) ?? [];
    return rangeInLine(start.line, start.character, word.length);
  }

  locationOf(site: Site): Location | undefined {
    if (site.file === undefined) return undefined;
    return { uri: this.uriOf(site.file), range: this.rangeOf(site) };
  }

  wordAt(path: string, { line, character }: Position): { word: string; range: Range } | undefined {
    for (const { 0: word, index } of this.lineOf(path, line).matchAll(/\w+/g)) {
      const range = rangeInLine(line, index, word.length);
      if (index <= character && character <= range.end.character) return { word, range };
    }
    return undefined;
  }

  /** As the editor has it in an open file. */
  lineEndOf(path: string): string {
    const text = this.open.get(this.uriOf(path))?.getText() ?? '';
    return text.includes('\r\n') ? '\r\n' : '\n';
  }
}
