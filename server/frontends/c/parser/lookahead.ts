// Tells types from expressions before they are read. With a header missing, a name may be declared
// nowhere, and then the tokens around it decide.
import type { Cursor } from './cursor';
import { KEYWORDS, MODIFIERS, startsSpecifiers, STATEMENT_KEYWORDS } from './keywords';

const FOLLOWS_DECLARED_NAME = new Set([';', '=', ',', '[']);
/** The punctuation that starts an operand, and is seldom meant as an operator after `(NAME)`. */
const STARTS_OPERAND = new Set(['(', '&', '~', '!', '{']);
const LONGEST_TYPE_NAME = 16;

/** Whether a statement that starts here is a declaration. */
export function startsDeclaration(cursor: Cursor): boolean {
  const { text } = cursor;
  if (!cursor.isName()) return false;
  if (KEYWORDS.has(text)) return startsSpecifiers(text);
  const next = cursor.peek(1);
  if (!cursor.isName(1) && next !== '*' && next !== '(') return false;
  const isType = cursor.isType(text);
  if (isType !== undefined) return isType;
  if (next === '(') return declaresFunctionPointer(cursor);
  return next === '*' ? declaresPointer(cursor) : true;
}

/** `NAME (*name)(` */
function declaresFunctionPointer(cursor: Cursor): boolean {
  return cursor.peek(2) === '*' && cursor.isName(3) && cursor.reads(4, ')', '(');
}

/** `NAME *name;` */
function declaresPointer(cursor: Cursor): boolean {
  let end = 1;
  while (cursor.peek(end) === '*' || MODIFIERS.has(cursor.peek(end))) end++;
  return cursor.isName(end) && FOLLOWS_DECLARED_NAME.has(cursor.peek(end + 1));
}

/**
 * Whether the name of a type surely starts here. One that nothing declares must be followed by
 * what no expression could be.
 */
export function startsTypeName(cursor: Cursor, ahead: number): boolean {
  if (!cursor.isName(ahead)) return false;
  const word = cursor.peek(ahead);
  if (KEYWORDS.has(word)) return startsSpecifiers(word);
  const isType = cursor.isType(word);
  if (isType !== undefined) return isType;
  const limit = ahead + LONGEST_TYPE_NAME;
  let end = ahead + 1;
  while (end < limit && (cursor.isName(end) || cursor.peek(end) === '*')) end++;
  if (cursor.peek(end) === '(') return end === ahead + 1 && cursor.reads(end, '(', '*', ')');
  return cursor.reads(end, '[', ']') || cursor.reads(end - 1, '*', ')');
}

/** Whether the `(` here opens a cast or a compound literal. */
export function startsCast(cursor: Cursor): boolean {
  if (startsTypeName(cursor, 1)) return true;
  const enclosesOneName = cursor.isName(1) && cursor.peek(2) === ')';
  if (!enclosesOneName || cursor.isType(cursor.peek(1)) !== undefined) return false;
  const after = cursor.tokenAt(3);
  if (!after || STATEMENT_KEYWORDS.has(after.text)) return false;
  return after.kind !== 'punctuation' || STARTS_OPERAND.has(after.text);
}

/** Whether the `(` here encloses a declarator, and not parameters. */
export function enclosesDeclarator(cursor: Cursor): boolean {
  const next = cursor.peek(1);
  if (next === '*' || next === '(' || next === '[') return true;
  return cursor.isName(1) && !KEYWORDS.has(next) && !cursor.isType(next);
}

/** A name in capitals before a semicolon. */
export function mayBeTrailingDecoration(cursor: Cursor, ahead: number): boolean {
  if (!cursor.isName(ahead) || cursor.peek(ahead + 1) !== ';') return false;
  return !/[a-z]/.test(cursor.peek(ahead));
}

/** As `count` in `WORD count PACKED;`. */
function isNameBeforeDecoration(cursor: Cursor): boolean {
  if (!mayBeTrailingDecoration(cursor, 1)) return false;
  const followsType = cursor.isName(-1) && !MODIFIERS.has(cursor.peek(-1));
  return followsType && /[a-z]/.test(cursor.text) && !cursor.isType(cursor.text);
}

/** Whether what is declared comes after the word here. */
export function leadsDeclarator(cursor: Cursor): boolean {
  if (cursor.peek(1) === '*') return true;
  return cursor.isName(1) && !isNameBeforeDecoration(cursor);
}

/** A word that is neither the type nor what is declared, such as `FAR` with its header missing. */
export function isDecoration(cursor: Cursor): boolean {
  return cursor.isName() && !KEYWORDS.has(cursor.text) && leadsDeclarator(cursor);
}
