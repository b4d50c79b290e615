import { CONSTANT_GROUPS } from '../../spec/constants';
import { type Field, type Structure, STRUCTURES } from '../../spec/structures';
import {
  CHAR,
  type CType,
  integerType,
  type Member,
  pointerTo,
  type StructureType,
  VOID,
} from '../../c/types';

const typedef = (name: string, target: CType): CType => ({ kind: 'typedef', name, target });

export const BYTE = typedef('BYTE', integerType('unsigned char', 1, false));
export const WORD = typedef('WORD', integerType('unsigned short', 2, false));
export const LONG = typedef('LONG', integerType('unsigned long', 4, false));

function fieldType({ type, count }: Field): CType {
  const name = type.replace(/^const | \*$/g, '');
  const base = name === 'void' ? VOID : name === 'char' ? CHAR : NETWARE_TYPES.get(name)!;
  const qualified: CType = type.startsWith('const ')
    ? { kind: 'qualified', qualifier: 'const', target: base }
    : base;
  const element = type.endsWith('*') ? pointerTo(qualified) : qualified;
  return count === undefined ? element : { kind: 'array', element, count };
}

function structureTypes(name: string, structure?: Structure): [string, CType][] {
  const members = (): Member[] =>
    Object.entries(structure?.fields ?? {}).map(([field, layout]) => ({
      name: field,
      type: fieldType(layout),
      offset: layout.offset,
    }));
  const type: StructureType = {
    kind: 'structure',
    keyword: 'struct',
    tag: name,
    definition: structure && { size: structure.size, members },
  };
  return [
    [`struct ${name}`, type],
    [name, typedef(name, type)],
  ];
}

/** The types of `nwdriver.h`, for modules that do not describe them. */
export const NETWARE_TYPES: ReadonlyMap<string, CType> = new Map<string, CType>([
  ['BYTE', BYTE],
  ['WORD', WORD],
  ['LONG', LONG],
  ['DriverRoutine', typedef('DriverRoutine', pointerTo(VOID))],
  ...structureTypes('ResourceTag'),
  ...Object.entries(STRUCTURES).flatMap(([name, structure]) => structureTypes(name, structure)),
]);

/** The header's constants are macros, which debug information leaves out. */
export const NETWARE_CONSTANTS: ReadonlyMap<string, number> = new Map([
  ['NULL', 0],
  ...CONSTANT_GROUPS.flatMap(({ prefix, values }) =>
    Object.entries(values).map(([name, value]) => [`${prefix}_${name}`, value] as const),
  ),
]);
