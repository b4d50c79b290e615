import { dirname } from 'node:path';
import {
  CompletionItemKind,
  type CompletionItem,
  type Hover,
  type Location,
  type Position,
} from 'vscode-languageserver';
import { isRoutineName, ROUTINE_NAMES } from '../../runtime/spec/routines';
import { assetPath } from '../../runtime/support/assets';
import { findFile } from '../../runtime/support/dos-path';
import {
  KEYWORD_NAMES,
  KEYWORDS,
  takesList,
  type Item,
  type KeywordName,
  type Statement,
} from '../../runtime/toolchain/project/definition';
import { isInputFile, resolveInput } from '../../runtime/toolchain/project/inputs';
import type { FunctionGraph, Site } from '../graph/graph';
import { siteOfSpan } from '../project/problem';
import type { FileContext } from './context';
import { markdown, routineHover, routineItem } from './routine-help';

function statementsOf({ checked }: FileContext): readonly Statement[] {
  return checked.layout.definition?.statements ?? [];
}

function holds(item: Item, { line, character }: Position): boolean {
  return (
    item.line === line + 1 &&
    item.column <= character + 1 &&
    character + 1 <= item.column + item.length
  );
}

function describeKeyword(name: KeywordName): string {
  return `${KEYWORDS[name].description}\n\n    ${KEYWORDS[name].example}`;
}

function globalFunctions({ checked }: FileContext): FunctionGraph[] {
  return checked.units
    .flatMap(({ functions }) => functions)
    .filter(({ symbol }) => !symbol.includes('\0'));
}

export function definitionHover(context: FileContext, position: Position): Hover | null {
  const { keyword, word } =
    statementsOf(context).find((statement) => holds(statement.word, position)) ?? {};
  return keyword && word
    ? {
        range: context.documents.rangeOf(siteOfSpan(word)),
        contents: markdown(describeKeyword(keyword)),
      }
    : routineHover(context, position);
}

/** The keyword whose values are being typed, if the cursor is past it or on an indented line of its list. */
function keywordAt(context: FileContext, before: string, line: number): KeywordName | undefined {
  const { keyword, word } =
    statementsOf(context).findLast((statement) => statement.word.line <= line + 1) ?? {};
  if (!keyword || !word) return undefined;
  if (word.line === line + 1)
    return before.length >= word.column + word.length ? keyword : undefined;
  return takesList(keyword) && /^\s/.test(before) ? keyword : undefined;
}

function valuesFor(keyword: KeywordName, context: FileContext): CompletionItem[] {
  const { path, checked, files } = context;
  if (keyword === 'IMPORT') {
    const used = new Set(checked.analysis.externalUses().map(({ name }) => name));
    const items = ROUTINE_NAMES.map((name) => routineItem(name, checked.netware));
    return items.map((item) => ({
      ...item,
      sortText: `${used.has(item.label) ? 0 : 1}${item.sortText}`,
    }));
  }
  if (keyword === 'INPUT') {
    const sources = files.list(dirname(path)).filter(isInputFile);
    return sources.map((name) => ({
      label: name,
      kind: CompletionItemKind.File,
      insertText: /\s/.test(name) ? `"${name}"` : name,
    }));
  }
  const takesSymbols = KEYWORDS[keyword].takes.startsWith('symbol');
  return takesSymbols
    ? globalFunctions(context).map(({ symbol }) => ({
        label: symbol,
        kind: CompletionItemKind.Function,
      }))
    : [];
}

export function definitionCompletions(context: FileContext, position: Position): CompletionItem[] {
  const before = context.documents.lineOf(context.path, position.line).slice(0, position.character);
  if (/#|\/\/|^[^"]*"[^"]*$/.test(before)) return [];
  const keyword = keywordAt(context, before, position.line);
  if (keyword) {
    const items = statementsOf(context).flatMap((statement) =>
      statement.keyword === keyword ? statement.items : [],
    );
    const listed = new Set(items.filter((item) => !holds(item, position)).map(({ text }) => text));
    // An editor's own idea of a word stops at the dot of a file name.
    const range = { start: { ...position, character: before.search(/[^\s,]*$/) }, end: position };
    const values = valuesFor(keyword, context).filter(({ label }) => !listed.has(label));
    return values.map(({ insertText, ...item }) => ({
      ...item,
      textEdit: { range, newText: insertText ?? item.label },
    }));
  }
  if (!/^\s*\w*$/.test(before)) return [];
  return KEYWORD_NAMES.map((name) => ({
    label: name,
    kind: CompletionItemKind.Keyword,
    documentation: markdown(describeKeyword(name)),
  }));
}

function prototypeSite(name: string, { files }: FileContext): Site {
  const file = assetPath('include', 'nwdriver.h');
  const lines = (files.read(file) ?? '').split('\n');
  const pattern = new RegExp(`(?<=^\\w[\\w *]*[ *])${name}\\(`);
  const index = lines.findIndex((line) => pattern.test(line));
  return { file, line: index + 1, column: (lines[index]?.search(pattern) ?? 0) + 1 };
}

function targetOf(keyword: KeywordName, { text }: Item, context: FileContext): Site | undefined {
  const { path, checked } = context;
  const folders = checked.layout.definition?.searchFolders ?? [];
  const fileNamed = (name: string): Site => ({
    file: [dirname(path), ...folders].map((folder) => findFile(folder, name)).find(Boolean),
    line: 1,
    column: 1,
  });
  if (text.startsWith('@')) return fileNamed(text.slice(1));
  if (keyword === 'INPUT') return { file: resolveInput(path, text, folders), line: 1, column: 1 };
  if (keyword === 'IMPORT') return isRoutineName(text) ? prototypeSite(text, context) : undefined;
  if (!KEYWORDS[keyword].takes.startsWith('symbol')) return undefined;
  const functions = [
    ...globalFunctions(context),
    ...checked.units.flatMap((unit) => unit.functions),
  ];
  const found = functions.find(({ symbol, name }) => symbol === text || name === text);
  return (
    found && {
      ...found.nameSite,
      line: (found.nameSite.line ?? 1) + (found.lineShift ?? 0),
      endLine: undefined,
    }
  );
}

export function definitionTarget(context: FileContext, position: Position): Location | null {
  for (const { keyword, items } of statementsOf(context)) {
    const item = items.find((each) => holds(each, position));
    const site = keyword && item && targetOf(keyword, item, context);
    if (site?.file !== undefined)
      return { uri: context.documents.uriOf(site.file), range: context.documents.rangeOf(site) };
  }
  return null;
}
