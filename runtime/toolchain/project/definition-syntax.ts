import type { Problem } from '../../support/input-error';
import { hasRoomFor, MAX_DEFINITION_ITEMS, MAX_PROBLEMS } from '../limits';
import { nearestName } from '../spelling';
import { findKeyword, KEYWORD_NAMES, KEYWORDS, takesList, type KeywordName } from './keywords';

/** Lines and columns count from 1. */
export interface Span {
  file: string;
  line: number;
  column: number;
  length: number;
}

/** A word or a quoted string. The span includes the quotes, and the text does not. */
export interface Item extends Span {
  text: string;
  /** Of an import or export. `text` is the name without it. */
  prefix?: string;
}

export interface Statement {
  /** Absent when `word` is no keyword. */
  keyword?: KeywordName;
  word: Item;
  /** As written, so `@file` and `(PREFIX)` are items too. */
  items: Item[];
}

export interface DefinitionProblem extends Pick<Problem, 'severity' | 'message'>, Span {
  /** Text to put in place of the span, which probably mends it. */
  replacement?: string;
}

export function problemAt(
  { file, line, column, length }: Span,
  message: string,
  severity: Problem['severity'] = 'error',
): DefinitionProblem {
  return { file, line, column, length, severity, message };
}

export function report(problems: DefinitionProblem[], problem: DefinitionProblem): void {
  if (hasRoomFor(problem, problems)) problems.push(problem);
}

interface Line {
  items: Item[];
  /** It ends with a comma or a backslash. */
  continues: boolean;
}

const TOKEN = /#.*|\/\/.*|@?"[^"]*"?|@?“[^”]*”?|'[^']*'(?![^\s,])|\([^()]{0,255}\)|,|[^\s,#"]+/gs;
const COMMENT_START = /^(#|\/\/|;)/;
const CLOSING_QUOTES: Partial<Record<string, string>> = { '"': '"', '“': '”', "'": "'" };

/** Undefined for a token with no quotes. An `@` may come before them. */
function unquote(token: string): { text: string; isClosed: boolean } | undefined {
  const prefix = token.startsWith('@') ? '@' : '';
  const closing = CLOSING_QUOTES[token[prefix.length]];
  if (!closing) return undefined;
  const rest = token.slice(prefix.length + 1);
  const end = rest.indexOf(closing);
  if (end >= 0 && end === rest.length - 1)
    return { text: prefix + rest.slice(0, -1), isClosed: true };
  // An apostrophe may just be part of a word.
  return closing === "'" ? undefined : { text: prefix + rest, isClosed: false };
}

function scanLine(text: string, file: string, line: number, problems: DefinitionProblem[]): Line {
  const items: Item[] = [];
  let continues = false;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (COMMENT_START.test(token) || items.length > MAX_DEFINITION_ITEMS) break;
    continues = token === ',' || token === '\\';
    if (continues) continue;
    const quoted = unquote(token);
    const item = {
      file,
      line,
      column: index + 1,
      length: token.length,
      text: quoted?.text ?? token,
    };
    items.push(item);
    if (quoted && !quoted.isClosed) {
      const problem = problemAt(item, 'This text has no closing quote.');
      report(problems, { ...problem, replacement: `"${item.text}"` });
    }
  }
  return { items, continues };
}

/** The lines of a definition file or a list file that have any words. */
export function scanLines(text: string, file: string, problems: DefinitionProblem[]): Line[] {
  const lines: Line[] = [];
  let count = 0;
  for (const [index, source] of text.split('\n').entries()) {
    if (source === '') continue;
    const line = scanLine(source, file, index + 1, problems);
    count += line.items.length;
    if (count > MAX_DEFINITION_ITEMS) {
      report(
        problems,
        problemAt(
          line.items[0],
          `This file has more words than the limit of ${MAX_DEFINITION_ITEMS}.`,
        ),
      );
      break;
    }
    if (line.items.length > 0) lines.push(line);
  }
  return lines;
}

function unknownKeyword(word: Item, previous: Statement | undefined): DefinitionProblem {
  const replacement = nearestName(word.text, KEYWORD_NAMES);
  let advice =
    'A line starts with a keyword such as INPUT, START or IMPORT, or with # for a comment.';
  if (replacement) advice = `Did you mean ${replacement}?`;
  else if (previous?.keyword && takesList(previous.keyword))
    advice = `If it belongs to the ${previous.keyword} list above, indent it.`;
  return {
    ...problemAt(word, `Unknown keyword "${word.text.slice(0, 64)}". ${advice}`),
    replacement,
  };
}

/** Indentation decides, so that a routine named Start or Check can stand in a list. */
function belongsTo(open: Statement, first: Item, afterComma: boolean): boolean {
  const isKeyword = findKeyword(first.text) !== undefined && first.length === first.text.length;
  const indented = first.column > open.word.column;
  if (!open.keyword) return indented && !isKeyword;
  if (takesList(open.keyword)) {
    const looksListed = afterComma || /^[@(]/.test(first.text);
    return indented || (looksListed && !isKeyword);
  }
  const awaitsValue = open.items.length === 0 && KEYWORDS[open.keyword].takes !== 'none';
  return indented && !isKeyword && (awaitsValue || afterComma);
}

export function parseStatements(
  text: string,
  file: string,
  problems: DefinitionProblem[],
): Statement[] {
  const statements: Statement[] = [];
  let afterComma = false;
  for (const { items, continues } of scanLines(text, file, problems)) {
    const open = statements.at(-1);
    if (open && belongsTo(open, items[0], afterComma)) {
      for (const item of items) open.items.push(item);
    } else {
      const keyword = findKeyword(items[0].text);
      if (!keyword && problems.length < MAX_PROBLEMS) problems.push(unknownKeyword(items[0], open));
      statements.push({ keyword, word: items[0], items: items.slice(1) });
    }
    afterComma = continues;
  }
  return statements;
}
