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
import { currentSite } from '../graph/sites';
import { firstFile } from '../project/assembly';
import { isGlobal } from '../project/definition-problems';
import { siteOfSpan } from '../project/problem';
import type { FileContext } from './context';
import { markdown, routineHover, routineItem } from './routine-help';

function statementsOf({ checked }: FileContext): readonly Statement[] {
  return checked.layout.definition?.statements ?? [];
}

function holds(item: Item, { line, character }: Position): boolean {
  const distance = character + 1 - item.column;
  return item.line === line + 1 && distance >= 0 && distance <= item.length;
}

function takesFunctions(keyword: KeywordName): boolean {
  return KEYWORDS[keyword].takes.startsWith('symbol');
}

function describeKeyword(name: KeywordName): string {
  return `${KEYWORDS[name].description}\n\n    ${KEYWORDS[name].example}`;
}

function functionsOf({ checked }: FileContext): FunctionGraph[] {
  return checked.units.flatMap(({ functions }) => functions);
}

export function definitionHover(context: FileContext, position: Position): Hover | null {
  const statement = statementsOf(context).find(({ word }) => holds(word, position));
  if (!statement?.keyword) return routineHover(context, position);
  return {
    range: context.documents.rangeOf(siteOfSpan(statement.word)),
    contents: markdown(describeKeyword(statement.keyword)),
  };
}

/** The keyword whose values are being typed: after it, or on an indented line of its list. */
function keywordAt(context: FileContext, before: string, line: number): KeywordName | undefined {
  const statement = statementsOf(context).findLast(({ word }) => word.line <= line + 1);
  if (!statement?.keyword) return undefined;
  const { keyword, word } = statement;
  const isAmongValues =
    word.line === line + 1
      ? before.length >= word.column + word.length
      : takesList(keyword) && /^\s/.test(before);
  return isAmongValues ? keyword : undefined;
}

/** Those that the driver uses come first. */
function routinesToImport({ checked }: FileContext): CompletionItem[] {
  const used = new Set(checked.analysis.externalUses().map(({ name }) => name));
  return ROUTINE_NAMES.map((name) => {
    const item = routineItem(name, checked.netware);
    return { ...item, sortText: `${used.has(name) ? 0 : 1}${item.sortText}` };
  });
}

function inputsBeside({ path, files }: FileContext): CompletionItem[] {
  const names = files.list(dirname(path)).filter(isInputFile);
  return names.map((name) => ({
    label: name,
    kind: CompletionItemKind.File,
    insertText: /\s/.test(name) ? `"${name}"` : name,
  }));
}

function valuesFor(keyword: KeywordName, context: FileContext): CompletionItem[] {
  if (keyword === 'IMPORT') return routinesToImport(context);
  if (keyword === 'INPUT') return inputsBeside(context);
  if (!takesFunctions(keyword)) return [];
  const globals = functionsOf(context).filter(isGlobal);
  return globals.map(({ symbol }) => ({ label: symbol, kind: CompletionItemKind.Function }));
}

function unlistedValues(
  keyword: KeywordName,
  context: FileContext,
  position: Position,
): CompletionItem[] {
  const lists = statementsOf(context).filter((statement) => statement.keyword === keyword);
  const others = lists.flatMap(({ items }) => items).filter((item) => !holds(item, position));
  const listed = new Set(others.map(({ text }) => text));
  return valuesFor(keyword, context).filter(({ label }) => !listed.has(label));
}

export function definitionCompletions(context: FileContext, position: Position): CompletionItem[] {
  const before = context.documents.lineOf(context.path, position.line).slice(0, position.character);
  const isInCommentOrString = /#|\/\/|^[^"]*"[^"]*$/.test(before);
  if (isInCommentOrString) return [];
  const keyword = keywordAt(context, before, position.line);
  if (keyword) {
    // An editor's own idea of a word stops at the dot of a file name.
    const range = { start: { ...position, character: before.search(/[^\s,]*$/) }, end: position };
    return unlistedValues(keyword, context, position).map(({ insertText, ...item }) => ({
      ...item,
      textEdit: { range, newText: insertText ?? item.label },
    }));
  }
  const isFirstWord = /^\s*\w*$/.test(before);
  if (!isFirstWord) return [];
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

function functionSite(name: string, context: FileContext): Site | undefined {
  const named = functionsOf(context).filter((each) => each.symbol === name || each.name === name);
  const found = named.find(isGlobal) ?? named.at(0);
  return found && currentSite(found, found.nameSite);
}

function startOf(file: string | undefined): Site {
  return { file, line: 1, column: 1 };
}

function targetOf(keyword: KeywordName, { text }: Item, context: FileContext): Site | undefined {
  const { path, checked } = context;
  const folders = checked.layout.definition?.searchFolders ?? [];
  if (text.startsWith('@')) return startOf(firstFile([dirname(path), ...folders], text.slice(1)));
  if (keyword === 'INPUT') return startOf(resolveInput(path, text, folders));
  if (keyword === 'IMPORT') return isRoutineName(text) ? prototypeSite(text, context) : undefined;
  return takesFunctions(keyword) ? functionSite(text, context) : undefined;
}

export function definitionTarget(context: FileContext, position: Position): Location | null {
  for (const { keyword, items } of statementsOf(context)) {
    const item = items.find((each) => holds(each, position));
    if (!keyword || !item) continue;
    const site = targetOf(keyword, item, context);
    return (site && context.documents.locationOf(site)) ?? null;
  }
  return null;
}
