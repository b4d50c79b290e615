import type { Token } from '../text/token';
import { withAttributesHere } from './attributes';
import type { Cursor } from './cursor';
import { isEmpty, parseDeclarator } from './declarators';
import { parseConditional } from './expressions';
import { parseInitializer } from './initializers';
import { parseSpecifiers } from './specifiers';
import type { DeclarationNode, Declarator, DeclaredItem, Specifiers } from './syntax';

export function parseDeclaration(cursor: Cursor): DeclarationNode {
  const first = cursor.token;
  const specifiers = parseSpecifiers(cursor, false);
  return finishDeclaration(cursor, first, specifiers, parseDeclarator(cursor));
}

/** Reads from after the first declarator up to the semicolon. */
export function finishDeclaration(
  cursor: Cursor,
  first: Token,
  specifiers: Specifiers,
  firstDeclarator: Declarator,
): DeclarationNode {
  const items: DeclaredItem[] = [];
  let declarator = firstDeclarator;
  while (!isEmpty(declarator)) {
    const { name } = declarator;
    if (name) cursor.declared.set(name.text, specifiers.storage === 'typedef');
    const initializer = cursor.accept('=') ? parseInitializer(cursor) : undefined;
    items.push({ declarator, initializer, last: cursor.previous });
    if (!cursor.accept(',')) break;
    declarator = parseDeclarator(cursor);
  }
  cursor.expectSemicolon();
  return { kind: 'declaration', specifiers, items, first, last: cursor.previous };
}

/** An anonymous structure and an unnamed bit-field each have an item with no name. */
export function parseMemberDeclaration(cursor: Cursor): DeclarationNode {
  const first = cursor.token;
  const specifiers = parseSpecifiers(cursor, true);
  const items: DeclaredItem[] = [];
  do {
    const declarator = parseDeclarator(cursor);
    const width = cursor.accept(':') ? parseConditional(cursor) : undefined;
    declarator.attributes = withAttributesHere(cursor, declarator.attributes);
    items.push({ declarator, width, last: cursor.previous });
  } while (cursor.accept(','));
  cursor.expectSemicolon();
  return { kind: 'declaration', specifiers, items, first, last: cursor.previous };
}
