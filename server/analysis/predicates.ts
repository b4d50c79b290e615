// The answer of a small function such as `IsSlow(request)` tells its caller something about what it was asked about.
import { assume, decide } from './conditions';
import { controlFlowOf } from '../graph/control-flow';
import { ANY_NUMBER, union, type Range } from './range';
import type { State } from './state';
import type { Clue, Summary } from './summary';
import { rangeOf, type Value } from './value';

export const LARGEST_PREDICATE = 24;

export function isPredicate({ body, effect }: Summary): boolean {
  return controlFlowOf(body).size <= LARGEST_PREDICATE && effect.exits[0]?.value !== undefined;
}

function rangesIn(state: State, parameters: readonly Value[]): Map<string, Omit<Clue, 'when'>> {
  const ranges = new Map<string, Omit<Clue, 'when'>>();
  const note = (subject: Clue['subject'], value: Value, field?: bigint): void =>
    void ranges.set(String(subject), { subject, field, range: rangeOf(state.refine(value)) });
  parameters.forEach((value, index) => note(index, value));
  state.facts.forEach(({ value, field }, cell) => cell.includes('%') || note(cell, value, field));
  return ranges;
}

/** `parameters` are the values that the function was entered with. */
export function cluesOf(
  returns: readonly { state: State; value?: Value }[],
  parameters: readonly Value[],
): Clue[] {
  return [true, false].flatMap((when) => {
    const [first, ...others] = returns.flatMap(({ state, value }) => {
      if (value && decide(state, value) === !when) return [];
      const supposed = state.clone();
      if (value) assume(supposed, value, when);
      return rangesIn(supposed, parameters);
    });
    const everywhere = (key: string, range: Range): Range =>
      others.reduce((sum, ranges) => union(sum, ranges.get(key)?.range ?? ANY_NUMBER), range);
    return [...(first ?? [])]
      .map(([key, clue]) => ({ ...clue, when, range: everywhere(key, clue.range) }))
      .filter(({ range }) => range !== ANY_NUMBER);
  });
}
