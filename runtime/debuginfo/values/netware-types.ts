import { CONSTANT_GROUPS } from '../../spec/constants';
import { type Field, type Structure, STRUCTURES } from '../../spec/structures';
import { basicType } from '../../c/type-names';
import {
  arrayOf,
  pointerTo,
  qualified,
  UNSIGNED_CHAR,
  UNSIGNED_LONG,
  UNSIGNED_SHORT,
  VOID,
  type CType,
  type Member,
  type StructureType,
} from '../../c/types';

function typedef(name: string, target: CType): CType {
  return { kind: 'typedef', name, target };
}

export const BYTE = typedef('BYTE', UNSIGNED_CHAR);
export const WORD = typedef('WORD', UNSIGNED_SHORT);
export const LONG = typedef('LONG', UNSIGNED_LONG);

/** The specification spells a field's type as the header does, such as `const char *`. */
function fieldType({ type: spelling, count }: Field): CType {
  const name = spelling.replace(/^const | \*$/g, '');
  let type = basicType([name]) ?? NETWARE_TYPES.get(name) ?? { kind: 'unknown', name };
  if (spelling.startsWith('const ')) type = qualified(type, 'const');
  if (spelling.endsWith('*')) type = pointerTo(type);
  return count === undefined ? type : arrayOf(type, count);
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
