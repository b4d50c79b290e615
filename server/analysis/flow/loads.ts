// Reads memory.
import type { Load } from '../../graph/graph';
import { maskOf } from '../../graph/operators';
import {
  cellAt,
  findCell,
  partsWithin,
  truncated,
  withCell,
  type Cell,
  type Span,
} from '../memory/cells';
import { IN_SERVICE } from '../memory/globals';
import { isExact, placesAt, type Place } from '../memory/place';
import type { Mode } from '../modes/modes';
import { PLAIN, UNTYPED, type AccessType } from '../values/access-type';
import { combine, operandOf } from '../values/arithmetic';
import { sortedLocations, type Location } from '../values/location';
import { ANY_NUMBER, intersection, numberSet, type NumberSet } from '../values/number-set';
import type { Term } from '../values/terms';
import { limitedTo, number, sameValue, symbolic, type Symbolic, type Value } from '../values/value';
import type { Run } from './run';
import type { State } from './state';

const MOST_ROWS_READ = 64;
const NUMBERS_BY_WIDTH: readonly NumberSet[] = [0, 1, 2, 3, 4].map((bytes) =>
  bytes === 4 ? ANY_NUMBER : numberSet({ zeros: ~maskOf(bytes) }),
);

/** An address, as exactly as it is known. A plain number says nothing about the memory there. */
export function addressIn(run: Run, state: State, value: Value): Symbolic {
  const isComputed = value.kind === 'symbolic' && value.operation !== undefined;
  const address = operandOf(run.terms, isComputed ? state.constraints.refine(value) : value);
  return address.kind === 'symbolic' ? address : symbolic(run.terms.fresh());
}

export function typeOfAccess(address: Symbolic, untyped: boolean | undefined): AccessType {
  return untyped ? UNTYPED : (address.type ?? PLAIN);
}

export function spanAt({ term, offset }: Symbolic, bytes: number): Span {
  return { base: term, offset, bytes };
}

function placeOfGhost(base: Term): Place {
  return { base, low: 0, high: 0, stride: 0, bytes: 4, type: PLAIN };
}

export function ghostCell(base: Term, value: Value, isWritten: boolean): Cell {
  return { base, offset: 0, bytes: 4, value, places: [placeOfGhost(base)], isWritten };
}

export function load(run: Run, state: State, address: Symbolic, access: Load): Value {
  const { bytes } = access;
  const type = typeOfAccess(address, access.untyped);
  const counter = run.counters.at(access, address.term, address.offset, type);
  if (counter) return truncated(run.terms, readCounter(run, state, counter), bytes);
  const places = placesAt(address, bytes, type);
  const constant = constantAt(run, places);
  if (constant) return constant;
  for (const place of places) run.reads.add(place);

  const span = spanAt(address, bytes);
  const cell = findCell(state.cells, span);
  if (cell?.value.kind === 'flags' || cell?.value.kind === 'ticks') return cell.value;
  const parts = cell ? [cell] : partsWithin(run.terms, state.cells, span);
  const hasFlags = parts.some(({ value }) => value.kind === 'flags');
  const mayHaveChanged = !hasFlags && isUnstable(run, state, address.term, access);
  if (parts.length > 0 && !mayHaveChanged) return assembled(run, state, parts, span, places);

  const value = unknownContents(run, state, address, access, type);
  if (value.kind === 'number' || (parts.length > 0 && access.volatile)) return value;
  // What a wait has seen change is no longer what the callers knew either.
  const isWritten = mayHaveChanged && run.endsLoop;
  if (isWritten) for (const place of places) run.writes.add(place);
  state.cells = withCell(run.terms, state.cells, cellAt(span, value, places, isWritten));
  return value;
}

/** An interrupt or the hardware may change a cell that is volatile, or that a loop waits for. */
function isUnstable(run: Run, state: State, base: Term, access: Load): boolean {
  const isVolatile = access.volatile === true;
  const mayChange =
    state.flag === 'disabled' ? isVolatile && run.inLoop : isVolatile || run.endsLoop;
  return mayChange && !run.isPrivate(base);
}

