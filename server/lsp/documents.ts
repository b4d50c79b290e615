import { TextDocuments, type Position, type Range } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { URI } from 'vscode-uri';
import type { Site } from '../graph/graph';
import type { SourceFiles } from '../project/source-files';

/** Undefined for anything but a file, such as the old side of a diff. */
export function pathOf(uri: string): string | undefined {
  const parsed = URI.parse(uri);
  return parsed.scheme === 'file' ? parsed.fsPath : undefined;
}

export function touches(first: Range, second: Range): boolean {
  const isAfter = (one: Position, other: Position): boolean =>
    one.line > other.line || (one.line === other.line && one.character > other.character);
  return !isAfter(first.start, second.end) && !isAfter(second.start, first.end);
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
    if (column === undefined) start.character = text.length - text.trimStart().length;
    const length =
      column === undefined
        ? text.trim().length
        : (/^(\w+|.?)/.exec(text.slice(start.character))?.[0].length ?? 0);
    return { start, end: { line: start.line, character: start.character + length } };
  }

  wordAt(path: string, { line, character }: Position): { word: string; range: Range } | undefined {
    for (const { 0: word, index } of this.lineOf(path, line).matchAll(/\w+/g)) {
      const range = {
        start: { line, character: index },
        end: { line, character: index + word.length },
      };
      if (index <= character && character <= range.end.character) return { word, range };
    }
    return undefined;
  }
}
