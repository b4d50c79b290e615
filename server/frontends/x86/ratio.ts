// gcc multiplies an index by 12 as `mov eax, edx; add eax, eax; add eax, edx; shl eax, 2`. The stride of a table depends on seeing that.
import { wholeOf, type Register, type Term } from './terms';

/** One register holds a multiple of another. */
export interface Ratio {
  multiple: number;
  unit: number;
  factor: number;
}

/** How many times the term holds the register `unit`, or NaN. */
export function factorOf(term: Term, ratio: Ratio): number {
  if (term.kind === 'register' && term.size === 4)
    return term.variable === ratio.unit ? 1 : term.variable === ratio.multiple ? ratio.factor : NaN;
  if (term.kind !== 'binary') return NaN;
  const { operator, left, right } = term;
  if (operator === '+' || operator === '-')
    return factorOf(left, ratio) + (operator === '+' ? 1 : -1) * factorOf(right, ratio);
  if (right.kind !== 'constant') return NaN;
  return (
    factorOf(left, ratio) *
    (operator === '*' ? right.value : operator === '<<' ? 2 ** right.value : NaN)
  );
}

/** Only the latest ratio is kept. */
export function ratioAfter(
  ratio: Ratio | undefined,
  target: Register,
  term: Term,
): Ratio | undefined {
  const multiple = wholeOf(target);
  const first = term.kind === 'binary' ? term.left : term;
  const begun =
    first.kind === 'register' ? { multiple: -1, unit: first.variable, factor: 0 } : undefined;
  for (const known of target.size === 4 ? [ratio, begun] : []) {
    const factor = known && known.unit !== multiple ? factorOf(term, known) : NaN;
    if (known && factor > 0) return { multiple, unit: known.unit, factor };
  }
  return ratio?.multiple === multiple || ratio?.unit === multiple ? undefined : ratio;
}

export function sameRatio(first: Ratio, second: Ratio | undefined): boolean {
  return (
    first.multiple === second?.multiple &&
    first.unit === second.unit &&
    first.factor === second.factor
  );
}
