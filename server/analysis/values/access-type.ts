// What the type of an access says about the memory that it reaches. Each is interned.
import type { Field } from '../../graph/graph';

export interface FieldType {
  readonly kind: 'field';
  readonly id: number;
  readonly structure: string;
  readonly name: string;
}

/** Any part of a structure or a union. */
export interface StructureType {
  readonly kind: 'structure';
  readonly id: number;
  readonly structure: string;
}

interface BareType {
  readonly kind: 'plain' | 'untyped' | 'any';
  readonly id: number;
}

export type AccessType = FieldType | StructureType | BareType;

/** In C, a scalar or an element that is not reached as a field, as in `*p`. */
export const PLAIN: AccessType = { kind: 'plain', id: 0 };
/** In machine code, where only the offset tells one field from another. */
export const UNTYPED: AccessType = { kind: 'untyped', id: 1 };
/** Bytes that were written as a block, and may be read as anything. */
export const ANY_TYPE: AccessType = { kind: 'any', id: 2 };

interface StructureTypes {
  whole: StructureType;
  fields: Map<string, FieldType>;
}

let nextId = 3;
const byStructure = new Map<string, StructureTypes>();

function typesOf(structure: string): StructureTypes {
  let types = byStructure.get(structure);
  if (!types) {
    types = { whole: { kind: 'structure', id: nextId++, structure }, fields: new Map() };
    byStructure.set(structure, types);
  }
  return types;
}

export function structureType(structure: string): StructureType {
  return typesOf(structure).whole;
}

export function fieldType({ structure, name }: Field): FieldType {
  const { fields } = typesOf(structure);
  let type = fields.get(name);
  if (!type) {
    type = { kind: 'field', id: nextId++, structure, name };
    fields.set(name, type);
  }
  return type;
}

/** The members of a union share their bytes, so each counts as the whole union. */
export function typeOfMember(field: Field): FieldType | StructureType {
  return field.inUnion ? structureType(field.structure) : fieldType(field);
}

export function isStructured(type: AccessType): type is FieldType | StructureType {
  return type.kind === 'field' || type.kind === 'structure';
}
