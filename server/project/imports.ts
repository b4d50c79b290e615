import { basename } from 'node:path';
import { isRoutineName } from '../../runtime/spec/routines';
import type { Definition, Statement } from '../../runtime/toolchain/project/definition';
import type { ExternalUse } from '../analysis/result';
import type { Site } from '../graph/graph';
import { insertion, siteOfSpan, type BuildProblem, type Edit } from './problem';

export function isImported({ imports }: Definition, name: string): boolean {
  return imports.some(({ text }) => text === name);
}

/** A name after a (PREFIX) would take that prefix. */
function takesMoreImports({ keyword, items }: Statement): boolean {
  return keyword === 'IMPORT' && !items.some(({ text }) => text.startsWith('('));
}

function hasLineForEachName({ word, items }: Statement): boolean {
  const lines = new Set([word, ...items].map(({ line }) => line));
  return lines.size > items.length;
}

/** Adds names to a definition file whose text is `text`, in the layout of its list of imports. */
export function importEdit(
  { file, statements }: Definition,
  text: string,
  names: readonly string[],
): Edit {
  const lines = text.split('\n');
  const appendLines = (line: number, added: readonly string[]): Edit =>
    insertion(file, line, lines[line - 1].length + 1, `\n${added.join('\n')}`);

  const list = statements.findLast(takesMoreImports);
  const last = list?.items.at(-1);
  if (!list || !last) {
    const lastLine = text.trimEnd().split('\n').length;
    return appendLines(lastLine, [`IMPORT ${names.join(', ')}`]);
  }
  if (!hasLineForEachName(list))
    return insertion(file, last.line, last.column + last.length, `, ${names.join(', ')}`);

  const indent = lines[last.line - 1].slice(0, last.column - 1);
  const indented = names.map((name) => indent + name);
  const before = list.items.findLast((item) => item.text.toLowerCase() < names[0].toLowerCase());
  return appendLines((before ?? list.word).line, indented);
}

/** The first use of each OS routine that the definition file does not import. */
export function missingImports(
  definition: Definition,
  uses: readonly ExternalUse[],
): ExternalUse[] {
  const firstUses = new Map<string, ExternalUse>();
  for (const use of uses) if (!firstUses.has(use.name)) firstUses.set(use.name, use);
  return [...firstUses.values()].filter(
    ({ name }) => isRoutineName(name) && !isImported(definition, name),
  );
}

/** Each is shown where the routine is used, and all of them together in the definition file. */
export function importProblems(
  definition: Definition,
  text: string,
  missing: readonly ExternalUse[],
): BuildProblem[] {
  if (missing.length === 0) return [];
  const file = basename(definition.file);
  const problemWith = (names: string[], site: Site, message: string): BuildProblem => {
    const title = `Add IMPORT ${names.join(', ')} to ${file}`;
    const edits = [importEdit(definition, text, names)];
    return { site, message, severity: 'error', fix: { title, edits } };
  };
  const atUses = missing.map(({ name, site }) => {
    const advice = `add "IMPORT ${name}" to ${file}`;
    return problemWith(
      [name],
      site,
      `${name} is a NetWare routine that is not imported: ${advice}.`,
    );
  });

  const all = missing.map(({ name }) => name).sort();
  const { statements } = definition;
  const { word } = statements.find(({ keyword }) => keyword === 'IMPORT') ?? statements[0];
  const summary = `${all.join(', ')} ${all.length === 1 ? 'is' : 'are'} used but not imported.`;
  return [...atUses, problemWith(all, siteOfSpan(word), summary)];
}
