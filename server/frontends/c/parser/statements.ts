import type { Cursor } from './cursor';
import { parseDeclaration } from './declarations';
import { parseConditional, parseExpression, parseExpressionUntil, UNREADABLE } from './expressions';
import { startsDeclaration } from './lookahead';
import type { BlockNode, ExpressionNode, LoopNode, StatementNode } from './syntax';

const EMPTY: BlockNode = { kind: 'block', statements: [] };

export function parseBlock(cursor: Cursor): BlockNode {
  cursor.take();
  cursor.declared.enter();
  const statements: StatementNode[] = [];
  while (!cursor.isAtEnd && !cursor.accept('}')) statements.push(parseStatement(cursor));
  cursor.declared.leave();
  return { kind: 'block', statements };
}

/**
 * Keeps what is wrong with a statement apart from those around it. It always takes a token, so
 * that parsing ends.
 */
function parseStatement(cursor: Cursor): StatementNode {
  cursor.descend();
  const start = cursor.index;
  const outerFlaw = cursor.flaw;
  cursor.flaw = undefined;
  const statement = parseByKeyword(cursor);
  if (cursor.index === start && !cursor.isAtEnd) {
    cursor.complain();
    cursor.take();
  }
  const at = cursor.flaw;
  cursor.flaw = outerFlaw;
  cursor.ascend();
  return at ? { kind: 'flawed', at, statement } : statement;
}

function parseByKeyword(cursor: Cursor): StatementNode {
  const keyword = cursor.text;
  switch (keyword) {
    case '{':
      return parseBlock(cursor);
    case ';':
      cursor.take();
      return EMPTY;
    case 'if':
      return parseIf(cursor);
    case 'switch':
      return parseSwitch(cursor);
    case 'while':
      return parseWhile(cursor);
    case 'do':
      return parseDo(cursor);
    case 'for':
      return parseFor(cursor);
    case 'case':
    case 'default':
      return parseCase(cursor);
    case 'break':
    case 'continue':
      cursor.take();
      cursor.expectSemicolon();
      return { kind: keyword };
    case 'goto':
      return parseGoto(cursor);
    case 'return':
      return parseReturn(cursor);
    case '__label__':
      cursor.take();
      return { kind: 'local labels', labels: cursor.listUntil(';', () => cursor.expectName()) };
  }
  if (cursor.isName() && cursor.peek(1) === ':') {
    const label = cursor.take().text;
    cursor.take();
    return { kind: 'label', label };
  }
  if (startsDeclaration(cursor)) return parseLocalDeclaration(cursor);
  const value = parseExpression(cursor);
  cursor.expectSemicolon();
  return { kind: 'expression', value };
}

/** The body of a function inside another, which clang refuses, is passed over. */
function parseLocalDeclaration(cursor: Cursor): StatementNode {
  const declaration = parseDeclaration(cursor);
  const declaresFunction =
    declaration.items.at(-1)?.declarator.derivations.at(-1)?.kind === 'function';
  if (declaresFunction && cursor.previous.text !== ';' && cursor.text === '{') {
    cursor.complain();
    parseBlock(cursor);
  }
  return declaration;
}

function isLabel(statement: StatementNode): boolean {
  if (statement.kind === 'flawed') return isLabel(statement.statement);
  return statement.kind === 'label' || statement.kind === 'case';
}

/** What an `if` or a loop governs, with its labels. It may not be typed yet. */
function parseBody(cursor: Cursor): StatementNode {
  const statements: StatementNode[] = [];
  while (cursor.text !== '}' && !cursor.isAtEnd) {
    const statement = parseStatement(cursor);
    statements.push(statement);
    if (!isLabel(statement)) break;
  }
  return statements.length === 1 ? statements[0] : { kind: 'block', statements };
}

function parseTest(cursor: Cursor): ExpressionNode {
  if (cursor.accept('(')) return parseExpressionUntil(cursor, ')');
  cursor.complain();
  return UNREADABLE;
}

function parseIf(cursor: Cursor): StatementNode {
  const first = cursor.take();
  const test = parseTest(cursor);
  const head = cursor.spanFrom(first);
  const whenTrue = parseBody(cursor);
  const whenFalse = cursor.accept('else') ? parseBody(cursor) : undefined;
  return { kind: 'if', head, test, whenTrue, whenFalse };
}

function parseSwitch(cursor: Cursor): StatementNode {
  const first = cursor.take();
  const subject = parseTest(cursor);
  const head = cursor.spanFrom(first);
  return { kind: 'switch', head, subject, body: parseBody(cursor) };
}

function parseWhile(cursor: Cursor): LoopNode {
  const first = cursor.take();
  const test = parseTest(cursor);
  const head = cursor.spanFrom(first);
  return { kind: 'loop', head, testsFirst: true, test, body: parseBody(cursor) };
}

function parseDo(cursor: Cursor): StatementNode {
  cursor.take();
  const body = parseBody(cursor);
  if (!cursor.accept('while')) {
    cursor.complain();
    return body;
  }
  const first = cursor.token;
  const test = parseTest(cursor);
  const head = cursor.spanFrom(first);
  cursor.expectSemicolon();
  return { kind: 'loop', head, testsFirst: false, test, body };
}

function parseFor(cursor: Cursor): LoopNode {
  const first = cursor.take();
  cursor.declared.enter();
  const clauses = parseClauses(cursor);
  const head = cursor.spanFrom(first);
  const body = parseBody(cursor);
  cursor.declared.leave();
  return { kind: 'loop', head, testsFirst: true, ...clauses, body };
}

function parseClauses(cursor: Cursor): Pick<LoopNode, 'start' | 'test' | 'step'> {
  if (!cursor.accept('(')) {
    cursor.complain();
    return {};
  }
  const start = cursor.text === ')' ? undefined : parseStatement(cursor);
  const test = cursor.text === ';' ? undefined : parseExpression(cursor);
  cursor.expect(';');
  const step = cursor.accept(')') ? undefined : parseExpressionUntil(cursor, ')');
  return { start, test, step };
}

function parseCase(cursor: Cursor): StatementNode {
  const isDefault = cursor.take().text === 'default';
  const value = isDefault ? undefined : parseConditional(cursor);
  const last = value && cursor.accept('...') ? parseConditional(cursor) : undefined;
  cursor.expect(':');
  return { kind: 'case', value, last };
}

function parseGoto(cursor: Cursor): StatementNode {
  const first = cursor.take();
  if (cursor.accept('*')) {
    const target = parseExpression(cursor);
    cursor.expectSemicolon();
    return { kind: 'computed goto', target, ...cursor.spanFrom(first) };
  }
  const label = cursor.expectName();
  cursor.expectSemicolon();
  return { kind: 'goto', label, ...cursor.spanFrom(first) };
}

function parseReturn(cursor: Cursor): StatementNode {
  const first = cursor.take();
  const hasValue = cursor.text !== ';' && cursor.text !== '}';
  const value = hasValue ? parseExpression(cursor) : undefined;
  cursor.expectSemicolon();
  return { kind: 'return', value, first, last: cursor.previous };
}
