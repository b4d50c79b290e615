// One value that stands for two, where paths meet.
import { extentsOf, holdsAddress, joinExtents } from './extents';
import { sortedLocations, type Location } from './location';
import { union, widened } from './number-set';
import { termOf, withoutOperation } from './operations';
import type { Term } from './terms';
import {
  areUnresolved,
  isSameNumber,
  numbersOf,
  sameBounds,
  sameOperation,
  symbolic,
  targetsOf,
  withTraits,
  type Extent,
  type Symbolic,
  type Ticks,
  type Value,
} from './value';

const MOST_TARGETS = 512;

/** With `widen`, what has moved is given up at once, so that a loop settles in a turn or two. */
export function joinValues(first: Value, second: Value, name: () => Term, widen: boolean): Value {
  if (first.kind === 'flags' && second.kind === 'flags' && first.saved === second.saved)
    return first.owed ? second : first;
  if (first.kind === 'ticks' && second.kind === 'ticks') return joinTicks(first, second);
  const numbers = (widen ? widened : union)(numbersOf(first), numbersOf(second));
  const targets = joinTargets(targetsOf(first), targetsOf(second), widen);
  const unresolved = areUnresolved(first, second);
  if (first.kind !== 'symbolic' || second.kind !== 'symbolic') {
    const pointer = first.kind === 'symbolic' ? first : second;
    const extents = pointer.kind === 'symbolic' ? objectExtents(pointer) : undefined;
    return symbolic(name(), { numbers, targets, unresolved, extents });
  }
  const type = first.type === second.type ? first.type : undefined;
  if (isSameNumber(first, second))
    return withTraits(joinSameTerm(first, second, widen), { numbers, targets, unresolved, type });
  const isRelated = first.term === second.term || isTraced(first) || isTraced(second);
  const extents = isRelated ? joinExtents(extentsOf(first), extentsOf(second), widen) : undefined;
  return symbolic(name(), { numbers, targets, unresolved, type, extents });
}

/** Whether it is known to point at what other terms name. */
function isTraced(value: Symbolic): boolean {
  return value.extents !== undefined || holdsAddress(value);
}

function objectExtents(value: Symbolic): readonly Extent[] | undefined {
  return isTraced(value) ? extentsOf(value) : undefined;
}

function joinSameTerm(first: Symbolic, second: Symbolic, widen: boolean): Symbolic {
  const bounds = sameBounds(first.bounds, second.bounds) ? first.bounds : undefined;
  const hasExtents = first.extents !== undefined || second.extents !== undefined;
  if (!hasExtents && sameOperation(first.operation, second.operation))
    return withTraits(first, { bounds });
  const mine = withoutOperation(first);
  const theirs = withoutOperation(second);
  if (!mine.extents && !theirs.extents) return withTraits(mine, { bounds });
  const extents = joinExtents(extentsOf(termOf(mine)), extentsOf(termOf(theirs)), widen);
  return withTraits(mine, { bounds, extents });
}

function joinTicks(first: Ticks, second: Ticks): Ticks {
  return {
    kind: 'ticks',
    offset: first.offset === second.offset ? first.offset : undefined,
    elapsed: first.elapsed && second.elapsed,
    rank: Math.max(first.rank, second.rank),
  };
}

function joinTargets(
  first: readonly Location[] | undefined,
  second: readonly Location[] | undefined,
  widen: boolean,
): readonly Location[] | undefined {
  if (!first || !second || first === second) return first ?? second;
  const all = sortedLocations(widen ? withStrides(first, second) : [...first, ...second]);
  return all.length <= MOST_TARGETS ? all : undefined;
}

/** A pointer that steps through memory stands for the whole table, or each turn would add one. */
function withStrides(known: readonly Location[], added: readonly Location[]): Location[] {
  const all = [...known];
  for (const target of added) {
    if (known.includes(target)) continue;
    const index = all.findIndex(
      ({ step, parent }) => step === target.step && parent === target.parent,
    );
    const start: Location | undefined = all[index];
    if (!start) all.push(target);
    else if (start.stride === 0)
      all[index] = start.repeated(
        Math.abs(target.offset - start.offset) || target.stride,
        Infinity,
      );
    else all[index] = start.withCount(Infinity);
  }
  return all;
}

/**
 * The value under a name of its own, at the head of a loop whose first block has this rank. On the
 * next turn, the terms from inside the loop mean something new.
 */
export function carriedRound(value: Value, name: Term, rank: number): Value {
  if (value.kind !== 'symbolic') return value;
  const { numbers, targets, unresolved, type } = value;
  const older = extentsOf(value).filter(({ base }) => base.rank < rank);
  const extents = isTraced(value) && older.length > 0 ? older : undefined;
  return symbolic(name, { numbers, targets, unresolved, type, extents });
}
