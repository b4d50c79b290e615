import { Attribute, Form, Tag } from '../../formats/dwarf/constants';
import { Cursor, integerOf } from '../../formats/dwarf/cursor';
import type { Entry } from '../../formats/dwarf/entry';
import { wrapped } from '../../c/conversions';
import { sizeOf } from '../../c/layout';
import {
  type CType,
  INT,
  type IntegerType,
  integerType,
  type Member,
  plain,
  pointerTo,
  type Qualifier,
  type StructureType,
  arrayOf,
  VOID,
} from '../../c/types';

const MAX_DEPTH = 64;
const MAX_SCALAR_SIZE = 16;
const MAX_PARAMETERS = 32;
const MAX_BIT_FIELD_WIDTH = 64;
const FLOAT_SIZES = [4, 8, 10, 12];
const UNKNOWN: CType = { kind: 'unknown', name: '<unknown type>' };
const ENCODING = { BOOLEAN: 2, COMPLEX: 3, FLOAT: 4, SIGNED: 5, SIGNED_CHARACTER: 6 };
const OP_PLUS_CONSTANT = 0x23;

const QUALIFIERS: Partial<Record<Tag, Qualifier>> = {
  [Tag.ConstType]: 'const',
  [Tag.VolatileType]: 'volatile',
  [Tag.RestrictType]: 'restrict',
  [Tag.AtomicType]: '_Atomic',
};
export const TAG_KEYWORDS: Partial<Record<Tag, 'struct' | 'union' | 'enum'>> = {
  [Tag.StructureType]: 'struct',
  [Tag.ClassType]: 'struct',
  [Tag.UnionType]: 'union',
  [Tag.EnumerationType]: 'enum',
};

const types = new WeakMap<Entry, CType>();

/** A constant that an entry states. Whether it is signed is for its type to say. */
export function constantOf(entry: Entry): bigint | undefined {
  const value = entry.attributes.get(Attribute.ConstValue)?.value;
  if (value instanceof Uint8Array) return integerOf(value.subarray(0, MAX_SCALAR_SIZE));
  return value === undefined || typeof value === 'string' ? undefined : BigInt(value);
}

function childrenTagged(entry: Entry, tag: Tag): Entry[] {
  return entry.children.filter((child) => child.tag === tag);
}

function baseType(entry: Entry): CType {
  const name = entry.name ?? 'int';
  const size = entry.number(Attribute.ByteSize) ?? 0;
  const encoding = entry.number(Attribute.Encoding);
  if (size < 1 || size > MAX_SCALAR_SIZE || encoding === ENCODING.COMPLEX)
    return { kind: 'unknown', name };
  if (encoding === ENCODING.FLOAT)
    return FLOAT_SIZES.includes(size) ? { kind: 'float', name, size } : { kind: 'unknown', name };
  const signed = encoding === ENCODING.SIGNED || encoding === ENCODING.SIGNED_CHARACTER;
  const type = integerType(name, size, signed);
  return encoding === ENCODING.BOOLEAN ? { ...type, style: 'boolean' } : type;
}

function enumerationType(entry: Entry, name: string, underlying: CType): IntegerType {
  const stated = childrenTagged(entry, Tag.Enumerator).map((child) => ({
    name: child.name ?? '',
    value: constantOf(child) ?? 0n,
  }));
  const base = plain(underlying);
  const size = Math.min(Math.max(entry.number(Attribute.ByteSize) ?? INT.size, 1), MAX_SCALAR_SIZE);
  const signed = base.kind === 'integer' ? base.signed : stated.some(({ value }) => value < 0n);
  const type: IntegerType = { kind: 'integer', name, size, signed };
  const enumerators = stated.map((item) => ({ ...item, value: wrapped(item.value, type) }));
  return { ...type, enumerators };
}

function countOf(subrange: Entry): number | undefined {
  const attribute = subrange.has(Attribute.Count) ? Attribute.Count : Attribute.UpperBound;
  const form = subrange.attributes.get(attribute)?.form ?? Form.Expression;
  // A reference or an expression gives a length that is only known while running.
  if (form >= Form.ReferenceAddress && form <= Form.ReferenceUnsigned) return undefined;
  const bound = subrange.number(attribute);
  if (bound === undefined) return undefined;
  return (attribute === Attribute.Count ? bound : bound + 1) >>> 0;
}

function memberOffset(entry: Entry): number | undefined {
  const expression = entry.block(Attribute.DataMemberLocation);
  if (!expression) return entry.number(Attribute.DataMemberLocation) ?? 0;
  return expression[0] === OP_PLUS_CONSTANT
    ? entry.unit.file.attempt("A member's place", () => new Cursor(expression, 1).leb())
    : undefined;
}