/** Puts known parts together. What lies between them gets a name, by which it is known again. */
function assembled(
  run: Run,
  state: State,
  parts: readonly Cell[],
  span: Span,
  places: readonly Place[],
): Value {
  if (parts[0].bytes === span.bytes) return parts[0].value;
  const { terms } = run;
  let whole: Value = number(0);
  let next = span.offset;
  const append = (value: Value, bytes: number): void => {
    const shifted = combine(terms, '<<', value, number(8 * (next - span.offset)));
    whole = combine(terms, '|', whole, shifted);
    next += bytes;
  };
  const fillUpTo = (end: number): void => {
    const bytes = end - next;
    if (bytes === 0) return;
    const value = symbolic(terms.fresh(), { numbers: NUMBERS_BY_WIDTH[bytes] });
    const gap = { base: span.base, offset: next, bytes, value, places, isWritten: false };
    state.cells = withCell(terms, state.cells, gap);
    append(value, bytes);
  };
  for (const part of parts) {
    fillUpTo(part.offset);
    append(part.value, part.bytes);
  }
  fillUpTo(span.offset + span.bytes);
  return whole;
}

/** What the places hold, if it is the same in all of them and nothing changes it. */
export function constantAt(run: Run, places: readonly Place[]): Value | undefined {
  const { data } = run.memory;
  let result: Value | undefined;
  for (const place of places) {
    const { base, low, high, stride, bytes } = place;
    if (base.kind !== 'global') return undefined;
    run.premises.usesData = true;
    if (!data.hasConstants(base)) return undefined;
    const rows = isExact(place) ? 1 : Math.floor((high - low) / stride) + 1;
    if (rows > MOST_ROWS_READ) return undefined;
    for (let row = 0; row < rows; row++) {
      const value = data.constantAt(base, low + row * stride, bytes);
      if (!value || (result && !sameValue(result, value))) return undefined;
      result = value;
    }
  }
  return result;
}

function unknownContents(
  run: Run,
  state: State,
  address: Symbolic,
  access: Load,
  type: AccessType,
): Value {
  let numbers = NUMBERS_BY_WIDTH[access.bytes];
  let targets = access.bytes === 4 ? pointersAt(run, address) : undefined;
  const mode = modeAt(run, state, address, access, type);
  if (mode) {
    const mask = maskOf(access.bytes);
    numbers = intersection(
      numbers,
      numberSet({ zeros: mode.zeros & mask, ones: mode.ones & mask }),
    );
    targets = targets?.filter(({ symbol }) => !mode.retired.includes(symbol ?? ''));
  }
  const value = symbolic(run.terms.fresh(), { targets: targets?.length ? targets : undefined });
  return limitedTo(value, numbers);
}

function pointersAt(run: Run, address: Symbolic): readonly Location[] {
  const cells = run.locate(address);
  if (cells.length === 1) return run.pointersIn(cells[0]);
  return sortedLocations(cells.flatMap((cell) => run.pointersIn(cell)));
}

/** What start-up has left there, if this runs while the driver is in service. */
function modeAt(
  run: Run,
  state: State,
  address: Symbolic,
  access: Load,
  type: AccessType,
): Mode | undefined {
  const { modes } = run.memory;
  if (modes.size === 0) return undefined;
  const { term, offset, bounds } = address;
  let mode: Mode | undefined;
  if (type.kind === 'field') {
    // The card itself may write a volatile field.
    const isAtStart = offset === (bounds?.start ?? offset);
    mode = isAtStart && !access.volatile ? modes.get(type) : undefined;
  } else if (term.kind === 'global' && offset === 0) mode = modes.get(term.symbol ?? '');
  return mode && readGhost(run, state, IN_SERVICE) ? mode : undefined;
}

function readGhost(run: Run, state: State, base: Term): Value | undefined {
  run.reads.add(placeOfGhost(base));
  return state.cells.find((cell) => cell.base === base)?.value;
}

function readCounter(run: Run, state: State, ghost: Term): Value {
  const known = readGhost(run, state, ghost);
  if (known) return known;
  const value = symbolic(run.terms.fresh());
  state.cells = withCell(run.terms, state.cells, ghostCell(ghost, value, false));
  return value;
}
