import { InputError } from '../../support/input-error';
import { sizeOf } from '../../c/layout';
import { typeName } from '../../c/type-names';
import {
  type CType,
  DOUBLE,
  FLOAT,
  INT,
  type IntegerType,
  LONG_LONG,
  plain,
  UNSIGNED,
  UNSIGNED_LONG_LONG,
} from '../../c/types';

/** A number or a pointer that has been read. Floating-point numbers are `number`s, and all others `bigint`s. */
export interface Scalar {
  type: CType;
  value: bigint | number;
}

type Numeric = bigint | number;

const COMPARISONS: Record<string, ((left: Numeric, right: Numeric) => boolean) | undefined> = {
  '==': (left, right) => left === right,
  '!=': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '>': (left, right) => left > right,
  '<=': (left, right) => left <= right,
  '>=': (left, right) => left >= right,
};
const FLOAT_OPERATORS: Record<string, ((left: number, right: number) => number) | undefined> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
};
const INTEGER_OPERATORS: Record<string, (left: bigint, right: bigint) => bigint> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
  '&': (left, right) => left & right,
  '|': (left, right) => left | right,
  '^': (left, right) => left ^ right,
  '<<': (left, right) => left << right,
  '>>': (left, right) => left >> right,
};

export const truth = (value: boolean): Scalar => ({ type: INT, value: BigInt(value) });
export const isNonzero = ({ value }: Scalar): boolean => value !== 0 && value !== 0n;
const isPointer = ({ type }: Scalar): boolean => plain(type).kind === 'pointer';

/** As a cast or an assignment does. */
export function convert(scalar: Scalar, type: CType): Scalar {
  const bare = plain(type);
  const { value } = scalar;
  if (bare.kind === 'float' && !isPointer(scalar))
    return { type, value: bare.size === 4 ? Math.fround(Number(value)) : Number(value) };
  if (bare.kind === 'integer' && bare.style === 'boolean')
    return { type, value: BigInt(isNonzero(scalar)) };
  if (bare.kind === 'pointer' && typeof value === 'bigint')
    return { type, value: BigInt.asUintN(32, value) };
  if (bare.kind !== 'integer')
    throw new InputError(`${typeName(scalar.type)} cannot be converted to ${typeName(type)}`);
  if (typeof value === 'number' && !Number.isFinite(value))
    throw new InputError(`${value} cannot be converted to an integer`);
  return {
    type,
    value: (bare.signed ? BigInt.asIntN : BigInt.asUintN)(
      bare.size * 8,
      typeof value === 'number' ? BigInt(Math.trunc(value)) : value,
    ),
  };
}

function promoted({ size, signed }: IntegerType): IntegerType {
  if (size > 4) return signed ? LONG_LONG : UNSIGNED_LONG_LONG;
  return size < 4 || signed ? INT : UNSIGNED;
}

/** C's usual arithmetic conversions. Undefined unless both are numbers. */
export function commonType(left: CType, right: CType): CType | undefined {
  const types = [plain(left), plain(right)];
  if (!types.every((type) => type.kind === 'integer' || type.kind === 'float')) return undefined;
  if (!types.every((type) => type.kind === 'integer')) {
    return types.some((type) => type.kind === 'float' && type.size > 4) ? DOUBLE : FLOAT;
  }
  const [first, second] = types.map(promoted);
  return first.size === second.size
    ? first.signed
      ? second
      : first
    : first.size > second.size
      ? first
      : second;
}

/** As in GNU C, `void` and functions count as one byte. */
function strideOf(pointer: Scalar): bigint {
  const { target } = plain(pointer.type) as { target: CType };
  const size = ['void', 'function'].includes(plain(target).kind) ? 1 : sizeOf(target);
  if (!size) throw new InputError(`The size of ${typeName(target)} is not known`);
  return BigInt(size);
}

function pointerOperation(operator: string, left: Scalar, right: Scalar): Scalar | undefined {
  if (typeof left.value === 'number' || typeof right.value === 'number') return undefined;
  const compare = COMPARISONS[operator];
  if (compare)
    return truth(compare(BigInt.asUintN(32, left.value), BigInt.asUintN(32, right.value)));
  if (!isPointer(left))
    return operator === '+' ? pointerOperation(operator, right, left) : undefined;
  if (isPointer(right)) {
    return operator === '-'
      ? { type: INT, value: BigInt.asIntN(32, left.value - right.value) / strideOf(left) }
      : undefined;
  }
  if (operator !== '+' && operator !== '-') return undefined;
  return {
    type: left.type,
    value: BigInt.asUintN(
      32,
      INTEGER_OPERATORS[operator](left.value, right.value * strideOf(left)),
    ),
  };
}

function numberOperation(operator: string, left: Scalar, right: Scalar): Scalar | undefined {
  const isShift = operator === '<<' || operator === '>>';
  const type = commonType(left.type, isShift ? left.type : right.type)!;
  const [first, second] = [
    convert(left, type).value,
    isShift ? right.value : convert(right, type).value,
  ];
  const compare = COMPARISONS[operator];
  if (compare) return truth(compare(first, second));
  if (typeof first === 'number' || typeof second === 'number') {
    const operate = FLOAT_OPERATORS[operator];
    return operate && convert({ type, value: operate(Number(first), Number(second)) }, type);
  }
  if ((operator === '/' || operator === '%') && second === 0n)
    throw new InputError('Division by zero');
  if (isShift && (second < 0n || second >= sizeOf(type)! * 8)) {
    throw new InputError(`${typeName(type)} cannot be shifted by ${second} bits`);
  }
  return convert({ type, value: INTEGER_OPERATORS[operator](first, second) }, type);
}

export function binaryOperation(operator: string, left: Scalar, right: Scalar): Scalar {
  const result = (isPointer(left) || isPointer(right) ? pointerOperation : numberOperation)(
    operator,
    left,
    right,
  );
  if (!result)
    throw new InputError(
      `${operator} cannot be applied to ${typeName(left.type)} and ${typeName(right.type)}`,
    );
  return result;
}

export function unaryOperation(operator: string, operand: Scalar): Scalar {
  if (operator === '!') return truth(!isNonzero(operand));
  const type = commonType(operand.type, operand.type);
  const { value } = operand;
  if (!type || (operator === '~' && typeof value === 'number')) {
    throw new InputError(`${operator} cannot be applied to ${typeName(operand.type)}`);
  }
  return convert(
    { type, value: operator === '-' ? -value : operator === '~' ? ~value : value },
    type,
  );
}
