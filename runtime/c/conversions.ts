// C's promotions and usual arithmetic conversions.
import {
  INT,
  LONG_LONG,
  SIGNED_LONG,
  UNSIGNED,
  UNSIGNED_LONG,
  UNSIGNED_LONG_LONG,
  type FloatType,
  type IntegerType,
} from './types';

export type ArithmeticType = IntegerType | FloatType;

/** The types that arithmetic is done in. Each wins over those before it, but see `commonType`. */
const BY_RANK = [INT, UNSIGNED, SIGNED_LONG, UNSIGNED_LONG, LONG_LONG, UNSIGNED_LONG_LONG];

/** `width` is that of a bit-field. */
export function promoted(type: IntegerType, width?: number): IntegerType {
  const bits = width ?? 8 * type.size;
  if (bits < 32) return INT;
  if (bits > 32) return type.signed ? LONG_LONG : UNSIGNED_LONG_LONG;
  if (type.isLong && width === undefined) return type.signed ? SIGNED_LONG : UNSIGNED_LONG;
  return type.signed ? INT : UNSIGNED;
}

export function commonIntegerType(left: IntegerType, right: IntegerType): IntegerType {
  const first = promoted(left);
  const second = promoted(right);
  if (first === second) return first;
  const higher = BY_RANK[Math.max(BY_RANK.indexOf(first), BY_RANK.indexOf(second))];
  // A `long` cannot hold every `unsigned int`.
  const losesValues = higher === SIGNED_LONG && !(first.signed && second.signed);
  return losesValues ? UNSIGNED_LONG : higher;
}

export function commonType(left: ArithmeticType, right: ArithmeticType): ArithmeticType {
  if (left.kind === 'integer')
    return right.kind === 'float' ? right : commonIntegerType(left, right);
  return right.kind === 'float' && right.size > left.size ? right : left;
}

/** The value as an object of this type holds it. */
export function wrapped(value: bigint, type: IntegerType): bigint {
  if (type.style === 'boolean') return BigInt(value !== 0n);
  return type.signed ? BigInt.asIntN(8 * type.size, value) : BigInt.asUintN(8 * type.size, value);
}

export function fits(value: bigint, type: IntegerType): boolean {
  return wrapped(value, type) === value;
}

/** Whether every value of `narrow` is one of `wide`. */
export function includes(wide: IntegerType, narrow: IntegerType): boolean {
  if (narrow.style === 'boolean') return true;
  if (wide.style === 'boolean') return false;
  if (wide.signed === narrow.signed) return wide.size >= narrow.size;
  return wide.signed && wide.size > narrow.size;
}
