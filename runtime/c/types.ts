// The types of C on the i386, as data. The checker reads them from source, and the debugger from
// debug information.

export interface IntegerType {
  kind: 'integer';
  name: string;
  size: number;
  signed: boolean;
  style?: 'character' | 'boolean';
  /** It ranks above `int`, though it is no wider. */
  isLong?: boolean;
  /** The constants of an enumeration, where its values are to be shown by name. */
  enumerators?: readonly { name: string; value: bigint }[];
}

export interface FloatType {
  kind: 'float';
  name: string;
  size: number;
}

/** Where a bit-field lies, counted from the lowest bit of its first byte. */
export interface Bits {
  shift: number;
  width: number;
}

export interface Member {
  /** Empty for an anonymous structure or union. */
  name: string;
  type: CType;
  offset: number;
  bits?: Bits;
}

export interface StructureType {
  kind: 'structure';
  keyword: 'struct' | 'union';
  tag: string;
  /**
   * Absent where the type is only declared. The checker keeps definitions in its scope instead,
   * since a source may complete a type after using it.
   */
  definition?: {
    size: number;
    /** A function, so that a structure can point at itself. */
    members(): Member[];
  };
}

export interface PointerType {
  kind: 'pointer';
  target: CType;
}

export interface ArrayType {
  kind: 'array';
  element: CType;
  count: number | undefined;
  /** It has a length, unlike `int a[]`, but not one that is known before it runs. */
  isVariable?: boolean;
}

/** One with no prototype is variadic, and has no parameters. */
export interface FunctionType {
  kind: 'function';
  returns: CType;
  parameters: readonly CType[];
  variadic: boolean;
}

/** A type from a missing header, or one that cannot be read. */
export interface UnknownType {
  kind: 'unknown';
  name: string;
}

export type PlainType =
  | IntegerType
  | FloatType
  | StructureType
  | PointerType
  | ArrayType
  | FunctionType
  | UnknownType
  | { kind: 'void'; name: string };

export type Qualifier = 'const' | 'volatile' | 'restrict' | '_Atomic';

export type CType =
  | PlainType
  | { kind: 'typedef'; name: string; target: CType; alignment?: number }
  | { kind: 'qualified'; qualifier: Qualifier; target: CType };

export function integerType(name: string, size: number, signed: boolean): IntegerType {
  const style = size === 1 ? 'character' : undefined;
  const isLong = size === 4 && name.includes('long');
  return { kind: 'integer', name, size, signed, style, isLong };
}

export function pointerTo(target: CType): PointerType {
  return { kind: 'pointer', target };
}

export function arrayOf(element: CType, count: number | undefined): ArrayType {
  return { kind: 'array', element, count };
}

export const VOID: PlainType = { kind: 'void', name: 'void' };
export const BOOLEAN: IntegerType = { ...integerType('_Bool', 1, false), style: 'boolean' };
export const CHAR = integerType('char', 1, true);
export const SIGNED_CHAR = integerType('signed char', 1, true);
export const UNSIGNED_CHAR = integerType('unsigned char', 1, false);
export const SHORT = integerType('short', 2, true);
export const UNSIGNED_SHORT = integerType('unsigned short', 2, false);
export const INT = integerType('int', 4, true);
export const UNSIGNED = integerType('unsigned int', 4, false);
export const SIGNED_LONG = integerType('long', 4, true);
export const UNSIGNED_LONG = integerType('unsigned long', 4, false);
export const LONG_LONG = integerType('long long', 8, true);
export const UNSIGNED_LONG_LONG = integerType('unsigned long long', 8, false);
export const FLOAT: FloatType = { kind: 'float', name: 'float', size: 4 };
export const DOUBLE: FloatType = { kind: 'float', name: 'double', size: 8 };
export const LONG_DOUBLE: FloatType = { kind: 'float', name: 'long double', size: 12 };

/** Without typedefs and qualifiers. */
export function plain(type: CType): PlainType {
  let inner = type;
  while (inner.kind === 'typedef' || inner.kind === 'qualified') inner = inner.target;
  return inner;
}

/** What an array of any number of dimensions is made of. Any other type is made of itself. */
export function innermostElement(type: CType): PlainType {
  let inner = plain(type);
  while (inner.kind === 'array') inner = plain(inner.element);
  return inner;
}

export function isAggregate(type: CType): boolean {
  const { kind } = plain(type);
  return kind === 'array' || kind === 'structure';
}

/** An array has the qualifiers of its elements. */
export function hasQualifier(type: CType, qualifier: Qualifier): boolean {
  let inner = type;
  for (;;) {
    if (inner.kind === 'qualified' && inner.qualifier === qualifier) return true;
    if (inner.kind === 'array') inner = inner.element;
    else if (inner.kind === 'qualified' || inner.kind === 'typedef') inner = inner.target;
    else return false;
  }
}

export function qualified(type: CType, qualifier: Qualifier): CType {
  if (hasQualifier(type, qualifier)) return type;
  if (type.kind === 'array') return { ...type, element: qualified(type.element, qualifier) };
  return { kind: 'qualified', qualifier, target: type };
}

/** As a member has the qualifiers of its structure. */
export function withQualifiersOf(model: CType, type: CType): CType {
  const volatile = hasQualifier(model, 'volatile') ? qualified(type, 'volatile') : type;
  return hasQualifier(model, 'const') ? qualified(volatile, 'const') : volatile;
}

/** The type of a value: an array or a function becomes a pointer, and qualifiers go. */
export function decayed(type: CType): PlainType {
  const bare = plain(type);
  if (bare.kind === 'array') return pointerTo(bare.element);
  return bare.kind === 'function' ? pointerTo(bare) : bare;
}

/** The members that can be named, with those of anonymous members in their place. */
export function namedMembers(type: StructureType, seen = new Set<StructureType>()): Member[] {
  if (!type.definition || seen.has(type)) return [];
  seen.add(type);
  return type.definition.members().flatMap((member) => {
    if (member.name !== '') return [member];
    const inner = plain(member.type);
    if (inner.kind !== 'structure') return [];
    return namedMembers(inner, seen).map((part) => ({
      ...part,
      offset: member.offset + part.offset,
    }));
  });
}