/** Where a bit-field starts, counted from the lowest bit of the byte at its member's offset. */
function firstBitOf(entry: Entry, type: CType, width: number): number {
  const fromTop = entry.attributes.get(Attribute.BitOffset)?.value;
  if (typeof fromTop !== 'bigint' && typeof fromTop !== 'number')
    return entry.number(Attribute.DataBitOffset) ?? 0;
  // Before DWARF 4, bits were counted down from the top of the unit, and could start above it.
  const unitBits = (entry.number(Attribute.ByteSize) ?? sizeOf(type) ?? 0) * 8;
  return unitBits - Number(BigInt.asIntN(32, BigInt(fromTop))) - width;
}

/** Undefined for one that is damaged. */
function memberOf(entry: Entry): Member | undefined {
  const name = entry.name ?? '';
  const type = typeOf(entry.type);
  const offset = memberOffset(entry);
  const width = entry.number(Attribute.BitSize);
  if (offset === undefined || offset < 0) return undefined;
  if (width === undefined) return { name, type, offset };
  const bit = offset * 8 + firstBitOf(entry, type, width);
  if (width <= 0 || width > MAX_BIT_FIELD_WIDTH || bit < 0) return undefined;
  return { name, type, offset: Math.floor(bit / 8), bits: { shift: bit % 8, width } };
}

function structureType(entry: Entry, keyword: 'struct' | 'union', tag: string): StructureType {
  const size = entry.number(Attribute.ByteSize);
  if (size === undefined) return { kind: 'structure', keyword, tag };
  let known: Member[] | undefined;
  const members = (): Member[] => {
    known ??= childrenTagged(entry, Tag.Member).flatMap((child) => memberOf(child) ?? []);
    return known;
  };
  return { kind: 'structure', keyword, tag, definition: { size, members } };
}

function arrayType(entry: Entry, element: CType): CType {
  const dimensions = childrenTagged(entry, Tag.SubrangeType).slice(0, MAX_DEPTH);
  return dimensions.reduceRight<CType>((inner, range) => arrayOf(inner, countOf(range)), element);
}

function functionType(entry: Entry, returns: CType, depth: number): CType {
  const parameters = childrenTagged(entry, Tag.FormalParameter)
    .slice(0, MAX_PARAMETERS)
    .map((parameter) => typeOf(parameter.type, depth + 1));
  const variadic = childrenTagged(entry, Tag.UnspecifiedParameters).length > 0;
  return { kind: 'function', returns, parameters, variadic };
}

/** A file that only declares a structure borrows another file's definition. */
function definitionOf(entry: Entry): Entry {
  if (!entry.has(Attribute.Declaration)) return entry;
  const { name } = entry;
  const defines = (other: Entry): boolean =>
    other.tag === entry.tag && !other.has(Attribute.Declaration) && other.name === name;
  return (
    entry.reference(Attribute.Signature) ??
    entry.unit.file.units.flatMap((unit) => unit.entries).find(defines) ??
    entry
  );
}

function build(declared: Entry, depth: number): CType {
  const keyword = TAG_KEYWORDS[declared.tag];
  const entry = keyword ? definitionOf(declared) : declared;
  const target = typeOf(entry.type, depth + 1);
  const qualifier = QUALIFIERS[entry.tag];
  if (qualifier) return { kind: 'qualified', qualifier, target };
  const tag = entry.name ?? '{...}';
  if (keyword === 'enum') return enumerationType(entry, `enum ${tag}`, target);
  if (keyword) return structureType(entry, keyword, tag);
  switch (entry.tag) {
    case Tag.BaseType:
      return baseType(entry);
    case Tag.PointerType:
    case Tag.ReferenceType:
      return pointerTo(target);
    case Tag.Typedef:
      return { kind: 'typedef', name: entry.name ?? '', target };
    case Tag.ArrayType:
      return arrayType(entry, target);
    case Tag.Subprogram:
    case Tag.SubroutineType:
      return functionType(entry, target, depth);
    default:
      return UNKNOWN;
  }
}

/** The type that an entry describes. No entry means `void`. */
export function typeOf(entry: Entry | undefined, depth = 0): CType {
  if (!entry) return VOID;
  if (depth > MAX_DEPTH) return UNKNOWN;
  const known = types.get(entry);
  if (known) return known;
  // Damage can make a type refer to itself.
  types.set(entry, UNKNOWN);
  const type = build(entry, depth);
  types.set(entry, type);
  return type;
}
