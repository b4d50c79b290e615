// C's unary and binary operators, on values.
import { commonIntegerType, commonType, promoted } from '../../../../../runtime/c/conversions';
import {
  isComparisonOperator,
  isShift,
  type BinaryOperator,
} from '../../../../../runtime/c/operators';
import { plain, type CType, type PointerType } from '../../../../../runtime/c/types';
import { binary, constant, UNKNOWN, type Expression } from '../../../../graph/graph';
import type { Operator } from '../../../../graph/operators';
import type { UnaryOperator } from '../../parser/syntax';
import type { Builder } from '../builder';
import type { Context } from '../context';
import { converted, integerTypeOf, truthOf } from './conversions';
import { halvesIn, intValue, unknownValue, wideValue, ZERO, type Value } from './operand';
import { wideArithmetic, wideComparison } from './wide-arithmetic';
import { foldedAddress } from './words';

const UNSIGNED_FORMS: Partial<Record<BinaryOperator, Operator>> = {
  '/': 'u/',
  '%': 'u%',
  '>>': 'u>>',
  '<': 'u<',
  '<=': 'u<=',
  '>': 'u>',
  '>=': 'u>=',
};

/** The type in which two numbers meet. */
export function commonTypeOf(left: CType, right: CType): CType {
  const first = plain(left);
  const second = plain(right);
  return commonType(
    first.kind === 'float' ? first : integerTypeOf(first),
    second.kind === 'float' ? second : integerTypeOf(second),
  );
}

function integerOperation(
  builder: Builder,
  operator: BinaryOperator,
  left: Value,
  right: Value,
): Value {
  const leftType = integerTypeOf(left.type);
  const type = isShift(operator)
    ? promoted(leftType)
    : commonIntegerType(leftType, integerTypeOf(right.type));
  const first = converted(builder, left, type);
  const second = isShift(operator) ? right : converted(builder, right, type);
  if (type.size < 8) {
    const exact = type.signed ? operator : (UNSIGNED_FORMS[operator] ?? operator);
    const value = binary(exact, first.value, second.value);
    return isComparisonOperator(operator) ? intValue(value) : { type, value };
  }
  const one = halvesIn(first);
  const other = halvesIn(second);
  if (isComparisonOperator(operator))
    return intValue(wideComparison(builder, operator, one, other, type.signed));
  return wideValue(type, wideArithmetic(builder, operator, one, other, type.signed));
}

function advanced(context: Context, type: PointerType, base: Expression, index: Expression): Value {
  const stride = context.sizes.stride(type.target);
  return { type, value: { kind: 'element', base, index, stride } };
}

function distance(context: Context, type: PointerType, left: Value, right: Value): Value {
  const stride = context.sizes.stride(type.target);
  if (!stride) return intValue(UNKNOWN);
  const bytes = binary('-', foldedAddress(left.value), foldedAddress(right.value));
  return intValue(stride === 1 ? bytes : binary('/', bytes, constant(stride)));
}

export function binaryOperation(
  context: Context,
  operator: BinaryOperator,
  left: Value,
  right: Value,
): Value {
  const first = plain(left.type);
  const second = plain(right.type);
  if (first.kind === 'float' || second.kind === 'float')
    return isComparisonOperator(operator)
      ? intValue(UNKNOWN)
      : unknownValue(commonTypeOf(first, second));
  if (operator === '+' && first.kind === 'pointer')
    return advanced(context, first, left.value, right.value);
  if (operator === '+' && second.kind === 'pointer')
    return advanced(context, second, right.value, left.value);
  if (operator === '-' && first.kind === 'pointer') {
    if (second.kind === 'pointer') return distance(context, first, left, right);
    return advanced(context, first, left.value, binary('-', ZERO, right.value));
  }
  return integerOperation(context.builder, operator, left, right);
}

export function unaryOperation(builder: Builder, operator: UnaryOperator, operand: Value): Value {
  if (operator === '!') return intValue(binary('==', truthOf(operand), ZERO));
  if (plain(operand.type).kind === 'float') return operand;
  if (operator === '-') return integerOperation(builder, '-', intValue(ZERO), operand);
  if (operator === '~') return integerOperation(builder, '^', operand, intValue(constant(-1)));
  return converted(builder, operand, promoted(integerTypeOf(operand.type)));
}
