// What an expression comes to: a value, or a place that holds one.
import { wrapped } from '../../../../../runtime/c/conversions';
import {
  INT,
  plain,
  type Bits,
  type CType,
  type IntegerType,
  type UnknownType,
} from '../../../../../runtime/c/types';
import { constant, UNKNOWN, type Expression, type Variable } from '../../../../graph/graph';
import { halvesOf, joinHalves, type Halves } from '../../../../graph/operators';

/**
 * A narrow integer fills its word as its type says, with zeros or with its sign. A structure's
 * value is its address. A floating-point number is always unknown.
 */
export interface Value {
  type: CType;
  value: Expression;
  /** The upper half of an integer of 64 bits. */
  high?: Expression;
}

export interface VariablePlace {
  type: CType;
  variable: Variable;
  highVariable?: Variable;
  /** The number in a constant. */
  known?: Value;
}

export interface MemoryPlace {
  type: CType;
  address: Expression;
  bits?: Bits;
  /** It is an array at the end of a structure, which may go on past its stated length. */
  isOpenEnded?: boolean;
  known?: Value;
}

export type Place = VariablePlace | MemoryPlace;
export type Operand = Value | Place;

export const UNKNOWN_TYPE: UnknownType = { kind: 'unknown', name: '' };
export const NOTHING_KNOWN: Value = { type: UNKNOWN_TYPE, value: UNKNOWN };
export const ZERO = constant(0);

export function isWide(type: CType): boolean {
  const bare = plain(type);
  return bare.kind === 'integer' && bare.size === 8;
}

export function intValue(value: Expression): Value {
  return { type: INT, value };
}

export function unknownValue(type: CType): Value {
  return isWide(type) ? { type, value: UNKNOWN, high: UNKNOWN } : { type, value: UNKNOWN };
}

export function wideValue(type: CType, { low, high }: Halves<Expression>): Value {
  return { type, value: low, high };
}

export function halvesIn({ value, high = ZERO }: Value): Halves<Expression> {
  return { low: value, high };
}

export function integerValue(type: IntegerType, number: bigint): Value {
  if (type.size < 8) return { type, value: constant(Number(wrapped(number, type))) };
  const { low, high } = halvesOf(number);
  return { type, value: constant(low), high: constant(high) };
}

/** The number that a value is, if it is a constant. */
export function numberIn({ type, value, high }: Value): bigint | undefined {
  if (value.kind !== 'constant') return undefined;
  const bare = plain(type);
  if (bare.kind !== 'integer') return BigInt(value.value);
  if (!high) return BigInt(bare.signed ? value.value : value.value >>> 0);
  if (high.kind !== 'constant') return undefined;
  return wrapped(joinHalves({ low: value.value, high: high.value }), bare);
}
