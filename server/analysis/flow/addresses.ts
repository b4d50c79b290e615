// Works out the address of a field or an element.
import type { Field } from '../../graph/graph';
import { EVENT_ROUTINE_OFFSET } from '../memory/points-to';
import { fieldType, typeOfMember } from '../values/access-type';
import { combineOperands } from '../values/arithmetic';
import { ANYWHERE, extentsOf } from '../values/extents';
import { sortedLocations, type Location } from '../values/location';
import {
  ANY_NUMBER,
  between,
  HIGHEST,
  holds,
  intersection,
  isEmpty,
  membersOf,
  NONZERO,
  type NumberSet,
} from '../values/number-set';
import { operate, plus } from '../values/operations';
import {
  draftOf,
  isConstant,
  limitedTo,
  numbersOf,
  withTraits,
  number,
  symbolic,
  type Bounds,
  type Operand,
  type Symbolic,
} from '../values/value';
import type { Run } from './run';

const MOST_INDEXES = 16;
/** A missing header may hide the size of an element. Any size keeps the elements apart. */
const USUAL_STRIDE = 4;
/** Stands for the operator that gives such an element. */
const HIDDEN_STRIDE = {};

/** A step from a pointer that is not null gives another. */
function numbersAfterStep(base: Symbolic, moved: Symbolic): NumberSet {
  return holds(base.numbers, 0) ? moved.numbers : intersection(moved.numbers, NONZERO);
}

function boundsFrom(start: number, bytes: number | undefined): Bounds | undefined {
  return bytes ? { start, end: start + bytes } : undefined;
}

export function memberOf(run: Run, base: Operand, field: Field): Operand {
  if (base.kind === 'number') {
    if (field.offset !== undefined) return number(base.value + field.offset);
    return memberOf(run, symbolic(run.terms.fresh()), field);
  }
  const step = fieldType(field);
  const moved =
    field.offset === undefined ? hiddenMember(run, base, field) : plus(base, field.offset);
  const isEventRoutine = field.offset === EVENT_ROUTINE_OFFSET;
  const targets = run.locate(base).map((location) => location.member(step, isEventRoutine));
  // All that lies in a union shares its bytes with the union's other members.
  const isInUnion = base.type?.kind === 'structure';
  const address = draftOf(moved, numbersAfterStep(base, moved));
  address.bounds = boundsFrom(moved.offset, field.bytes);
  address.type = isInUnion ? base.type : typeOfMember(field);
  address.targets = targets.length > 1 ? sortedLocations(targets) : targets;
  return address;
}

/** A field whose offset a missing header hides lies somewhere in its structure. */
function hiddenMember(run: Run, base: Symbolic, field: Field): Symbolic {
  const term = run.terms.of(fieldType(field), base, { offset: 0 });
  return symbolic(term, { extents: extentsOf(base, ANYWHERE) });
}

export function arrayAt(base: Operand, bytes: number | undefined): Operand {
  if (base.kind === 'number') return base;
  const bounds = { start: base.offset, end: base.offset + (bytes ?? Infinity) };
  return withTraits(base, { bounds });
}

/** `index` must be refined. */
export function elementOf(run: Run, base: Operand, index: Operand, stride?: number): Operand {
  if (isConstant(index, 0)) return base;
  if (stride === undefined) return hiddenElement(run, base, index);
  const { terms } = run;
  if (base.kind === 'number' || stride === 0) {
    const distance = combineOperands(terms, '*', index, number(stride));
    return combineOperands(terms, '+', base, distance);
  }
  const inside = index.kind === 'symbolic' ? withinBounds(base, index, stride) : index;
  const distance = combineOperands(terms, '*', inside, number(stride));
  const moved =
    distance.kind === 'number' ? plus(base, distance.value) : operate(terms, '+', base, distance);
  if (moved.kind === 'number') return moved;
  const numbers = numbersAfterStep(base, moved);
  if (inside.kind === 'number') return draftOf(moved, numbers);
  const targets = run.locate(base).flatMap((table) => rowsOf(table, inside.numbers, stride));
  const { unresolved } = inside;
  return withTraits(moved, {
    numbers,
    type: base.type,
    targets: sortedLocations(targets),
    unresolved,
  });
}

/** An element of unknown size lies somewhere in its array. */
function hiddenElement(run: Run, base: Operand, index: Operand): Symbolic {
  if (base.kind === 'number') return symbolic(run.terms.fresh());
  const position = index.kind === 'number' ? { offset: index.value } : index;
  const rows = run.locate(base).flatMap((table) => rowsOf(table, numbersOf(index), USUAL_STRIDE));
  return symbolic(run.terms.of(HIDDEN_STRIDE, base, position), {
    numbers: holds(base.numbers, 0) ? ANY_NUMBER : NONZERO,
    extents: extentsOf(base, ANYWHERE),
    type: base.type,
    targets: sortedLocations(rows),
  });
}

/** An index may take a pointer to the end of its array, but no further. */
function withinBounds({ bounds, offset }: Symbolic, index: Symbolic, stride: number): Operand {
  if (!bounds) return index;
  const first = Math.ceil((bounds.start - offset) / stride);
  const last = Math.min(Math.floor((bounds.end - offset) / stride), HIGHEST);
  const numbers = intersection(index.numbers, between(first | 0, last));
  return isEmpty(numbers) ? index : limitedTo(index, numbers);
}

function rowsOf(table: Location, indexes: NumberSet, stride: number): Location[] {
  const listed = membersOf(indexes, MOST_INDEXES);
  if (listed) return listed.map((index) => table.shifted(index * stride));
  return [table.repeated(stride, Infinity)];
}
