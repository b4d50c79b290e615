// Writes variables and memory.
import type { Site, Store, Variable } from '../../graph/graph';
import { cellAt, findCell, truncated, withCell, type Cell } from '../memory/cells';
import { placesAt } from '../memory/place';
import { operandOf } from '../values/arithmetic';
import { holdsAddress } from '../values/extents';
import { intersection, NONZERO } from '../values/number-set';
import { stepBetween } from '../values/steps';
import { draftOf, type SavedFlags, type Symbolic, type Value } from '../values/value';
import { forgetPlaces } from './forgetting';
import { ghostCell, spanAt, typeOfAccess } from './loads';
import type { Run } from './run';
import type { State } from './state';

/** Gives a name to a value that has none, so that it is recognized when it is read. */
function named(run: Run, value: Value): Value {
  return value.kind === 'unknown' ? operandOf(run.terms, value) : value;
}

export function assign(
  run: Run,
  state: State,
  variable: Variable,
  value: Value,
  site?: Site,
): void {
  state.variables[variable] = kept(run, state, state.variables[variable], named(run, value), site);
}

export function store(run: Run, state: State, address: Symbolic, raw: Value, access: Store): void {
  const { terms } = run;
  const { bytes } = access;
  const type = typeOfAccess(address, access.untyped);
  const span = spanAt(address, bytes);
  const old = findCell(state.cells, span);
  const places = placesAt(address, bytes, type);
  const cut = truncated(terms, named(run, raw), bytes);
  const value = isRaisedCount(old, cut)
    ? asNonzero(cut)
    : kept(run, state, old?.value, cut, access.site);
  run.escape(raw);
  if (bytes === 4) notePointers(run, address, value, access.untyped === true);
  for (const place of places) run.writes.add(place);
  forgetPlaces(run, state, places, span);
  state.cells = withCell(terms, state.cells, cellAt(span, value, places, true));

  const counter = run.counters.at(access, address.term, address.offset, type);
  if (!counter) return;
  const ghost = ghostCell(counter, value, true);
  run.writes.add(ghost.places[0]);
  state.cells = withCell(terms, state.cells, ghost);
}

/** `inInterrupt++`, where nothing at all is known of it. Nobody means such a count to wrap. */
function isRaisedCount(old: Cell | undefined, value: Value): boolean {
  if (!old || old.isWritten || old.value.kind !== 'symbolic') return false;
  const isFirstReading = old.value.term.kind === 'local' && !old.value.targets;
  return isFirstReading && stepBetween(old.value, value)?.step === 1;
}

function asNonzero(value: Value): Value {
  if (value.kind !== 'symbolic') return value;
  return draftOf(value, intersection(value.numbers, NONZERO));
}

/** In machine code, a pointer plus an offset may be the address of an event. */
function notePointers(run: Run, address: Symbolic, value: Value, isUntyped: boolean): void {
  if (value.kind !== 'symbolic') return;
  if (!value.targets && !(isUntyped && value.offset > 0)) return;
  const targets = run.locate(value);
  const isGuess = isUntyped && !holdsAddress(value);
  for (const location of run.locate(address)) {
    // Where a table in machine code ends is not known, so only its first entry is surely written.
    const cell = isUntyped && location.count === Infinity ? location.withCount(1) : location;
    for (const target of targets) run.events.push({ kind: 'pointer', cell, target, isGuess });
  }
}

/** The value as it is kept in place of `old`. Notices when that loses saved flags. */
export function kept(
  run: Run,
  state: State,
  old: Value | undefined,
  value: Value,
  site: Site | undefined,
): Value {
  if (value.kind !== 'flags') return value;
  const isNewSave = site !== undefined && value.saved === 'disabled' && !value.edited;
  if (isNewSave && old?.kind === 'flags' && isOnlyCopy(run, state, old))
    run.events.push({ kind: 'flags-overwritten', ...state.momentAt(site) });
  return { ...value, owed: site !== undefined };
}

/** Whether these flags are still to be restored, and nothing else holds them. */
function isOnlyCopy(run: Run, state: State, flags: SavedFlags): boolean {
  if (!flags.owed || flags.saved === 'disabled') return false;
  // A copy that is not owed is a temporary, unless it may be a register that keeps the flags.
  const hasRegisters = run.graph.body.registers !== undefined;
  const keepsThem = (other: Value): boolean =>
    other.kind === 'flags' && other.saved === flags.saved && (other.owed || hasRegisters);
  const held = [...state.variables, ...state.cells.map((cell) => cell.value)];
  return held.filter(keepsThem).length === 1;
}
