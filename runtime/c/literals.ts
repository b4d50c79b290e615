// What C's numbers, characters and strings mean.
import { fits, wrapped } from './conversions';
import {
  CHAR,
  DOUBLE,
  FLOAT,
  INT,
  LONG_DOUBLE,
  LONG_LONG,
  SIGNED_LONG,
  UNSIGNED,
  UNSIGNED_LONG,
  UNSIGNED_LONG_LONG,
  UNSIGNED_SHORT,
  type FloatType,
  type IntegerType,
} from './types';

export interface IntegerConstant {
  type: IntegerType;
  value: bigint;
}

const INTEGER = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?(?:l|ll|i\d+)?|ll?u)$/;

/** The types that a number may have, by its suffix without the `u`. `i64` is Watcom's. */
const CANDIDATES = new Map([
  ['l', [SIGNED_LONG, UNSIGNED_LONG, LONG_LONG, UNSIGNED_LONG_LONG]],
  ['ll', [LONG_LONG, UNSIGNED_LONG_LONG]],
  ['i64', [LONG_LONG, UNSIGNED_LONG_LONG]],
]);
const PLAIN_CANDIDATES = [INT, UNSIGNED, LONG_LONG, UNSIGNED_LONG_LONG];

/** Undefined for text that is no whole number. One of over 64 bits does not fit its type. */
export function integerConstant(text: string): IntegerConstant | undefined {
  const match = INTEGER.exec(text.toLowerCase());
  if (!match) return undefined;
  const [, digits, suffix] = match;
  const value = BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits);
  const mustBeUnsigned = suffix.includes('u');
  const mayBeUnsigned = mustBeUnsigned || digits.startsWith('0');
  const candidates = CANDIDATES.get(suffix.replace('u', '')) ?? PLAIN_CANDIDATES;
  for (const type of candidates) {
    const isAllowed = type.signed ? !mustBeUnsigned : mayBeUnsigned;
    if (isAllowed && fits(value, type)) return { type, value };
  }
  return { type: UNSIGNED_LONG_LONG, value };
}

const DECIMAL_FLOAT = /^(\d*\.\d*(?:e[+-]?\d+)?|\d+e[+-]?\d+)([fl]?)$/;
const HEXADECIMAL_FLOAT = /^0x([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)([fl]?)$/;
const FLOAT_TYPES: Record<string, FloatType> = { '': DOUBLE, f: FLOAT, l: LONG_DOUBLE };

/** Undefined for text that is no floating-point number. */
export function floatConstant(text: string): { type: FloatType; value: number } | undefined {
  const decimal = DECIMAL_FLOAT.exec(text.toLowerCase());
  if (decimal) return { type: FLOAT_TYPES[decimal[2]], value: Number(decimal[1]) };
  const hexadecimal = HEXADECIMAL_FLOAT.exec(text.toLowerCase());
  if (!hexadecimal) return undefined;
  const [, whole, fraction = '', exponent, suffix] = hexadecimal;
  const scale = 2 ** (Number(exponent) - 4 * fraction.length);
  return { type: FLOAT_TYPES[suffix], value: parseInt(whole + fraction, 16) * scale };
}

const ESCAPES = new Map(
  Object.entries({ a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27, E: 27 }),
);
const QUOTED_PART =
  /\\(?:x([\da-fA-F]+)|([0-7]{1,3})|(u[\da-fA-F]{4}|U[\da-fA-F]{8})|(\r\n?|\n)|(.))|([^\\]+)/gs;
const LAST_CODE_POINT = 0x10ffff;

/** The type of each character, by the prefix of the literal. */
const WIDE_CHARACTERS = new Map([
  ['L', INT],
  ['u', UNSIGNED_SHORT],
  ['U', UNSIGNED],
]);

/** The type of the characters of `L"..."`, `u'.'` and the like. Undefined for plain ones. */
export function wideCharacterType(literal: string): IntegerType | undefined {
  return literal[1] === '8' ? undefined : WIDE_CHARACTERS.get(literal[0]);
}

/** In UTF-8, UTF-16 or UTF-32. */
function encoded(text: string, unitSize: number): Iterable<number> {
  if (unitSize === 1) return Buffer.from(text, 'utf8');
  const characters = unitSize === 2 ? text.split('') : [...text];
  return characters.map((character) => character.codePointAt(0) ?? 0);
}

function unitsOfPart(part: RegExpMatchArray, unitSize: number): Iterable<number> {
  const [, hexadecimal, octal, universal, splice, letter, text] = part;
  if (hexadecimal) return [parseInt(hexadecimal.slice(-2 * unitSize), 16)];
  if (octal) return [parseInt(octal, 8) % 256 ** unitSize];
  if (splice) return [];
  if (letter) return [ESCAPES.get(letter) ?? letter.charCodeAt(0) % 256];
  if (text) return encoded(text, unitSize);
  const codePoint = Math.min(parseInt(universal.slice(1), 16), LAST_CODE_POINT);
  return encoded(String.fromCodePoint(codePoint), unitSize);
}

/** What a string or character literal holds, in units of this many bytes, with no final zero. */
export function codeUnitsOf(literal: string, unitSize = 1): number[] {
  const content = literal.replace(/^\w*["']|["']$/g, '');
  const units: number[] = [];
  for (const part of content.matchAll(QUOTED_PART))
    for (const unit of unitsOfPart(part, unitSize)) units.push(unit);
  return units;
}

/** One with several characters has the last in its lowest byte. */
export function characterConstant(literal: string, plainChar = CHAR): IntegerConstant {
  const wide = wideCharacterType(literal);
  const units = codeUnitsOf(literal, wide?.size).map(BigInt);
  if (wide) return { type: wide, value: wrapped(units.at(-1) ?? 0n, wide) };
  if (units.length === 1) return { type: INT, value: wrapped(units[0], plainChar) };
  const joined = units.reduce((sum, unit) => (sum << 8n) | unit, 0n);
  return { type: INT, value: wrapped(joined, INT) };
}
