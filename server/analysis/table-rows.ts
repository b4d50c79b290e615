// A table may say of each routine whether it can be called here: `if (!row->sleeps) row->run();`.
import type { Expression } from '../graph/graph';
import type { Evaluator } from './evaluator';
import { mayAlias, type Location } from './location';
import type { State } from './state';

/** The initial contents of one structure that holds a pointer to a function. A number that is not known is NaN. */
export interface Row {
  code: Map<Location, Location>;
  numbers: Map<string, number>;
}

/** Whether the branches taken so far allow the value called `name` to be this number. */
function allows(state: State, name: string, value: number): boolean {
  for (const [test, { outcome }] of state.assumptions) {
    const masked = test.startsWith(`%(${name} & `);
    if (!masked && !test.startsWith(name)) continue;
    const match = (masked ? /^(-?\d+)\)(?: == (-?\d+))?$/ : /^()(?: == (-?\d+))?$/).exec(
      test.slice(name.length + (masked ? '%( & '.length : 0)),
    );
    if (!match) continue;
    const actual = masked ? value & Number(match[1]) : value;
    if (outcome !== (match[2] === undefined ? actual : Number(actual === Number(match[2]))))
      return false;
  }
  return true;
}

/** The targets of a call through a field that lie only in rows which the tests of the row's other fields have ruled out. */
export function ruledOut(
  evaluator: Evaluator,
  state: State,
  target: Expression,
  rows: readonly Row[],
): Set<Location> {
  const excluded = new Set<Location>();
  if (rows.length === 0 || target.kind !== 'load' || target.address.kind !== 'member')
    return excluded;
  const base = evaluator.evaluate(state, target.address.base);
  const address = evaluator.evaluate(state, target.address);
  if (base.kind !== 'symbolic') return excluded;
  const prefix = `${base.path}.`;
  const siblings = [...state.facts].filter(
    ([cell]) => cell.startsWith(prefix) && !/[.*[]/.test(cell.slice(prefix.length)),
  );
  const possible = new Set<Location>();
  for (const { code, numbers } of siblings.length > 0 ? rows : []) {
    const fits = siblings.every(([cell, { value }]) => {
      const initial = numbers.get(cell.slice(prefix.length)) ?? 0;
      return (
        Number.isNaN(initial) ||
        value.kind !== 'symbolic' ||
        value.offset !== 0 ||
        allows(state, value.name, initial)
      );
    });
    for (const [cell, routine] of code)
      if (evaluator.locate(address).some((read) => mayAlias(read, cell)))
        (fits ? possible : excluded).add(routine);
  }
  return new Set([...excluded].filter((routine) => !possible.has(routine)));
}
