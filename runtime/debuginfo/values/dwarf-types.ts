import { Attribute, Form, Tag } from '../../formats/dwarf/constants';
import { Cursor, integerOf } from '../../formats/dwarf/cursor';
import type { Entry } from '../../formats/dwarf/entry';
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
  VOID,
} from '../../c/types';

const MAX_DEPTH = 64;
const MAX_SCALAR_SIZE = 16;
const MAX_PARAMETERS = 32;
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

function baseType(entry: Entry): CType {
  const [name, size, encoding] = [
    entry.name ?? 'int',
    entry.number(Attribute.ByteSize) ?? 0,
    entry.number(Attribute.Encoding),
  ];
  if (size < 1 || size > MAX_SCALAR_SIZE || encoding === ENCODING.COMPLEX)
    return { kind: 'unknown', name };
  if (encoding === ENCODING.FLOAT)
    return [4, 8, 10, 12].includes(size)
      ? { kind: 'float', name, size }
      : { kind: 'unknown', name };
  const type = integerType(
    name,
    size,
    encoding === ENCODING.SIGNED || encoding === ENCODING.SIGNED_CHARACTER,
  );
  return encoding === ENCODING.BOOLEAN ? { ...type, style: 'boolean' } : type;
}

function enumerationType(entry: Entry, name: string, underlying: CType): IntegerType {
  const stated = entry.children
    .filter(({ tag }) => tag === Tag.Enumerator)
    .map((child) => ({ name: child.name ?? '', value: constantOf(child) ?? 0n }));
  const base = plain(underlying);
  const size = Math.min(Math.max(entry.number(Attribute.ByteSize) ?? INT.size, 1), MAX_SCALAR_SIZE);
  const signed = base.kind === 'integer' ? base.signed : stated.some(({ value }) => value < 0n);
  const enumerators = stated.map((item) => ({
    ...item,
    value: (signed ? BigInt.asIntN : BigInt.asUintN)(size * 8, item.value),
  }));
  return { kind: 'integer', name, size, signed, enumerators };
}

function countOf(subrange: Entry): number | undefined {
  const attribute = subrange.has(Attribute.Count) ? Attribute.Count : Attribute.UpperBound;
  const form = subrange.attributes.get(attribute)?.form ?? Form.Expression;
  // A reference or an expression gives a length that is only known while running.
  const bound =
    form >= Form.ReferenceAddress && form <= Form.ReferenceUnsigned
      ? undefined
      : subrange.number(attribute);
  return bound === undefined
    ? undefined
    : (attribute === Attribute.Count ? bound : bound + 1) >>> 0;
}

function memberOffset(entry: Entry): number | undefined {
  const expression = entry.block(Attribute.DataMemberLocation);
  if (!expression) return entry.number(Attribute.DataMemberLocation) ?? 0;
  return expression[0] === OP_PLUS_CONSTANT
    ? entry.unit.file.attempt("A member's place", () => new Cursor(expression, 1).leb())
    : undefined;
}

function memberOf(entry: Entry): Member[] {
  const [name, type, offset, width] = [
    entry.name ?? '',
    typeOf(entry.type),
    memberOffset(entry),
    entry.number(Attribute.BitSize),
  ];
  if (offset === undefined || offset < 0) return [];
  if (width === undefined) return [{ name, type, offset }];
  // Before DWARF 4, bits were counted down from the top of the storage unit, and could start above it.
  const unitBits = (entry.number(Attribute.ByteSize) ?? sizeOf(type) ?? 0) * 8;
  const fromTop = entry.attributes.get(Attribute.BitOffset)?.value;
  const above =
    typeof fromTop === 'bigint' || typeof fromTop === 'number'
      ? Number(BigInt.asIntN(32, BigInt(fromTop)))
      : undefined;
  const bit =
    offset * 8 +
    (above === undefined ? (entry.number(Attribute.DataBitOffset) ?? 0) : unitBits - above - width);
  return width > 0 && width <= 64 && bit >= 0
    ? [{ name, type, offset: Math.floor(bit / 8), bits: { shift: bit % 8, width } }]
    : [];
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
  const tagged = (tag: Tag): Entry[] => entry.children.filter((child) => child.tag === tag);
  const qualifier = QUALIFIERS[entry.tag];
  if (qualifier) return { kind: 'qualified', qualifier, target };
  if (keyword) {
    const tag = entry.name ?? '{...}';
    if (keyword === 'enum') return enumerationType(entry, `enum ${tag}`, target);
    const size = entry.number(Attribute.ByteSize);
    if (size === undefined) return { kind: 'structure', keyword, tag };
    let members: Member[] | undefined;
    return {
      kind: 'structure',
      keyword,
      tag,
      definition: { size, members: () => (members ??= tagged(Tag.Member).flatMap(memberOf)) },
    };
  }
  switch (entry.tag) {
    case Tag.BaseType:
      return baseType(entry);
    case Tag.PointerType:
    case Tag.ReferenceType:
      return pointerTo(target);
    case Tag.Typedef:
      return { kind: 'typedef', name: entry.name ?? '', target };
    case Tag.ArrayType:
      return tagged(Tag.SubrangeType)
        .slice(0, MAX_DEPTH)
        .reduceRight<CType>(
          (element, item) => ({ kind: 'array', element, count: countOf(item) }),
          target,
        );
    case Tag.Subprogram:
    case Tag.SubroutineType: {
      const parameters = tagged(Tag.FormalParameter)
        .slice(0, MAX_PARAMETERS)
        .map((parameter) => typeOf(parameter.type, depth + 1));
      return {
        kind: 'function',
        returns: target,
        parameters,
        variadic: tagged(Tag.UnspecifiedParameters).length > 0,
      };
    }
    default:
      return UNKNOWN;
  }
}

/** The type that an entry describes. No entry means `void`. */
export function typeOf(entry: Entry | undefined, depth = 0): CType {
  if (!entry) return VOID;
  if (depth > MAX_DEPTH) return UNKNOWN;
  if (!types.has(entry)) {
    // Damage can make a type refer to itself.
    types.set(entry, UNKNOWN);
    types.set(entry, build(entry, depth));
  }
  return types.get(entry)!;
}
