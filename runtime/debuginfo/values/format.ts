import { hex } from '../../support/format';
import type { Context } from '../contract';
import { Unavailable } from '../../formats/dwarf/location';
import { nameOfAddress } from '../target';
import { sizeOf } from '../../c/layout';
import { type CType, type IntegerType, namedMembers, plain } from '../../c/types';
import {
  addressOfValue,
  inMemory,
  partOf,
  readBytes,
  readFloat,
  readInteger,
  type Value,
} from './value';

const MAX_STRING_LENGTH = 200;
const MAX_SUMMARY_LENGTH = 100;
const MAX_SUMMARY_DEPTH = 2;
const ESCAPES: Record<number, string | undefined> = {
  0: '\\0',
  9: '\\t',
  10: '\\n',
  13: '\\r',
  92: '\\\\',
};

const isPrintable = (byte: number): boolean => byte >= 0x20 && byte < 0x7f;

function quoted(bytes: readonly number[], quote: string): string {
  const characters = bytes.map((byte) => {
    const character = String.fromCharCode(byte);
    return character === quote
      ? `\\${quote}`
      : (ESCAPES[byte] ?? (isPrintable(byte) ? character : `\\x${hex(byte, 2)}`));
  });
  return quote + characters.join('') + quote;
}

export function isCharacter(type: CType): boolean {
  const bare = plain(type);
  return bare.kind === 'integer' && bare.style === 'character';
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

/** Unsigned bytes are as often a sector as a name, so they are shown as text only if they look like it. */
function stringText(
  context: Context,
  array: Value,
  element: CType,
  count = Infinity,
): string | undefined {
  if (!isCharacter(element) || count === 0) return undefined;
  const { bytes, ended } = readString(context, array, element, Math.min(count, MAX_STRING_LENGTH));
  const looksLikeText =
    bytes.length > 1 && bytes.every((byte) => isPrintable(byte) || ESCAPES[byte]);
  if ((plain(element) as IntegerType).name !== 'char' && !looksLikeText) return undefined;
  return quoted(bytes, '"') + (ended || bytes.length === count ? '' : '...');
}

function enumerationText(type: IntegerType, value: bigint): string | undefined {
  const enumerators = type.enumerators ?? [];
  const exact = enumerators.find((enumerator) => enumerator.value === value);
  if (exact) return exact.name;
  const areFlags =
    enumerators.length > 2 &&
    enumerators.every((flag) => flag.value >= 0n && (flag.value & (flag.value - 1n)) === 0n);
  const set =
    areFlags && enumerators.some((flag) => flag.value > 2n)
      ? enumerators.filter((flag) => flag.value & value)
      : [];
  return set.length > 0 && set.reduce((all, flag) => all | flag.value, 0n) === value
    ? set.map(({ name }) => name).join(' | ')
    : undefined;
}

function integerText(context: Context, value: Value, type: IntegerType): string {
  const integer = readInteger(context, value);
  if (type.style === 'boolean' && integer <= 1n) return String(integer === 1n);
  const width = value.bits?.width ?? type.size * 8;
  const digits = context.hex
    ? `0x${BigInt.asUintN(width, integer)
        .toString(16)
        .toUpperCase()
        .padStart(Math.ceil(width / 4), '0')}`
    : String(integer);
  const showsCharacter = type.name === 'char' && !value.bits;
  return (
    enumerationText(type, integer) ??
    (showsCharacter ? `${digits} ${quoted([Number(BigInt.asUintN(8, integer))], "'")}` : digits)
  );
}

/** The shortest digits that give the same `float` back. */
function floatText(value: number, size: number): string {
  for (let digits = 1; size === 4 && digits < 10; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return String(rounded);
  }
  return String(value);
}

function addressText(context: Context, address: number, pointee?: CType): string {
  const digits = `0x${hex(address, 8)}`;
  const text =
    pointee && address !== 0
      ? labelled(() => stringText(context, inMemory(pointee, address), pointee))
      : undefined;
  const name = nameOfAddress(context.target, address);
  return text ? `${digits} ${text}` : name ? `${digits} <${name}>` : digits;
}

function summary(count: number, itemText: (index: number) => string): string {
  const items: string[] = [];
  for (
    let length = 0;
    items.length < count && length < MAX_SUMMARY_LENGTH;
    length += items.at(-1)!.length + 2
  ) {
    items.push(itemText(items.length));
  }
  return `{${[...items, ...(items.length < count ? ['...'] : [])].join(', ')}}`;
}

function labelled<Text>(text: () => Text): Text | string {
  try {
    return text();
  } catch (error) {
    if (error instanceof Unavailable) return `<${error.message}>`;
    throw error;
  }
}

/** Throws Unavailable where there is nothing to show. A part that is lost is labelled in its place. */
export function formatValue(context: Context, value: Value, depth = 0): string {
  const type = plain(value.type);
  const inner = (part: Value): string => labelled(() => formatValue(context, part, depth + 1));
  if (value.storage.kind === 'missing') throw new Unavailable(value.storage.reason);
  const address = addressOfValue(value);
  switch (type.kind) {
    case 'integer':
      return integerText(context, value, type);
    case 'float':
      return floatText(readFloat(context, value), type.size);
    case 'pointer':
      return addressText(context, Number(readInteger(context, value)), type.target);
    case 'function':
      return addressText(context, address ?? 0);
    case 'void':
      throw new Unavailable('void');
    case 'unknown':
      throw new Unavailable('a type that cannot be shown');
    case 'array': {
      const { element, count } = type;
      if (!count) return address === undefined ? '{}' : addressText(context, address, element);
      if (address !== undefined) readBytes(context, value, 1);
      const text = stringText(context, value, element, count);
      if (text || depth >= MAX_SUMMARY_DEPTH) return text ?? '{...}';
      return summary(count, (index) =>
        inner(partOf(value, { type: element, offset: index * (sizeOf(element) ?? 0) })),
      );
    }
    case 'structure': {
      if (!type.definition) throw new Unavailable('incomplete type');
      if (address !== undefined && type.definition.size > 0) readBytes(context, value, 1);
      if (depth >= MAX_SUMMARY_DEPTH) return '{...}';
      const members = namedMembers(type);
      return summary(
        members.length,
        (index) => `${members[index].name} = ${inner(partOf(value, members[index]))}`,
      );
    }
  }
}
