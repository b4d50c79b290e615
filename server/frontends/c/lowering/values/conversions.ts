// Converts values as a cast does.
import { includes, promoted } from '../../../../../runtime/c/conversions';
import {
  DOUBLE,
  INT,
  plain,
  UNSIGNED,
  type CType,
  type IntegerType,
} from '../../../../../runtime/c/types';
import { isComparison } from '../../../../graph/operators';
import { binary, UNKNOWN, type Expression } from '../../../../graph/graph';
import type { Builder } from '../builder';
import { NOTHING_KNOWN, unknownValue, ZERO, type Value } from './operand';
import { cutTo, foldedAddress, or, signOf } from './words';

/** The integer that a value counts as in arithmetic. One of an unknown type is taken for `int`. */
export function integerTypeOf(type: CType): IntegerType {
  const bare = plain(type);
  if (bare.kind === 'integer') return bare;
  return bare.kind === 'pointer' ? UNSIGNED : INT;
}

/** A word that is 0 exactly if the value is. */
export function truthOf({ value, high }: Value): Expression {
  return high ? or(value, high) : value;
}

/** 1 or 0. */
export function oneOrZero(truth: Expression): Expression {
  const isAlready =
    truth.kind === 'binary' &&
    (isComparison(truth.operator) || truth.operator === '&&' || truth.operator === '||');
  return isAlready ? truth : binary('!=', truth, ZERO);
}

function toInteger(builder: Builder, source: Value, type: IntegerType): Value {
  if (type.style === 'boolean') {
    const isAlready = integerTypeOf(source.type).style === 'boolean';
    return { type, value: isAlready ? source.value : oneOrZero(truthOf(source)) };
  }
  const from = integerTypeOf(source.type);
  const word = foldedAddress(source.value);
  if (type.size < 8) {
    if (includes(type, from)) return { type, value: word };
    return { type, value: cutTo(word, 8 * type.size, type.signed) };
  }
  if (source.high) return { type, value: word, high: source.high };
  // A type from a missing header, or the result of an undeclared built-in, may have 64 bits.
  if (plain(source.type).kind === 'unknown') return { type, value: word, high: UNKNOWN };
  if (!from.signed) return { type, value: word, high: ZERO };
  const low = builder.share(word);
  return { type, value: low, high: signOf(low) };
}

export function converted(builder: Builder, source: Value, type: CType): Value {
  const from = plain(source.type);
  const to = plain(type);
  if (from === to) return source;
  if (from.kind === 'structure' && to.kind === 'structure')
    return { type: to, value: source.value };
  const isOpaque = from.kind === 'float' || from.kind === 'structure' || from.kind === 'void';
  switch (to.kind) {
    case 'integer':
      return toInteger(builder, isOpaque ? NOTHING_KNOWN : source, to);
    case 'pointer':
      return { type: to, value: isOpaque ? UNKNOWN : source.value };
    case 'unknown':
      return { type: to, value: source.value };
    default:
      return unknownValue(to);
  }
}

/** The type of an argument that no prototype describes. */
export function defaultPromotion(type: CType): CType {
  const bare = plain(type);
  if (bare.kind === 'integer') return promoted(bare);
  return bare.kind === 'float' && bare.size < DOUBLE.size ? DOUBLE : bare;
}
