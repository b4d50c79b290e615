import { fits } from '../../c/conversions';
import { characterConstant, codeUnitsOf, floatConstant, integerConstant } from '../../c/literals';
import { ofFloat, ofInteger, ofText, type Value } from '../values/value';
import { ExpressionError, type Span } from './syntax';

export type Token = Span & { text: string } & (
    | { kind: 'name' | 'dollar' | 'qualifier' | 'operator' | 'end' }
    | { kind: 'literal'; value: Value }
  );

const MAX_LENGTH = 4096;
const MAX_CHARACTERS = 4;

const PATTERNS = [
  /(?<space>\s+)/,
  /(?<qualifier>(?:'[^']+'|[a-z_]\w*)\s*::)/,
  /(?<name>[a-z_][\w$]*)/,
  /(?<dollar>\$\w+)/,
  /(?<number>0x\w*|\.?\d(?:[\w.]|(?<=e)[+-](?=\d))*)/,
  /(?<quoted>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')/,
  /(?<operator>->|\+\+|--|&&|\|\||\.\.\.|(?:<<|>>|[-+*/%&|^<>=!])=?|[~?:,.()[\]@])/,
];
const TOKEN = new RegExp(PATTERNS.map(({ source }) => source).join('|'), 'iy');

function numberOf(text: string, start: number): Value {
  const float = floatConstant(text);
  if (float) return ofFloat(float.type, float.value);
  // Assembly programmers write 1F0h.
  const integer = integerConstant(text.replace(/^([\da-f]+)h$/i, '0x$1'));
  if (!integer) {
    const hint = /^[\da-f]+$/i.test(text) ? `; for hexadecimal, write 0x${text}` : '';
    throw new ExpressionError(`${text} is not a number${hint}`, start);
  }
  if (!fits(integer.value, integer.type))
    throw new ExpressionError(`${text} does not fit in 64 bits`, start);
  return ofInteger(integer.type, integer.value);
}

/** The machine's text has one byte to a character, so none is to be encoded as UTF-8. */
function withByteEscapes(literal: string): string {
  const escape = (character: string): string =>
    `\\${(character.charCodeAt(0) & 0xff).toString(8).padStart(3, '0')}`;
  return literal.replace(/[\u0080-\uffff]/g, escape);
}

function quotedValueOf(text: string, start: number): Value {
  const literal = withByteEscapes(text);
  const bytes = codeUnitsOf(literal);
  if (text.startsWith('"')) return ofText(String.fromCharCode(...bytes));
  if (bytes.length < 1 || bytes.length > MAX_CHARACTERS) {
    const message = 'A character constant has one to four characters; put text in double quotes';
    throw new ExpressionError(message, start);
  }
  const { type, value } = characterConstant(literal);
  return ofInteger(type, value);
}

/** Undefined for white space. */
function tokenOf(match: RegExpExecArray): Token | undefined {
  const { space, qualifier, name, dollar, number, quoted } = match.groups ?? {};
  const [text] = match;
  const start = match.index;
  const place = { text, start, end: start + text.length };
  if (space) return undefined;
  if (qualifier) return { ...place, kind: 'qualifier', text: text.replace(/^'|'?\s*::$/g, '') };
  if (number) return { ...place, kind: 'literal', value: numberOf(text, start) };
  if (quoted) return { ...place, kind: 'literal', value: quotedValueOf(text, start) };
  if (name) return { ...place, kind: 'name' };
  return { ...place, kind: dollar ? 'dollar' : 'operator' };
}

function strayCharacter(character: string, index: number): ExpressionError {
  if (character === '"' || character === "'")
    return new ExpressionError('This quote is not closed', index);
  return new ExpressionError(`The character ${character} has no meaning here`, index);
}

/** The last token is of the kind `end`. */
export function tokenize(source: string): Token[] {
  if (source.length > MAX_LENGTH)
    throw new ExpressionError(
      `An expression may have at most ${MAX_LENGTH} characters`,
      MAX_LENGTH,
    );
  const tokens: Token[] = [];
  for (let start = 0; start < source.length; start = TOKEN.lastIndex) {
    TOKEN.lastIndex = start;
    const match = TOKEN.exec(source);
    if (!match) throw strayCharacter(source[start], start);
    const token = tokenOf(match);
    if (token) tokens.push(token);
  }
  return [...tokens, { kind: 'end', text: '', start: source.length, end: source.length }];
}
