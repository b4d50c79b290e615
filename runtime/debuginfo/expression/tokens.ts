import { DOUBLE, FLOAT, INT, LONG_LONG, UNSIGNED, UNSIGNED_LONG_LONG } from '../../c/types';
import { ofText } from '../values/environment';
import { ofFloat, ofInteger, type Value } from '../values/value';
import { ExpressionError, type Span } from './syntax';

export interface Token extends Span {
  kind: 'name' | 'dollar' | 'qualifier' | 'literal' | 'operator' | 'end';
  text: string;
  value?: Value;
}

const MAX_LENGTH = 4096;

const PATTERN = new RegExp(
  [
    /(?<space>\s+)/,
    /(?<qualifier>(?:'[^']+'|[a-z_]\w*)\s*::)/,
    /(?<name>[a-z_][\w$]*)/,
    /(?<dollar>\$\w+)/,
    /(?<number>0x\w*|\.?\d(?:[\w.]|(?<=e)[+-](?=\d))*)/,
    /(?<quoted>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')/,
    /(?<operator>->|\+\+|--|&&|\|\||\.\.\.|(?:<<|>>|[-+*/%&|^<>=!])=?|[~?:,.()[\]@])/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'iy',
);
const ESCAPES: Record<string, string | undefined> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

function numberOf(text: string, start: number): Value {
  const float = /^(\d*\.\d*(?:e[+-]?\d+)?|\d+e[+-]?\d+)([fl]?)$/i.exec(text);
  if (float) return ofFloat(float[2].toLowerCase() === 'f' ? FLOAT : DOUBLE, Number(float[1]));
  // Assembly programmers write 1F0h.
  const parts = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?l{0,2}|l{1,2}u)$/.exec(
    text.toLowerCase().replace(/^([\da-f]+)h$/, '0x$1'),
  );
  if (!parts) {
    throw new ExpressionError(
      `${text} is not a number${/^[\da-f]+$/i.test(text) ? `; for hexadecimal, write 0x${text}` : ''}`,
      start,
    );
  }
  const [, digits, suffix] = parts;
  const value = BigInt(digits.replace(/^0(?=\d)/, '0o'));
  const type = [INT, UNSIGNED, LONG_LONG, UNSIGNED_LONG_LONG].find(({ size, signed }) => {
    const allowed = signed
      ? !suffix.includes('u')
      : suffix.includes('u') || digits.startsWith('0') || size === 8;
    return (
      allowed &&
      (size === 8 || !suffix.includes('ll')) &&
      value < 1n << BigInt(size * 8 - Number(signed))
    );
  });
  if (!type) throw new ExpressionError(`${text} does not fit in 64 bits`, start);
  return ofInteger(type, value);
}

function quotedValueOf(text: string, start: number): Value {
  const content = text
    .slice(1, -1)
    .replace(
      /\\(?:x([\da-fA-F]{1,2})|([0-7]{1,3})|(.))/g,
      (_, hexadecimal?: string, octal?: string, letter?: string) =>
        letter === undefined
          ? String.fromCharCode(parseInt(hexadecimal ?? octal!, hexadecimal ? 16 : 8) & 0xff)
          : (ESCAPES[letter] ?? letter),
    );
  if (text.startsWith('"')) return ofText(content);
  if (content.length < 1 || content.length > 4) {
    throw new ExpressionError(
      'A character constant has one to four characters; put text in double quotes',
      start,
    );
  }
  const bytes = Buffer.from(content, 'latin1');
  return ofInteger(INT, bytes.length === 1 ? bytes.readInt8() : bytes.readUIntBE(0, bytes.length));
}

/** The last token is of the kind `end`. */
export function tokenize(source: string): Token[] {
  if (source.length > MAX_LENGTH)
    throw new ExpressionError(
      `An expression may have at most ${MAX_LENGTH} characters`,
      MAX_LENGTH,
    );
  const tokens: Token[] = [];
  for (let start = 0; start < source.length; start = PATTERN.lastIndex) {
    PATTERN.lastIndex = start;
    const match = PATTERN.exec(source);
    if (!match) {
      throw new ExpressionError(
        /["']/.test(source[start])
          ? 'This quote is not closed'
          : `The character ${source[start]} has no meaning here`,
        start,
      );
    }
    const { space, qualifier, name, dollar, number, quoted } = match.groups!;
    const token = { text: match[0], start, end: PATTERN.lastIndex };
    if (qualifier) {
      tokens.push({ ...token, kind: 'qualifier', text: qualifier.replace(/^'|'?\s*::$/g, '') });
    } else if (number || quoted) {
      tokens.push({
        ...token,
        kind: 'literal',
        value: number ? numberOf(number, start) : quotedValueOf(quoted, start),
      });
    } else if (!space) {
      tokens.push({ ...token, kind: name ? 'name' : dollar ? 'dollar' : 'operator' });
    }
  }
  return [...tokens, { kind: 'end', text: '', start: source.length, end: source.length }];
}
