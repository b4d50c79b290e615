// Operations on 64 bits, spelled on the halves wherever that is short.
import type { ArithmeticOperator, ComparisonOperator } from '../../../../../runtime/c/operators';
import { binary, constant, type Expression } from '../../../../graph/graph';
import { foldWide, type Halves, type WideOperator } from '../../../../graph/operators';
import type { Builder } from '../builder';
import { masked, minus, or, plus, shiftedLeft, signOf } from './words';

type Pair = Halves<Expression>;

function shared(builder: Builder, { low, high }: Pair): Pair {
  return { low: builder.share(low), high: builder.share(high) };
}

function sum(builder: Builder, left: Pair, right: Pair): Pair {
  const leftLow = builder.share(left.low);
  const low = builder.share(plus(leftLow, right.low));
  const carry = binary('u<', low, leftLow);
  return { low, high: plus(plus(left.high, right.high), carry) };
}

function difference(builder: Builder, left: Pair, right: Pair): Pair {
  const leftLow = builder.share(left.low);
  const rightLow = builder.share(right.low);
  const borrow = binary('u<', leftLow, rightLow);
  return { low: minus(leftLow, rightLow), high: minus(minus(left.high, right.high), borrow) };
}

function bitwise(operator: '&' | '|' | '^', left: Expression, right: Expression): Expression {
  if (operator === '|') return or(left, right);
  if (operator === '&' && right.kind === 'constant') return masked(left, right.value);
  return binary(operator, left, right);
}

function shiftedRight(word: Expression, count: number, signed: boolean): Expression {
  if (!signed || count <= 0) return shiftedLeft(word, -count);
  return count >= 32 ? signOf(word) : binary('>>', word, constant(count));
}

function shiftedByConstant(
  operator: '<<' | '>>',
  pair: Pair,
  count: number,
  signed: boolean,
): Pair {
  const { low, high } = pair;
  if (operator === '<<') {
    const carried = shiftedLeft(low, count - 32);
    return { low: shiftedLeft(low, count), high: or(shiftedLeft(high, count), carried) };
  }
  const carried = shiftedRight(high, count - 32, signed);
  return { low: or(shiftedLeft(low, -count), carried), high: shiftedRight(high, count, signed) };
}

function numbersIn({ low, high }: Pair): Halves<number> | undefined {
  if (low.kind !== 'constant' || high.kind !== 'constant') return undefined;
  return { low: low.value, high: high.value };
}

function wide(operator: WideOperator, left: Pair, right: Pair): Pair {
  const first = numbersIn(left);
  const second = numbersIn(right);
  const folded = first && second && foldWide(operator, first, second);
  if (folded) return { low: constant(folded.low), high: constant(folded.high) };
  return {
    low: { kind: 'wide', operator, half: 'low', left, right },
    high: { kind: 'wide', operator, half: 'high', left, right },
  };
}

export function wideArithmetic(
  builder: Builder,
  operator: ArithmeticOperator,
  left: Pair,
  right: Pair,
  signed: boolean,
): Pair {
  switch (operator) {
    case '+':
      return sum(builder, left, right);
    case '-':
      return difference(builder, left, right);
    case '&':
    case '|':
    case '^':
      return {
        low: bitwise(operator, left.low, right.low),
        high: bitwise(operator, left.high, right.high),
      };
  }
  const first = shared(builder, left);
  const second = shared(builder, right);
  if ((operator === '<<' || operator === '>>') && second.low.kind === 'constant')
    return shiftedByConstant(operator, first, second.low.value & 63, signed);
  const isAlikeUnsigned = operator === '*' || operator === '<<';
  return wide(signed || isAlikeUnsigned ? operator : `u${operator}`, first, second);
}

export function wideComparison(
  builder: Builder,
  operator: ComparisonOperator,
  left: Pair,
  right: Pair,
  signed: boolean,
): Expression {
  if (operator === '==' || operator === '!=') {
    const lows = binary(operator, left.low, right.low);
    const highs = binary(operator, left.high, right.high);
    return binary(operator === '==' ? '&&' : '||', lows, highs);
  }
  const leftHigh = builder.share(left.high);
  const rightHigh = builder.share(right.high);
  const strictly = operator === '<' || operator === '<=' ? '<' : '>';
  const byHighs = binary(signed ? strictly : `u${strictly}`, leftHigh, rightHigh);
  const isTie = binary('==', leftHigh, rightHigh);
  const byLows = binary(`u${operator}`, left.low, right.low);
  return binary('||', byHighs, binary('&&', isTie, byLows));
}
