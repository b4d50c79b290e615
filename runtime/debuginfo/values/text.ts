// Characters and strings, as the machine holds them and as C writes them.
import { plain, type CType } from '../../c/types';
import { Unavailable } from '../../formats/dwarf/location';
import { hex } from '../../support/format';
import type { Context } from '../contract';
import { partOf, readBytes, type Value } from './value';

const MAX_STRING_LENGTH = 200;
const ESCAPES = new Map([
  [0x00, '\\0'],
  [0x09, '\\t'],
  [0x0a, '\\n'],
  [0x0d, '\\r'],
  [0x5c, '\\\\'],
]);

function isPrintable(byte: number): boolean {
  return byte >= 0x20 && byte < 0x7f;
}

function spelled(byte: number, quote: string): string {
  const character = String.fromCharCode(byte);
  if (character === quote) return `\\${quote}`;
  return ESCAPES.get(byte) ?? (isPrintable(byte) ? character : `\\x${hex(byte, 2)}`);
}

export function quoted(bytes: readonly number[], quote: string): string {
  return quote + bytes.map((byte) => spelled(byte, quote)).join('') + quote;
}

export function isCharacter(type: CType): boolean {
  const bare = plain(type);
  return bare.kind === 'integer' && bare.style === 'character';
}

/** `char` itself, as against a signed or an unsigned byte. */
export function isPlainChar(type: CType): boolean {
  const bare = plain(type);
  return bare.kind === 'integer' && bare.name === 'char';
}

/** The bytes of a character array up to its NUL, or as many of the first `limit` as can be read. */
export function readString(
  context: Context,
  array: Value,
  element: CType,
  limit: number,
): { bytes: number[]; ended: boolean } {
  const bytes: number[] = [];
  try {
    while (bytes.length < limit) {
      const [byte] = readBytes(context, partOf(array, { type: element, offset: bytes.length }));
      if (byte === 0) return { bytes, ended: true };
      bytes.push(byte);
    }
  } catch (error) {
    if (!(error instanceof Unavailable) || bytes.length === 0) throw error;
  }
  return { bytes, ended: false };
}

function looksLikeText(bytes: readonly number[]): boolean {
  return bytes.length > 1 && bytes.every((byte) => isPrintable(byte) || ESCAPES.has(byte));
}

/** Undefined for what is no string. Unsigned bytes are as often a sector as a name. */
export function stringText(
  context: Context,
  array: Value,
  element: CType,
  count = Infinity,
): string | undefined {
  if (!isCharacter(element) || count === 0) return undefined;
  const { bytes, ended } = readString(context, array, element, Math.min(count, MAX_STRING_LENGTH));
  if (!isPlainChar(element) && !looksLikeText(bytes)) return undefined;
  const isWhole = ended || bytes.length === count;
  return quoted(bytes, '"') + (isWhole ? '' : '...');
}
