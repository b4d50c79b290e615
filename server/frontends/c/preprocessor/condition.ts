// The condition of an `#if`. Every number in it is an `intmax_t` or a `uintmax_t`.
import { wrapped } from '../../../../runtime/c/conversions';
import { characterConstant, integerConstant } from '../../../../runtime/c/literals';
import {
  ARITHMETIC,
  COMPARISONS,
  INFIX_OPERATORS,
  isComparisonOperator,
  isDivision,
  isShift,
  type Infix,
} from '../../../../runtime/c/operators';
import { LONG_LONG, UNSIGNED_LONG_LONG, type IntegerType } from '../../../../runtime/c/types';
import { LimitError, LIMITS } from '../limits';
import { closerOf, type Token } from '../text/token';

interface Integer {
  value: bigint;
  signed: boolean;
}

function integer(value: bigint, signed: boolean): Integer {
  return { value: wrapped(value, signed ? LONG_LONG : UNSIGNED_LONG_LONG), signed };
}

function truth(holds: boolean): Integer {
  return { value: BigInt(holds), signed: true };
}

const FALSE = truth(false);

const UNARY = new Map<string, (operand: Integer) => Integer>([
  ['!', ({ value }) => truth(value === 0n)],
  ['~', ({ value, signed }) => integer(~value, signed)],
  ['-', ({ value, signed }) => integer(-value, signed)],
  ['+', (operand) => operand],
]);

function operate(operator: Infix['operator'], left: Integer, right: Integer): Integer {
  if (operator === '&&') return truth(left.value !== 0n && right.value !== 0n);
  if (operator === '||') return truth(left.value !== 0n || right.value !== 0n);
  const signed = left.signed && (right.signed || isShift(operator));
  const first = integer(left.value, signed).value;
  const second = integer(right.value, signed).value;
  if (isComparisonOperator(operator)) return truth(COMPARISONS[operator](first, second));
  // It may stand on a side that is not evaluated.
  if (isDivision(operator) && second === 0n) return integer(0n, signed);
  return integer(ARITHMETIC[operator](first, second), signed);
}

function literalValue({ kind, text }: Token, plainChar: IntegerType): Integer {
  if (kind === 'character') return integer(characterConstant(text, plainChar).value, true);
  const constant = integerConstant(text);
  if (!constant) return FALSE;
  const isUnsigned = /u/i.test(text) || constant.value >= 2n ** 63n;
  return integer(constant.value, !isUnsigned);
}

class ConditionReader {
  private index = 0;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly plainChar: IntegerType,
  ) {}

  conditional(depth: number): Integer {
    const test = this.binary(1, depth);
    if (!this.accept('?')) return test;
    const whenTrue = this.conditional(depth + 1);
    this.accept(':');
    const whenFalse = this.conditional(depth + 1);
    const { value } = test.value === 0n ? whenFalse : whenTrue;
    return integer(value, whenTrue.signed && whenFalse.signed);
  }

  private accept(text: string): boolean {
    if (this.tokens[this.index]?.text !== text) return false;
    this.index++;
    return true;
  }

  private binary(loosest: number, depth: number): Integer {
    let left = this.operand(depth);
    for (;;) {
      const infix = INFIX_OPERATORS.get(this.tokens[this.index]?.text);
      if (!infix || infix.precedence < loosest) return left;
      this.index++;
      left = operate(infix.operator, left, this.binary(infix.precedence + 1, depth + 1));
    }
  }

  private operand(depth: number): Integer {
    const { tokens } = this;
    const token = tokens[this.index++];
    if (!token) return FALSE;
    if (depth > LIMITS.nesting)
      throw new LimitError(`This condition nests more than ${LIMITS.nesting} deep.`, token);
    const unary = UNARY.get(token.text);
    if (unary) return unary(this.operand(depth + 1));
    if (token.text === '(') {
      const value = this.conditional(depth + 1);
      this.accept(')');
      return value;
    }
    if (token.kind !== 'name') return literalValue(token, this.plainChar);
    // A name that is no macro is 0, and so is the use of a macro from a missing header.
    if (tokens[this.index]?.text === '(') this.index = closerOf(tokens, this.index) + 1;
    return FALSE;
  }
}

/** The macros in `tokens` have been expanded, and the questions answered. */
export function isTrue(tokens: readonly Token[], plainChar: IntegerType): boolean {
  return new ConditionReader(tokens, plainChar).conditional(0).value !== 0n;
}
