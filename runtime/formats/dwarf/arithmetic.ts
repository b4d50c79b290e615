import { Op } from './operations';

export interface IntegerType {
  size: number;
  signed: boolean;
}

/** An item on the stack of a DWARF expression. */
export interface TypedInteger extends IntegerType {
  value: bigint;
}

/** Undefined where there is no result, as on a division by zero. */
type Operation = (left: TypedInteger, right: TypedInteger) => TypedInteger | undefined;

/** The type of values that state none. It divides and compares as signed. */
export const GENERIC: IntegerType = { size: 4, signed: true };
/** A shift this long leaves nothing of any type. */
const LONGEST_SHIFT = 128n;

/** Wraps the value into the range of the type. */
export function typedInteger(value: bigint, { size, signed }: IntegerType): TypedInteger {
  const wrapped = signed ? BigInt.asIntN(size * 8, value) : BigInt.asUintN(size * 8, value);
  return { value: wrapped, size, signed };
}

const asUnsigned = ({ value, size }: TypedInteger): bigint => BigInt.asUintN(size * 8, value);
const asSigned = ({ value, size }: TypedInteger): bigint => BigInt.asIntN(size * 8, value);

function shiftCount({ value }: TypedInteger): bigint {
  return value < 0n || value > LONGEST_SHIFT ? LONGEST_SHIFT : value;
}

/** The result has the wider of the two types. */
function arithmetic(operate: (left: bigint, right: bigint) => bigint): Operation {
  return (left, right) =>
    typedInteger(operate(left.value, right.value), left.size >= right.size ? left : right);
}

function comparison(holds: (left: bigint, right: bigint) => boolean): Operation {
  return (left, right) => typedInteger(BigInt(holds(left.value, right.value)), GENERIC);
}

const quotient = arithmetic((left, right) => left / right);
const typedRemainder = arithmetic((left, right) => left % right);

const remainder: Operation = (left, right) => {
  if (right.value === 0n) return undefined;
  if (left.size !== GENERIC.size) return typedRemainder(left, right);
  return typedInteger(asUnsigned(left) % asUnsigned(right), left);
};

export const BINARY_OPERATIONS: Partial<Record<Op, Operation>> = {
  [Op.And]: arithmetic((left, right) => left & right),
  [Op.Or]: arithmetic((left, right) => left | right),
  [Op.Xor]: arithmetic((left, right) => left ^ right),
  [Op.Plus]: arithmetic((left, right) => left + right),
  [Op.Minus]: arithmetic((left, right) => left - right),
  [Op.Mul]: arithmetic((left, right) => left * right),
  [Op.Div]: (left, right) => (right.value === 0n ? undefined : quotient(left, right)),
  [Op.Mod]: remainder,
  [Op.ShiftLeft]: (left, right) => arithmetic((value) => value << shiftCount(right))(left, right),
  [Op.ShiftRight]: (left, right) => typedInteger(asUnsigned(left) >> shiftCount(right), left),
  [Op.ShiftRightArithmetic]: (left, right) =>
    typedInteger(asSigned(left) >> shiftCount(right), left),
  [Op.Equal]: comparison((left, right) => left === right),
  [Op.NotEqual]: comparison((left, right) => left !== right),
  [Op.Less]: comparison((left, right) => left < right),
  [Op.LessOrEqual]: comparison((left, right) => left <= right),
  [Op.Greater]: comparison((left, right) => left > right),
  [Op.GreaterOrEqual]: comparison((left, right) => left >= right),
};
