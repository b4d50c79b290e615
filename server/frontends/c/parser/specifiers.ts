// The first half of a declaration: its storage class, its qualifiers and its type.
import type { Token } from '../text/token';
import { NO_ATTRIBUTES, withAttributesHere } from './attributes';
import type { Cursor } from './cursor';
import { parseMemberDeclaration } from './declarations';
import { parseConditional, parseEnclosedSubject } from './expressions';
import { BASIC_TYPE_WORDS, KEYWORDS } from './keywords';
import { isDecoration, leadsDeclarator } from './lookahead';
import type {
  DeclarationNode,
  EnumerationSpecifier,
  Enumerator,
  Specifiers,
  StructureSpecifier,
} from './syntax';

/**
 * With `needsType`, a lone name that nothing declares is the type. Otherwise it is what is
 * declared, and the type is `int`.
 */
export function parseSpecifiers(cursor: Cursor, needsType: boolean): Specifiers {
  const specifiers: Specifiers = {
    storage: undefined,
    qualifiers: [],
    type: undefined,
    attributes: NO_ATTRIBUTES,
  };
  // A name that nothing declares is the type only if nothing better follows.
  let guessed: Token | undefined;
  for (;;) {
    specifiers.attributes = withAttributesHere(cursor, specifiers.attributes);
    if (!cursor.isName()) break;
    if (KEYWORDS.has(cursor.text)) {
      if (takeKeyword(cursor, specifiers)) continue;
      break;
    }
    const lacksType = specifiers.type === undefined;
    if (lacksType && cursor.isType(cursor.text) && (!guessed || leadsDeclarator(cursor)))
      specifiers.type = { kind: 'named', token: cursor.take() };
    else if (lacksType && !guessed && (needsType || standsLikeType(cursor)))
      guessed = cursor.take();
    else if (isDecoration(cursor)) cursor.take();
    else break;
  }
  if (guessed) specifiers.type ??= { kind: 'named', token: guessed };
  return specifiers;
}

function standsLikeType(cursor: Cursor): boolean {
  return leadsDeclarator(cursor) || cursor.reads(1, '(', '*');
}

/** False for a keyword that is no specifier. */
function takeKeyword(cursor: Cursor, specifiers: Specifiers): boolean {
  const { text } = cursor;
  switch (text) {
    case 'struct':
    case 'union':
      specifiers.type = parseStructure(cursor, text);
      return true;
    case 'enum':
      specifiers.type = parseEnumeration(cursor);
      return true;
    case 'typeof':
    case '_Atomic':
      cursor.take();
      if (cursor.text === '(')
        specifiers.type = { kind: 'typeof', subject: parseEnclosedSubject(cursor) };
      return true;
    case '__auto_type':
      specifiers.type = { kind: 'inferred' };
      break;
    case 'typedef':
    case 'static':
    case 'extern':
      specifiers.storage = text;
      break;
    case 'const':
    case 'volatile':
      specifiers.qualifiers.push(text);
      break;
    case 'register':
    case 'auto':
      break;
    default:
      if (!BASIC_TYPE_WORDS.has(text)) return false;
      if (specifiers.type?.kind === 'basic') specifiers.type.words.push(text);
      else specifiers.type ??= { kind: 'basic', words: [text] };
  }
  cursor.take();
  return true;
}

function parseTag(cursor: Cursor): string | undefined {
  return cursor.isName() ? cursor.take().text : undefined;
}

function parseStructure(cursor: Cursor, keyword: 'struct' | 'union'): StructureSpecifier {
  cursor.take();
  const leading = withAttributesHere(cursor);
  const tag = parseTag(cursor);
  if (cursor.text !== '{') return { kind: 'structure', keyword, tag, attributes: leading };

  cursor.descend();
  const brace = cursor.take();
  const members: DeclarationNode[] = [];
  while (!cursor.isAtEnd && !cursor.accept('}')) {
    const start = cursor.index;
    members.push(parseMemberDeclaration(cursor));
    if (cursor.index === start) cursor.take();
  }
  cursor.ascend();
  const attributes = withAttributesHere(cursor, leading);
  return { kind: 'structure', keyword, tag, body: { brace, members }, attributes };
}

function parseEnumeration(cursor: Cursor): EnumerationSpecifier {
  cursor.take();
  const leading = withAttributesHere(cursor);
  const tag = parseTag(cursor);
  if (!cursor.accept('{')) return { kind: 'enumeration', tag, attributes: leading };

  cursor.descend();
  const enumerators = cursor.listUntil('}', parseEnumerator).filter((item) => item !== undefined);
  cursor.ascend();
  return { kind: 'enumeration', tag, enumerators, attributes: withAttributesHere(cursor, leading) };
}

function parseEnumerator(cursor: Cursor): Enumerator | undefined {
  if (!cursor.isName()) return undefined;
  const name = cursor.take().text;
  const value = cursor.accept('=') ? parseConditional(cursor) : undefined;
  cursor.declared.set(name, false);
  return { name, value };
}
