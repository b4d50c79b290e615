// Names, literals and parentheses, with the postfix operators after them.
import type { Token } from '../text/token';
import type { Cursor } from './cursor';
import { parseTypeName } from './declarators';
import { parseArgument, parseAssignment, parseExpressionUntil, UNREADABLE } from './expressions';
import { parseDesignators } from './initializers';
import { KEYWORDS } from './keywords';
import { parseBlock } from './statements';
import type { Designator, ExpressionNode, GenericNode, Span, StringNode } from './syntax';

const ONE: ExpressionNode = { kind: 'one' };
/** How many names may stand before a string, as macros from a missing header. */
const MAX_NAMES_BEFORE_STRING = 3;

export function increment(
  text: '++' | '--',
  target: ExpressionNode,
  isPostfix: boolean,
  { first, last }: Span,
): ExpressionNode {
  const operator = text === '++' ? '+' : '-';
  return { kind: 'assignment', operator, target, source: ONE, isPostfix, first, last };
}

export function parsePostfix(
  cursor: Cursor,
  first: Token,
  operand: ExpressionNode,
): ExpressionNode {
  let whole = operand;
  for (;;) {
    const longer = withSuffix(cursor, first, whole);
    if (!longer) return whole;
    cursor.addLink();
    whole = longer;
  }
}

function withSuffix(
  cursor: Cursor,
  first: Token,
  left: ExpressionNode,
): ExpressionNode | undefined {
  const { text } = cursor;
  switch (text) {
    case '->':
      cursor.take();
      return {
        kind: 'member',
        object: { kind: 'dereference', operand: left },
        name: cursor.expectName(),
      };
    case '.':
      cursor.take();
      // With its header missing, only this shows that a variable is a structure.
      if (left.kind === 'name') cursor.addressTaken.add(left.token.text);
      return { kind: 'member', object: left, name: cursor.expectName() };
    case '[':
      cursor.take();
      // An index that is not typed yet is no flaw, since the editor closes the bracket by itself.
      if (cursor.accept(']')) return { kind: 'subscript', left, right: UNREADABLE };
      return { kind: 'subscript', left, right: parseExpressionUntil(cursor, ']') };
    case '(': {
      cursor.take();
      const list = cursor.listUntil(')', parseArgument);
      return { kind: 'call', callee: left, arguments: list, first, last: cursor.previous };
    }
    case '++':
    case '--':
      cursor.take();
      return increment(text, left, true, cursor.spanFrom(first));
    default:
      return undefined;
  }
}

export function parsePrimary(cursor: Cursor): ExpressionNode {
  const { text } = cursor;
  const { kind } = cursor.token;
  if (text === '(') return parseParenthesized(cursor);
  if (cursor.isAtEnd || kind === 'punctuation' || KEYWORDS.has(text)) {
    cursor.complain();
    return UNREADABLE;
  }
  if (kind === 'number' || kind === 'character') return { kind: 'constant', token: cursor.take() };
  if (kind === 'string' || leadsString(cursor)) return parseStrings(cursor);
  if (cursor.peek(1) === '(') {
    if (text === '_Generic') return parseGeneric(cursor);
    if (isOffsetof(cursor)) return parseOffsetof(cursor);
  }
  return { kind: 'name', token: cursor.take() };
}

function parseParenthesized(cursor: Cursor): ExpressionNode {
  cursor.descend();
  cursor.take();
  let inner: ExpressionNode;
  if (cursor.text === '{') {
    inner = { kind: 'statements', block: parseBlock(cursor) };
    cursor.expect(')');
  } else inner = parseExpressionUntil(cursor, ')');
  cursor.ascend();
  return inner;
}

function leadsString(cursor: Cursor): boolean {
  let ahead = 1;
  while (ahead < MAX_NAMES_BEFORE_STRING && cursor.isName(ahead)) ahead++;
  return cursor.tokenAt(ahead)?.kind === 'string';
}

/** Strings side by side are one. A name among them is a macro, as in `DRIVER_NAME ": failed"`. */
function parseStrings(cursor: Cursor): StringNode {
  const node: StringNode = { kind: 'string', pieces: [], hasGaps: false };
  while (!cursor.isAtEnd) {
    if (cursor.token.kind === 'string') node.pieces.push(cursor.token);
    else if (cursor.isName() && !KEYWORDS.has(cursor.text)) node.hasGaps = true;
    else break;
    cursor.take();
  }
  return node;
}

/** Its header may be missing. */
function isOffsetof(cursor: Cursor): boolean {
  const { text } = cursor;
  return (
    text === '__builtin_offsetof' || (text === 'offsetof' && cursor.isType(text) === undefined)
  );
}

function parseOffsetof(cursor: Cursor): ExpressionNode {
  cursor.take();
  cursor.take();
  const type = parseTypeName(cursor);
  cursor.expect(',');
  const member: Designator = { kind: 'member', name: cursor.expectName() };
  cursor.descend();
  const designators = [member, ...parseDesignators(cursor)];
  cursor.ascend();
  cursor.expect(')');
  return { kind: 'offsetof', type, designators };
}

function parseGeneric(cursor: Cursor): GenericNode {
  cursor.take();
  cursor.take();
  const subject = parseArgument(cursor);
  cursor.expect(',');
  const choices = cursor.listUntil(')', () => {
    const type = cursor.accept('default') ? undefined : parseTypeName(cursor);
    cursor.expect(':');
    return { type, value: parseAssignment(cursor) };
  });
  return { kind: 'generic', subject, choices };
}
