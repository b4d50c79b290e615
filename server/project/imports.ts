import { basename } from 'node:path';
import { isRoutineName } from '../../runtime/spec/routines';
import type { Definition } from '../../runtime/toolchain/project/definition';
import type { Site } from '../graph/graph';
import type { ExternalUse } from '../analysis/result';
import { siteOfSpan, type BuildProblem, type Edit } from './problem';

export function isImported({ imports }: Definition, name: string): boolean {
  return imports.some(({ text }) => text === name);
}

/** Adds names to a definition file whose text is `text`, in the layout of its list of imports. */
export function importEdit(
  { file, statements }: Definition,
  text: string,
  names: readonly string[],
): Edit {
  const insert = (line: number, column: number, added: string): Edit => ({
    site: { file, line, column, endLine: line, endColumn: column },
    text: added,
  });
  // A name after a (PREFIX) would take that prefix.
  const list = statements.findLast(
    ({ keyword, items }) =>
      keyword === 'IMPORT' && !items.some((item) => item.text.startsWith('(')),
  );
  const last = list?.items.at(-1);
  const appendLines = (line: number, added: readonly string[]): Edit =>
    insert(line, text.split('\n')[line - 1].length + 1, ['', ...added].join('\n'));
  if (!list || !last)
    return appendLines(text.trimEnd().split('\n').length, [`IMPORT ${names.join(', ')}`]);
  const isColumn =
    new Set([list.word, ...list.items].map(({ line }) => line)).size > list.items.length;
  if (!isColumn) return insert(last.line, last.column + last.length, ['', ...names].join(', '));
  const indent = text.split('\n')[last.line - 1].slice(0, last.column - 1);
  const before =
    list.items.findLast((item) => item.text.toLowerCase() < names[0].toLowerCase()) ?? list.word;
  return appendLines(
    before.line,
    names.map((name) => indent + name),
  );
}

/** The first use of each OS routine that the definition file does not import. */
export function missingImports(
  definition: Definition,
  uses: readonly ExternalUse[],
): ExternalUse[] {
  const seen = new Set(definition.imports.map(({ text }) => text));
  return uses.filter(({ name }) => isRoutineName(name) && !seen.has(name) && seen.add(name));
}

/** Each is shown where the routine is used, and all of them together in the definition file. */
export function importProblems(
  definition: Definition,
  text: string,
  missing: readonly ExternalUse[],
): BuildProblem[] {
  if (missing.length === 0) return [];
  const file = basename(definition.file);
  const problemWith = (names: string[], site: Site, message: string): BuildProblem => ({
    site,
    message,
    severity: 'error',
    fix: {
      title: `Add IMPORT ${names.join(', ')} to ${file}`,
      edits: [importEdit(definition, text, names)],
    },
  });
  const all = missing.map(({ name }) => name).sort();
  const { word } =
    definition.statements.find(({ keyword }) => keyword === 'IMPORT') ?? definition.statements[0];
  return [
    ...missing.map(({ name, site }) =>
      problemWith(
        [name],
        site,
        `${name} is a NetWare routine that is not imported: add "IMPORT ${name}" to ${file}.`,
      ),
    ),
    problemWith(
      all,
      siteOfSpan(word),
      `${all.join(', ')} ${all.length === 1 ? 'is' : 'are'} used but not imported.`,
    ),
  ];
}
