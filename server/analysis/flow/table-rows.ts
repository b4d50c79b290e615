// A table may say of each routine whether it can be called here: `if (!row->sleeps) row->run();`.
import type { Cell } from '../memory/cells';
import type { InitialPointer } from '../memory/initial-data';
import { mayAlias, type Location } from '../values/location';
import { exactly } from '../values/number-set';
import { isObject } from '../values/terms';
import type { Symbolic } from '../values/value';
import type { Run } from './run';
import type { State } from './state';

/** How far from the routine the other columns of its row are looked for. */
const WIDEST_ROW = 64;

/** The targets of a call through `slot` that lie only in rows which the branches have ruled out. */
export function ruledOut(run: Run, state: State, slot: Symbolic): Set<Location> {
  const isColumn = ({ base, offset, bytes, isWritten }: Cell): boolean => {
    const isNear = Math.abs(offset - slot.offset) < WIDEST_ROW && offset !== slot.offset;
    return base === slot.term && isNear && bytes <= 4 && !isWritten;
  };
  const columns = isObject(slot.term) ? [] : state.cells.filter(isColumn);
  if (columns.length === 0) return new Set();
  run.premises.usesData = true;
  const read = run.locate(slot);
  const rows = run.memory.data.pointers.filter(({ cell }) =>
    read.some((location) => mayAlias(location, cell)),
  );
  const possible = rows.filter((row) => fits(run, state, row, slot, columns));
  const others = rows.filter((row) => !possible.some(({ target }) => target === row.target));
  return new Set(others.flatMap(({ target }) => target ?? []));
}

/** Whether the columns that were tested may have held what this row starts with. */
function fits(
  run: Run,
  state: State,
  { address, isConstant }: InitialPointer,
  slot: Symbolic,
  columns: readonly Cell[],
): boolean {
  const { term: table } = address;
  if (table.kind !== 'global') return true;
  const supposed = state.constraints.clone();
  return columns.every(({ offset, bytes, value }) => {
    const position = address.offset + offset - slot.offset;
    const initial = run.memory.data.numberAt(table, position, bytes, isConstant);
    if (initial === undefined || value.kind !== 'symbolic') return true;
    return supposed.restrict(value, exactly(initial)) && supposed.isConsistent();
  });
}
