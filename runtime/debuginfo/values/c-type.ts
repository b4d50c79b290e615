export interface IntegerType {
  kind: 'integer';
  name: string;
  size: number;
  signed: boolean;
  style?: 'character' | 'boolean';
  /** Present for an enumeration. */
  enumerators?: readonly { name: string; value: bigint }[];
}

export interface FloatType {
  kind: 'float';
  name: string;
  size: number;
}

export interface Member {
  /** Empty for an anonymous structure or union. */
  name: string;
  type: CType;
  offset: number;
  /** For a bit field, counted from the lowest bit of the byte at `offset`. */
  bits?: Bits;
}

export interface Bits {
  shift: number;
  width: number;
}

export interface StructureType {
  kind: 'structure';
  /** Such as `struct Card` or `union {...}`. */
  name: string;
  /** Undefined where the type is only declared. */
  size: number | undefined;
  /** A function, so that a structure can point at itself. */
  members(): Member[];
}

export type PlainType =
  | IntegerType
  | FloatType
  | StructureType
  | { kind: 'void'; name: string }
  | { kind: 'pointer'; target: CType }
  | { kind: 'array'; element: CType; count: number | undefined }
  | { kind: 'function'; returns: CType; parameters: CType[]; variadic: boolean };

export type CType =
  | PlainType
  | { kind: 'typedef'; name: string; target: CType }
  | { kind: 'qualified'; qualifier: string; target: CType };

export const integerType = (name: string, size: number, signed: boolean): IntegerType => ({
  kind: 'integer',
  name,
  size,
  signed,
  style: size === 1 ? 'character' : undefined,
});
export const pointerTo = (target: CType): PlainType => ({ kind: 'pointer', target });

export const VOID: PlainType = { kind: 'void', name: 'void' };
export const CHAR = integerType('char', 1, true);
export const INT = integerType('int', 4, true);
export const UNSIGNED = integerType('unsigned int', 4, false);
export const LONG_LONG = integerType('long long', 8, true);
export const UNSIGNED_LONG_LONG = integerType('unsigned long long', 8, false);
export const FLOAT: FloatType = { kind: 'float', name: 'float', size: 4 };
export const DOUBLE: FloatType = { kind: 'float', name: 'double', size: 8 };
/** Code that has no debug information. */
export const UNTYPED_FUNCTION: PlainType = {
  kind: 'function',
  returns: VOID,
  parameters: [],
  variadic: true,
};

/** Without typedefs and qualifiers. */
export function plain(type: CType): PlainType {
  return type.kind === 'typedef' || type.kind === 'qualified' ? plain(type.target) : type;
}

export function sizeOf(type: CType): number | undefined {
  const bare = plain(type);
  if (bare.kind === 'array') {
    const size = sizeOf(bare.element);
    return size === undefined || bare.count === undefined ? undefined : size * bare.count;
  }
  return bare.kind === 'pointer' ? 4 : 'size' in bare ? bare.size : undefined;
}

/** The members that can be named, with those of anonymous members in their place. */
export function namedMembers(type: StructureType, seen = new Set<StructureType>()): Member[] {
  if (seen.has(type)) return [];
  seen.add(type);
  return type.members().flatMap((member) => {
    const inner = plain(member.type);
    if (member.name !== '') return [member];
    return inner.kind === 'structure'
      ? namedMembers(inner, seen).map((item) => ({ ...item, offset: item.offset + member.offset }))
      : [];
  });
}

const MAX_PARAMETER_NESTING = 2;

/** As C spells it in a cast. */
export function typeName(type: CType, declarator = '', nesting = 0): string {
  const grouped = declarator.startsWith('*') ? `(${declarator})` : declarator;
  switch (type.kind) {
    case 'pointer':
      return typeName(type.target, `*${declarator}`, nesting);
    case 'array':
      return typeName(type.element, `${grouped}[${type.count ?? ''}]`, nesting);
    case 'function': {
      const parameters =
        nesting < MAX_PARAMETER_NESTING
          ? type.parameters.map((parameter) => typeName(parameter, '', nesting + 1))
          : [];
      const list = [...parameters, ...(type.variadic && parameters.length > 0 ? ['...'] : [])].join(
        ', ',
      );
      return typeName(
        type.returns,
        `${grouped}(${list || (type.variadic || type.parameters.length > 0 ? '' : 'void')})`,
        nesting,
      );
    }
    case 'qualified': {
      if (type.target.kind === 'pointer')
        return typeName(type.target, `${type.qualifier} ${declarator}`.trim(), nesting);
      const inner = typeName(type.target, declarator, nesting);
      return inner.startsWith(`${type.qualifier} `) ? inner : `${type.qualifier} ${inner}`;
    }
    default:
      return declarator === '' || declarator.startsWith('[')
        ? type.name + declarator
        : `${type.name} ${declarator}`;
  }
}
