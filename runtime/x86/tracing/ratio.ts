// gcc multiplies an index by 12 as `mov eax, edx; add eax, eax; add eax, edx; shl eax, 2`.
// The stride of a table depends on seeing that.
import { wholeOf, type Register } from '../registers';
import type { Binary, Term } from '../terms';

/** The register `multiple` holds `factor` times the register `unit`. */
export interface Ratio {
  multiple: number;
  unit: number;
  factor: number;
}

/** What a multiplication or a shift by a constant multiplies its left side by. */
export function scaleOf({ operator, right }: Binary): number | undefined {
  if (right.kind !== 'constant') return undefined;
  if (operator === '*') return right.value;
  return operator === '<<' ? 2 ** right.value : undefined;
}

/** How many times the term holds the register `unit`, or NaN. */
export function factorOf(term: Term, ratio: Ratio): number {
  if (term.kind === 'register' && term.size === 4) {
    if (term.variable === ratio.unit) return 1;
    return term.variable === ratio.multiple ? ratio.factor : NaN;
  }
  if (term.kind !== 'binary') return NaN;
  const left = factorOf(term.left, ratio);
  if (term.operator === '+') return left + factorOf(term.right, ratio);
  if (term.operator === '-') return left - factorOf(term.right, ratio);
  return left * (scaleOf(term) ?? NaN);
}

function continued(ratio: Ratio | undefined, multiple: number, term: Term): Ratio | undefined {
  if (!ratio || ratio.unit === multiple) return undefined;
  const factor = factorOf(term, ratio);
  return factor > 0 ? { multiple, unit: ratio.unit, factor } : undefined;
}

/** The ratio that the term's first register has to itself. */
function trivialRatio(term: Term): Ratio | undefined {
  const first = term.kind === 'binary' ? term.left : term;
  if (first.kind !== 'register') return undefined;
  return { multiple: first.variable, unit: first.variable, factor: 1 };
}

/** Only the latest ratio is kept. */
export function ratioAfter(
  ratio: Ratio | undefined,
  target: Register,
  term: Term,
): Ratio | undefined {
  const written = wholeOf(target);
  if (target.size === 4) {
    const made = continued(ratio, written, term) ?? continued(trivialRatio(term), written, term);
    if (made) return made;
  }
  return ratio?.multiple === written || ratio?.unit === written ? undefined : ratio;
}

export function sameRatio(first: Ratio, second: Ratio | undefined): boolean {
  return (
    first.multiple === second?.multiple &&
    first.unit === second.unit &&
    first.factor === second.factor
  );
}
