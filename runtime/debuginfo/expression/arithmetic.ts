// C's operators and conversions, on numbers and pointers that have been read.
import { commonType, wrapped, type ArithmeticType } from '../../c/conversions';
import { POINTER_SIZE, strideOf } from '../../c/layout';
import {
  ARITHMETIC,
  COMPARISONS,
  isComparisonOperator,
  isDivision,
  isShift,
  type BinaryOperator,
} from '../../c/operators';
import { typeName } from '../../c/type-names';
import { INT, plain, type CType, type PointerType } from '../../c/types';
import { InputError } from '../../support/input-error';

/** A floating-point number is a `number`. Any other, and a pointer, is a `bigint`. */
export interface Scalar {
  type: CType;
  value: bigint | number;
}

type FloatOperation = (left: number, right: number) => number;

const FLOAT_OPERATIONS: Partial<Record<BinaryOperator, FloatOperation>> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
};

export function truth(holds: boolean): Scalar {
  return { type: INT, value: BigInt(holds) };
}

export function isNonzero({ value }: Scalar): boolean {
  return value !== 0 && value !== 0n;
}

function asAddress(value: bigint): bigint {
  return BigInt.asUintN(8 * POINTER_SIZE, value);
}

/** As a cast or an assignment does. */
export function convert(scalar: Scalar, type: CType): Scalar {
  const bare = plain(type);
  const { value } = scalar;
  if (bare.kind === 'float' && plain(scalar.type).kind !== 'pointer')
    return { type, value: bare.size === 4 ? Math.fround(Number(value)) : Number(value) };
  if (bare.kind === 'pointer' && typeof value === 'bigint')
    return { type, value: asAddress(value) };
  if (bare.kind !== 'integer')
    throw new InputError(`${typeName(scalar.type)} cannot be converted to ${typeName(type)}`);
  if (bare.style === 'boolean') return { type, value: BigInt(isNonzero(scalar)) };
  if (typeof value === 'bigint') return { type, value: wrapped(value, bare) };
  if (!Number.isFinite(value)) throw new InputError(`${value} cannot be converted to an integer`);
  return { type, value: wrapped(BigInt(Math.trunc(value)), bare) };
}

/** The type in which two operands meet. Undefined unless both are numbers. */
export function arithmeticTypeOf(left: CType, right: CType): ArithmeticType | undefined {
  const first = plain(left);
  const second = plain(right);
  if (first.kind !== 'integer' && first.kind !== 'float') return undefined;
  if (second.kind !== 'integer' && second.kind !== 'float') return undefined;
  return commonType(first, second);
}

function stepOf({ target }: PointerType): bigint {
  const stride = strideOf(target);
  if (!stride) throw new InputError(`The size of ${typeName(target)} is not known`);
  return BigInt(stride);
}

function pointerOperation(
  operator: BinaryOperator,
  left: Scalar,
  right: Scalar,
): Scalar | undefined {
  if (typeof left.value === 'number' || typeof right.value === 'number') return undefined;
  if (isComparisonOperator(operator))
    return truth(COMPARISONS[operator](asAddress(left.value), asAddress(right.value)));
  const pointer = plain(left.type);
  if (pointer.kind !== 'pointer')
    return operator === '+' ? pointerOperation(operator, right, left) : undefined;
  if (plain(right.type).kind === 'pointer') {
    if (operator !== '-') return undefined;
    return { type: INT, value: wrapped(left.value - right.value, INT) / stepOf(pointer) };
  }
  if (operator !== '+' && operator !== '-') return undefined;
  const moved = ARITHMETIC[operator](left.value, right.value * stepOf(pointer));
  return { type: left.type, value: asAddress(moved) };
}

function numberOperation(
  operator: BinaryOperator,
  type: ArithmeticType,
  left: Scalar,
  right: Scalar,
): Scalar | undefined {
  const first = convert(left, type).value;
  const second = isShift(operator) ? right.value : convert(right, type).value;
  if (isComparisonOperator(operator)) return truth(COMPARISONS[operator](first, second));
  if (typeof first === 'number' || typeof second === 'number') {
    const operate = FLOAT_OPERATIONS[operator];
    return operate && convert({ type, value: operate(Number(first), Number(second)) }, type);
  }
  if (isDivision(operator) && second === 0n) throw new InputError('Division by zero');
  if (isShift(operator) && (second < 0n || second >= 8 * type.size))
    throw new InputError(`${typeName(type)} cannot be shifted by ${second} bits`);
  return convert({ type, value: ARITHMETIC[operator](first, second) }, type);
}

function resultOf(operator: BinaryOperator, left: Scalar, right: Scalar): Scalar | undefined {
  const type = arithmeticTypeOf(left.type, right.type);
  if (!type) return pointerOperation(operator, left, right);
  // The count of a shift has no say in its type.
  const shifted = isShift(operator) ? arithmeticTypeOf(left.type, left.type) : undefined;
  return numberOperation(operator, shifted ?? type, left, right);
}

export function binaryOperation(operator: BinaryOperator, left: Scalar, right: Scalar): Scalar {
  const result = resultOf(operator, left, right);
  if (result) return result;
  const types = `${typeName(left.type)} and ${typeName(right.type)}`;
  throw new InputError(`${operator} cannot be applied to ${types}`);
}

export function unaryOperation(operator: '+' | '-' | '~' | '!', operand: Scalar): Scalar {
  if (operator === '!') return truth(!isNonzero(operand));
  const type = arithmeticTypeOf(operand.type, operand.type);
  if (!type || (operator === '~' && type.kind === 'float'))
    throw new InputError(`${operator} cannot be applied to ${typeName(operand.type)}`);
  const { value } = operand;
  if (operator === '+') return convert(operand, type);
  return convert({ type, value: operator === '-' ? -value : ~value }, type);
}
