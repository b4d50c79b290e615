// Attributes may stand almost anywhere, so they are taken out of the text before it is parsed. The
// parser picks up those that matter where they stood.
import { closerOf, withoutUnderscores, type Token } from '../text/token';
import { Cursor } from './cursor';
import { parseArgument } from './expressions';
import type { Attribute, AttributeName } from './syntax';

export interface WrittenAttribute {
  name: AttributeName;
  argument: readonly Token[];
}

/** By the token that follows them. */
export type WrittenAttributes = ReadonlyMap<Token, readonly WrittenAttribute[]>;

const NAMES = new Map<string, AttributeName>([
  ['packed', 'packed'],
  ['Packed', 'packed'],
  ['aligned', 'aligned'],
  ['align', 'aligned'],
  ['Alignas', 'aligned'],
  ['mode', 'mode'],
  ['vector_size', 'vector_size'],
  ['alias', 'alias'],
  ['cleanup', 'cleanup'],
  ['noreturn', 'noreturn'],
  ['Noreturn', 'noreturn'],
]);

export const NO_ATTRIBUTES: readonly Attribute[] = [];

/** Those that matter in `__attribute__((...))`, `__declspec(...)`, `_Alignas(...)` or one word. */
export function attributesIn(tokens: readonly Token[]): WrittenAttribute[] {
  const found: WrittenAttribute[] = [];
  for (let index = 0; index < tokens.length; index++) {
    if (tokens[index].kind !== 'name') continue;
    const name = NAMES.get(withoutUnderscores(tokens[index].text));
    const isWrapper = index === 0 && name === undefined;
    if (isWrapper) continue;
    const end = tokens[index + 1]?.text === '(' ? closerOf(tokens, index + 1) : index;
    if (name) found.push({ name, argument: tokens.slice(index + 2, end) });
    index = end;
  }
  return found;
}

/** Adds the attributes that stood before the current token to `earlier`. */
export function withAttributesHere(cursor: Cursor, earlier = NO_ATTRIBUTES): readonly Attribute[] {
  const written = cursor.takeAttributes();
  if (!written) return earlier;
  const parsed = written.map(({ name, argument }): Attribute => {
    if (argument.length === 0) return { name };
    const inner = new Cursor(argument, cursor.scope, new Map(), cursor.declared);
    return { name, argument: parseArgument(inner) };
  });
  return [...earlier, ...parsed];
}
