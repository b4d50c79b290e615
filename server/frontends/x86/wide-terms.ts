// States operations on 64 bits with the graph's operators, which have 32.
import { combine, UNKNOWN_TERM, type Term, type Wide } from '../../../runtime/x86/terms';

/** From four products of 16 bits. A compiler divides by a constant this way. */
function upperProduct(left: Term, right: Term, isSigned: boolean): Term {
  const low = (value: Term): Term => combine(value, '&', 0xffff);
  const high = (value: Term): Term => combine(value, isSigned ? '>>' : 'u>>', 16);
  const first = combine(
    combine(high(left), '*', low(right)),
    '+',
    combine(combine(low(left), '*', low(right)), 'u>>', 16),
  );
  const second = combine(combine(low(left), '*', high(right)), '+', low(first));
  return combine(
    combine(combine(high(left), '*', high(right)), '+', high(first)),
    '+',
    high(second),
  );
}

/** Only a dividend that fits in 32 bits is followed. Any other makes the divisor 0. */
export function withoutWide({ operator, half, left, right }: Wide): Term {
  const isSigned = right.high.kind !== 'constant';
  if (operator === '*')
    return half === 'high'
      ? upperProduct(left.low, right.low, isSigned)
      : combine(left.low, '*', right.low);
  if (half === 'high') return UNKNOWN_TERM;
  const fits = combine(left.high, '==', isSigned ? combine(left.low, '>>', 31) : 0);
  return combine(left.low, operator, combine(right.low, '*', fits));
}
