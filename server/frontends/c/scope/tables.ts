// All that one declaration can tell those after it. It is plain data, compared by value, so that a
// lowered function can be kept for as long as what it looked up stays the same.
import type { CType, IntegerType, Member, StructureType } from '../../../../runtime/c/types';
import type { Field, Structures } from '../../../graph/graph';
import type { Assembly } from '../assembly/assembly';
import type { TypeRules } from '../compiler-flags';
import type { Place, Value } from '../lowering/values/operand';
import type { Packing } from '../parser/packing';

/** A function, or a variable that lives as long as the program. */
export interface SymbolBinding {
  kind: 'symbol';
  type: CType;
  symbol: string;
  isStatic: boolean;
  neverReturns: boolean;
  /** The number in a constant. */
  known?: Value;
}

/** What an ordinary identifier stands for. */
export type Binding =
  | SymbolBinding
  | { kind: 'type'; type: CType }
  | { kind: 'enumerator'; value: Value }
  | { kind: 'local'; place: Place };

/** The room that a structure takes. */
export interface Extent {
  /** Absent if it holds an array whose length is not known. */
  size: number | undefined;
  alignment: number;
  /** It holds a type from a missing header, which was taken for 4 bytes. */
  isAssumed: boolean;
}

export interface SourceMember extends Member {
  field: Field;
  /** How far into `field` it starts. Bit-fields that share bytes have one field. */
  offsetInField: number;
  /** It is an array at the end, which may go on past its stated length. */
  isOpenEnded: boolean;
  /** For an anonymous structure or union: the names that are reached through it. */
  innerNames?: readonly string[];
}

/** What each table holds under a name. */
export interface Tables {
  name: Binding;
  tag: StructureType | IntegerType;
  /**
   * These three are by `StructureType.tag`, which no other structure in scope has. They are apart,
   * so that a new member does not touch a function that only passes the structure on.
   */
  extent: Extent;
  members: readonly SourceMember[];
  structures: Structures;
  /** By an enumerator: the values of all in its enumeration. */
  enumeration: readonly number[];
  /** The code of a `#pragma aux` function. */
  auxiliary: Assembly;
  /** These three have one entry each, under `WHOLE_FILE`. */
  path: string;
  rules: TypeRules;
  packing: Packing;
}

export type Table = keyof Tables;

export type StructureDefinition = Pick<Tables, 'extent' | 'members' | 'structures'>;

export const WHOLE_FILE = '';

export interface Declaration<Kind extends Table = Table> {
  table: Kind;
  name: string;
  value: Tables[Kind];
}

/** What was declared at file scope before some point. */
export interface Earlier {
  get<Kind extends Table>(table: Kind, name: string): Tables[Kind] | undefined;
}

/** The member of this name, or the anonymous one that holds it. */
export function findMember(
  members: readonly SourceMember[] | undefined,
  name: string,
): SourceMember | undefined {
  return members?.find((member) => member.name === name || member.innerNames?.includes(name));
}
