// The second half of a declaration: a name, with the pointers, arrays and functions around it.
import type { Qualifier } from '../../../../runtime/c/types';
import { LIMITS, tooDeep } from '../limits';
import { NO_ATTRIBUTES, withAttributesHere } from './attributes';
import type { Cursor } from './cursor';
import { parseExpressionUntil, UNREADABLE } from './expressions';
import { KEYWORDS, MODIFIERS } from './keywords';
import { enclosesDeclarator, isDecoration, mayBeTrailingDecoration } from './lookahead';
import { parseSpecifiers } from './specifiers';
import type { Declarator, Derivation, ParameterList, TypeName } from './syntax';

/** As in `struct card;` and `(int)`. */
export function isEmpty({ name, derivations }: Declarator): boolean {
  return name === undefined && derivations.length === 0;
}

export function parseTypeName(cursor: Cursor): TypeName {
  const specifiers = parseSpecifiers(cursor, true);
  return { kind: 'type name', specifiers, declarator: parseDeclarator(cursor) };
}

export function parseDeclarator(cursor: Cursor): Declarator {
  cursor.descend();
  const declarator: Declarator = { name: undefined, derivations: [], attributes: NO_ATTRIBUTES };
  const { derivations } = declarator;
  for (;;) {
    declarator.attributes = withAttributesHere(cursor, declarator.attributes);
    if (isDecoration(cursor)) cursor.take();
    else if (cursor.accept('*'))
      derivations.push({ kind: 'pointer', qualifiers: qualifiers(cursor) });
    else break;
  }

  let enclosed: Declarator | undefined;
  if (cursor.isName() && !KEYWORDS.has(cursor.text)) declarator.name = cursor.take();
  else if (cursor.text === '(' && enclosesDeclarator(cursor)) {
    cursor.take();
    enclosed = parseDeclarator(cursor);
    declarator.name = enclosed.name;
    cursor.expect(')');
  }

  // Suffixes bind tighter than pointers, the nearest first, and parentheses tighter still.
  const pointerCount = derivations.length;
  while (cursor.text === '(' || cursor.text === '[') {
    const suffix = cursor.text === '(' ? parseParameters(cursor) : parseArraySuffix(cursor);
    derivations.splice(pointerCount, 0, suffix);
    if (derivations.length > LIMITS.nesting) break;
  }
  if (enclosed) derivations.push(...enclosed.derivations);
  if (derivations.length > LIMITS.nesting) throw tooDeep(cursor.token);

  if (!isEmpty(declarator) && mayBeTrailingDecoration(cursor, 0)) cursor.take();
  declarator.attributes = withAttributesHere(cursor, declarator.attributes);
  cursor.ascend();
  return declarator;
}

function qualifiers(cursor: Cursor): Qualifier[] {
  const found: Qualifier[] = [];
  while (MODIFIERS.has(cursor.text)) {
    const { text } = cursor.take();
    if (text === 'const' || text === 'volatile') found.push(text);
  }
  return found;
}

function parseArraySuffix(cursor: Cursor): Derivation {
  cursor.take();
  // A parameter may read `[static const 4]`, or `[*]` for a length that is given elsewhere.
  qualifiers(cursor);
  if (cursor.accept(']')) return { kind: 'array', length: undefined };
  if (!cursor.reads(0, '*', ']'))
    return { kind: 'array', length: parseExpressionUntil(cursor, ']') };
  cursor.take();
  cursor.take();
  return { kind: 'array', length: UNREADABLE };
}

function parseParameters(cursor: Cursor): ParameterList {
  const list: ParameterList = { kind: 'function', parameters: [], hasEllipsis: false };
  cursor.take();
  cursor.declared.enter();
  cursor.listUntil(')', () => {
    if (cursor.accept('...')) {
      list.hasEllipsis = true;
      return;
    }
    const parameter = parseTypeName(cursor);
    const { name } = parameter.declarator;
    if (name) cursor.declared.set(name.text, false);
    list.parameters.push(parameter);
  });
  cursor.declared.leave();
  return list;
}
