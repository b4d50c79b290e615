// Values as the user reads them.
import { sizeOf } from '../../c/layout';
import {
  namedMembers,
  plain,
  type ArrayType,
  type CType,
  type IntegerType,
  type StructureType,
} from '../../c/types';
import { Unavailable } from '../../formats/dwarf/location';
import { hex } from '../../support/format';
import type { Context } from '../contract';
import { nameOfAddress } from '../target';
import { isPlainChar, quoted, stringText } from './text';
import {
  addressOfValue,
  inMemory,
  partOf,
  readBytes,
  readFloat,
  readInteger,
  type Value,
} from './value';

const MAX_SUMMARY_LENGTH = 100;
const MAX_SUMMARY_DEPTH = 2;
/** They tell any two of `float` apart. */
const FLOAT_DIGITS = 9;

type Enumerators = NonNullable<IntegerType['enumerators']>;

/** Each is one bit or none. The constants 0, 1 and 2 alone are more likely a count. */
function areFlags(enumerators: Enumerators): boolean {
  const isOneBit = (value: bigint): boolean => value >= 0n && (value & (value - 1n)) === 0n;
  if (enumerators.length <= 2 || !enumerators.every(({ value }) => isOneBit(value))) return false;
  return enumerators.some(({ value }) => value > 2n);
}

function enumerationText({ enumerators = [] }: IntegerType, value: bigint): string | undefined {
  const exact = enumerators.find((enumerator) => enumerator.value === value);
  if (exact) return exact.name;
  if (!areFlags(enumerators)) return undefined;
  const set = enumerators.filter((flag) => flag.value & value);
  const covered = set.reduce((all, flag) => all | flag.value, 0n);
  if (set.length === 0 || covered !== value) return undefined;
  return set.map(({ name }) => name).join(' | ');
}

function hexadecimalText(integer: bigint, bits: number): string {
  const digits = BigInt.asUintN(bits, integer).toString(16).toUpperCase();
  return `0x${digits.padStart(Math.ceil(bits / 4), '0')}`;
}

function integerText(context: Context, value: Value, type: IntegerType): string {
  const integer = readInteger(context, value);
  if (type.style === 'boolean' && integer <= 1n) return String(integer === 1n);
  const named = enumerationText(type, integer);
  if (named !== undefined) return named;
  const bits = value.bits?.width ?? type.size * 8;
  const digits = context.hex ? hexadecimalText(integer, bits) : String(integer);
  if (!isPlainChar(type) || value.bits) return digits;
  return `${digits} ${quoted([Number(BigInt.asUintN(8, integer))], "'")}`;
}

/** The shortest digits that give the same `float` back. */
function floatText(value: number, size: number): string {
  if (size !== 4) return String(value);
  for (let digits = 1; digits <= FLOAT_DIGITS; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return String(rounded);
  }
  return String(value);
}

/** Puts the reason in the place of what cannot be read. */
function labelled<Text>(text: () => Text): Text | string {
  try {
    return text();
  } catch (error) {
    if (error instanceof Unavailable) return `<${error.message}>`;
    throw error;
  }
}

function addressText(context: Context, address: number, pointee?: CType): string {
  const digits = `0x${hex(address, 8)}`;
  if (pointee && address !== 0) {
    const text = labelled(() => stringText(context, inMemory(pointee, address), pointee));
    if (text) return `${digits} ${text}`;
  }
  const name = nameOfAddress(context.target, address);
  return name ? `${digits} <${name}>` : digits;
}

function summary(count: number, itemText: (index: number) => string): string {
  const items: string[] = [];
  let length = 0;
  while (items.length < count && length < MAX_SUMMARY_LENGTH) {
    const text = itemText(items.length);
    items.push(text);
    length += text.length + ', '.length;
  }
  if (items.length < count) items.push('...');
  return `{${items.join(', ')}}`;
}

function partText(context: Context, part: Value, depth: number): string {
  return labelled(() => formatValue(context, part, depth + 1));
}

/** One reason for the whole is better than one for each part. */
function checkReadable(context: Context, value: Value): void {
  if (addressOfValue(value) !== undefined) readBytes(context, value, 1);
}

function arrayText(
  context: Context,
  value: Value,
  { element, count }: ArrayType,
  depth: number,
): string {
  if (!count) {
    const address = addressOfValue(value);
    return address === undefined ? '{}' : addressText(context, address, element);
  }
  checkReadable(context, value);
  const text = stringText(context, value, element, count);
  if (text) return text;
  if (depth >= MAX_SUMMARY_DEPTH) return '{...}';
  const stride = sizeOf(element) ?? 0;
  return summary(count, (index) =>
    partText(context, partOf(value, { type: element, offset: index * stride }), depth),
  );
}

function structureText(context: Context, value: Value, type: StructureType, depth: number): string {
  if (!type.definition) throw new Unavailable('incomplete type');
  if (type.definition.size > 0) checkReadable(context, value);
  if (depth >= MAX_SUMMARY_DEPTH) return '{...}';
  const members = namedMembers(type);
  return summary(members.length, (index) => {
    const member = members[index];
    return `${member.name} = ${partText(context, partOf(value, member), depth)}`;
  });
}

/** Throws Unavailable where there is nothing to show. A part that is lost is labelled instead. */
export function formatValue(context: Context, value: Value, depth = 0): string {
  const type = plain(value.type);
  if (value.storage.kind === 'missing') throw new Unavailable(value.storage.reason);
  switch (type.kind) {
    case 'integer':
      return integerText(context, value, type);
    case 'float':
      return floatText(readFloat(context, value), type.size);
    case 'pointer':
      return addressText(context, Number(readInteger(context, value)), type.target);
    case 'function':
      return addressText(context, addressOfValue(value) ?? 0);
    case 'array':
      return arrayText(context, value, type, depth);
    case 'structure':
      return structureText(context, value, type, depth);
    case 'void':
      throw new Unavailable('void');
    case 'unknown':
      throw new Unavailable('a type that cannot be shown');
  }
}
