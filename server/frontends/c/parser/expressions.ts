// Expressions, from the comma down to the prefix operators.
import { COMPOUND_ASSIGNMENTS, INFIX_OPERATORS } from '../../../../runtime/c/operators';
import type { Token } from '../text/token';
import type { Cursor } from './cursor';
import { parseTypeName } from './declarators';
import { parseInitializerList } from './initializers';
import { startsCast, startsTypeName } from './lookahead';
import { increment, parsePostfix, parsePrimary } from './operands';
import type { ExpressionNode, TypeName } from './syntax';

export const UNREADABLE: ExpressionNode = { kind: 'unreadable', parts: [] };

export function parseExpression(cursor: Cursor): ExpressionNode {
  const first = parseAssignment(cursor);
  if (cursor.text !== ',') return first;
  const parts = [first];
  while (cursor.accept(',')) parts.push(parseAssignment(cursor));
  return { kind: 'comma', parts };
}

/** What follows an opening bracket. Text that is no part of it is read too, for the calls in it. */
export function parseExpressionUntil(cursor: Cursor, closer: string): ExpressionNode {
  const expression = parseExpression(cursor);
  if (cursor.accept(closer)) return expression;
  cursor.complain();
  return { kind: 'unreadable', parts: [expression, ...cursor.listUntil(closer, parseAssignment)] };
}

/** A built-in such as `va_arg`, or a macro from a missing header, may take a type. */
export function parseArgument(cursor: Cursor): ExpressionNode {
  return startsTypeName(cursor, 0) ? parseTypeName(cursor) : parseAssignment(cursor);
}

/** A type or an expression, in parentheses. */
export function parseEnclosedSubject(cursor: Cursor): ExpressionNode {
  cursor.descend();
  let subject: ExpressionNode;
  if (startsTypeName(cursor, 1)) subject = parseEnclosedType(cursor);
  else subject = parsePrimary(cursor);
  cursor.ascend();
  return subject;
}

export function parseAssignment(cursor: Cursor): ExpressionNode {
  cursor.descend();
  const first = cursor.token;
  const expression = withAssignment(cursor, first, parseConditional(cursor));
  cursor.ascend();
  return expression;
}

/**
 * Reads an assignment to `target`, if one follows. It is also tried after an operator, where C has
 * none: a line that ends in an operator must not spoil an assignment on the next.
 */
function withAssignment(cursor: Cursor, first: Token, target: ExpressionNode): ExpressionNode {
  const operator = COMPOUND_ASSIGNMENTS.get(cursor.text);
  if (operator === undefined && cursor.text !== '=') return target;
  cursor.take();
  const source = parseAssignment(cursor);
  const last = cursor.previous;
  return { kind: 'assignment', operator, target, source, isPostfix: false, first, last };
}

export function parseConditional(cursor: Cursor): ExpressionNode {
  const first = cursor.token;
  const test = parseBinary(cursor, 1);
  if (cursor.text !== '?') return test;
  const testSpan = cursor.spanFrom(first);
  cursor.take();
  const whenTrue = cursor.peek(0) === ':' ? undefined : parseExpression(cursor);
  cursor.expect(':');
  return { kind: 'conditional', test, testSpan, whenTrue, whenFalse: parseAssignment(cursor) };
}

function parseBinary(cursor: Cursor, loosest: number): ExpressionNode {
  const first = cursor.token;
  const outer = cursor.beginChain();
  let left = parseUnary(cursor);
  for (;;) {
    const infix = INFIX_OPERATORS.get(cursor.text);
    if (!infix || infix.precedence < loosest) break;
    const { operator, precedence } = infix;
    cursor.take();
    cursor.addLink();
    cursor.descend();
    const right = withAssignment(cursor, cursor.token, parseBinary(cursor, precedence + 1));
    cursor.ascend();
    if (operator === '&&' || operator === '||')
      left = { kind: 'logical', operator, left, right, first, last: cursor.previous };
    else left = { kind: 'binary', operator, left, right };
  }
  cursor.endChain(outer);
  return left;
}

function parseUnary(cursor: Cursor): ExpressionNode {
  const first = cursor.token;
  const { text } = cursor;
  switch (text) {
    case '*':
      return { kind: 'dereference', operand: parsePrefixed(cursor) };
    case '&': {
      const operand = parsePrefixed(cursor);
      if (operand.kind === 'name') cursor.addressTaken.add(operand.token.text);
      return { kind: 'address', operand };
    }
    case '&&':
      cursor.take();
      return { kind: 'label address', label: cursor.expectName() };
    case '!':
    case '~':
    case '-':
    case '+': {
      const start = cursor.tokenAt(1) ?? first;
      const operand = withAssignment(cursor, start, parsePrefixed(cursor));
      return { kind: 'unary', operator: text, operand };
    }
    case '++':
    case '--':
      return increment(text, parsePrefixed(cursor), false, cursor.spanFrom(first));
    case 'sizeof':
      return { kind: 'sizeof', subject: parseSubject(cursor) };
    case '_Alignof':
      return { kind: 'alignof', subject: parseSubject(cursor) };
    case '__alignof':
    case '__alignof__':
      return { kind: 'preferred alignof', subject: parseSubject(cursor) };
    case '__real':
    case '__imag':
    case '__real__':
    case '__imag__':
      return { kind: 'unreadable', parts: [parsePrefixed(cursor)] };
  }
  if (text === '(' && startsCast(cursor)) return parseCast(cursor);
  return parsePostfix(cursor, first, parsePrimary(cursor));
}

/** Passes an operator, and reads its operand. */
function parsePrefixed(cursor: Cursor): ExpressionNode {
  cursor.descend();
  cursor.take();
  const operand = parseUnary(cursor);
  cursor.ascend();
  return operand;
}

/** Passes `sizeof` or the like, and reads what it asks about. */
function parseSubject(cursor: Cursor): ExpressionNode {
  if (cursor.peek(1) !== '(' || !startsTypeName(cursor, 2)) return parsePrefixed(cursor);
  cursor.take();
  const first = cursor.token;
  const type = parseEnclosedType(cursor);
  return cursor.text === '{' ? parseCompoundLiteral(cursor, first, type) : type;
}

function parseEnclosedType(cursor: Cursor): TypeName {
  cursor.take();
  const type = parseTypeName(cursor);
  cursor.expect(')');
  return type;
}

function parseCast(cursor: Cursor): ExpressionNode {
  cursor.descend();
  const first = cursor.token;
  const type = parseEnclosedType(cursor);
  const expression: ExpressionNode =
    cursor.text === '{'
      ? parseCompoundLiteral(cursor, first, type)
      : { kind: 'cast', type, operand: parseUnary(cursor) };
  cursor.ascend();
  return expression;
}

function parseCompoundLiteral(cursor: Cursor, first: Token, type: TypeName): ExpressionNode {
  const list = parseInitializerList(cursor);
  return parsePostfix(cursor, first, { kind: 'compound literal', type, list });
}
