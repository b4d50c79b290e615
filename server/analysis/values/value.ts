// What the analysis knows of one 32-bit value.
import type { Operator } from '../../graph/operators';
import { allMatch } from '../../support/collections';
import type { AccessType } from './access-type';
import type { Location } from './location';
import {
  ANY_NUMBER,
  exactly,
  holds,
  keyOfNumbers,
  NONZERO,
  onlyMember,
  sameNumbers,
  type NumberSet,
} from './number-set';
import { ANONYMOUS, BEFORE_ENTRY, type Term } from './terms';

/** `unknown` also stands for a flag that differs between paths or callers. */
export type Flag = 'enabled' | 'disabled' | 'unknown';

export interface Constant {
  readonly kind: 'number';
  readonly value: number;
}

/** How a term was computed, so that what a branch finds of one side tells about the other. */
export interface Operation {
  readonly operator: Operator;
  readonly left: Operand;
  readonly right: Operand;
  readonly depth: number;
  /** The address of an object went into it. */
  readonly hasAddress: boolean;
}

/** The bytes of the field or array that a pointer came from. `end` is exclusive. */
export interface Bounds {
  readonly start: number;
  readonly end: number;
}

/** Addresses from `base + low` to `base + high`, `stride` apart. The stride of one is 0. */
export interface Extent {
  readonly base: Term;
  readonly low: number;
  readonly high: number;
  readonly stride: number;
  /** Counted from `base`. */
  readonly bounds?: Bounds;
}

/** A value that is not known, but is recognized again. It stands for `term + offset`. */
export interface Symbolic {
  readonly kind: 'symbolic';
  readonly term: Term;
  readonly offset: number;
  readonly numbers: NumberSet;
  /** Of `term`. */
  readonly operation: Operation | undefined;
  /** Where `term` points, if that is at other terms and `operation` does not say. */
  readonly extents: readonly Extent[] | undefined;
  /** Counted from `term`. */
  readonly bounds: Bounds | undefined;
  /** The field that it points at. */
  readonly type: AccessType | undefined;
  /** What it may point at, for the sake of pointers to functions. It may point elsewhere too. */
  readonly targets: readonly Location[] | undefined;
  /** It is some constant that the checker cannot see, so no side of a branch on it surely runs. */
  readonly unresolved: boolean;
  /** A test of the tick count that is a part of it. */
  readonly ticks: Ticks | undefined;
}

export interface SavedFlags {
  readonly kind: 'flags';
  readonly saved: Flag;
  /** A variable of the user's holds it, and interrupts have not been enabled since. */
  readonly owed: boolean;
  /** The code cleared the flag in it on purpose, so it is no new save. */
  readonly edited?: boolean;
}

/** Something computed from the tick count. */
export interface Ticks {
  readonly kind: 'ticks';
  /** What was added to the reading. For a test, the ticks that pass before its result changes. */
  readonly offset: number | undefined;
  /** It sets one reading against another. */
  readonly elapsed: boolean;
  /** That of the block with the latest reading. */
  readonly rank: number;
}

export type Operand = Constant | Symbolic;
export type Value = { readonly kind: 'unknown' } | Operand | SavedFlags | Ticks;
export type Traits = Partial<Omit<Symbolic, 'kind'>>;
/** A new value, which its maker may still fill in. */
export type Draft = { -readonly [Key in keyof Symbolic]: Symbolic[Key] };

export const UNKNOWN_VALUE: Value = { kind: 'unknown' };
export const FALSE = number(0);
export const TRUE = number(1);

export function number(value: number): Constant {
  return { kind: 'number', value: value | 0 };
}

/**
 * Every one is made here, so that all have one shape. The engine is several times slower on objects
 * that are made by spreading others.
 */
function copyOf(value: Symbolic, term: Term, numbers: NumberSet): Draft {
  return {
    kind: 'symbolic',
    term,
    offset: value.offset,
    numbers,
    operation: value.operation,
    extents: value.extents,
    bounds: value.bounds,
    type: value.type,
    targets: value.targets,
    unresolved: value.unresolved,
    ticks: value.ticks,
  };
}

const BARE: Symbolic = {
  kind: 'symbolic',
  term: ANONYMOUS,
  offset: 0,
  numbers: ANY_NUMBER,
  operation: undefined,
  extents: undefined,
  bounds: undefined,
  type: undefined,
  targets: undefined,
  unresolved: false,
  ticks: undefined,
};

export function symbolic(term: Term, traits?: Traits): Draft {
  const value = copyOf(BARE, term, ANY_NUMBER);
  return traits ? Object.assign(value, traits) : value;
}

export function draftOf(value: Symbolic, numbers = value.numbers): Draft {
  return copyOf(value, value.term, numbers);
}

export function withTraits(value: Symbolic, traits: Traits): Symbolic {
  return Object.assign(draftOf(value), traits);
}

/** The same value, known to be one of `numbers`. */
export function limitedTo(value: Symbolic, numbers: NumberSet): Operand {
  const only = onlyMember(numbers);
  if (only !== undefined) return number(only);
  return numbers === value.numbers ? value : draftOf(value, numbers);
}

export function numbersOf(value: Value): NumberSet {
  if (value.kind === 'symbolic') return value.numbers;
  if (value.kind === 'number') return exactly(value.value);
  // Bit 1 of EFLAGS is always set.
  return value.kind === 'flags' ? NONZERO : ANY_NUMBER;
}

/** The constants that a value may be, if they are few. */
export function choicesOf(value: Value): readonly number[] | undefined {
  return numbersOf(value).choices;
}

export function isNonzero(value: Value): boolean {
  return !holds(numbersOf(value), 0);
}

export function isConstant(value: Value, wanted: number): boolean {
  return value.kind === 'number' && value.value === wanted;
}

export function targetsOf(value: Value | undefined): readonly Location[] | undefined {
  return value?.kind === 'symbolic' ? value.targets : undefined;
}

export function isUnresolved(value: Value): boolean {
  return value.kind === 'symbolic' && value.unresolved;
}

/** Whether what is made of the two is unresolved. An unseen mask on what truly varies is not. */
export function areUnresolved(left: Value, right: Value): boolean {
  if (!isUnresolved(left) && !isUnresolved(right)) return false;
  const isFixed = (value: Value): boolean => isUnresolved(value) || choicesOf(value) !== undefined;
  return isFixed(left) && isFixed(right);
}

/** The operation that gives the whole value, if it is of this kind. */
export function operationOf(value: Value, operator?: Operator): Operation | undefined {
  if (value.kind !== 'symbolic' || value.offset !== 0) return undefined;
  const isWanted = operator === undefined || value.operation?.operator === operator;
  return isWanted ? value.operation : undefined;
}

/** Whether the two are surely the same number. */
export function isSameNumber(first: Operand, second: Operand): boolean {
  if (first.kind === 'number') return isConstant(second, first.value);
  return second.kind === 'symbolic' && first.term === second.term && first.offset === second.offset;
}

/** Whether the two say the same in every way. */
export function sameValue(first: Value, second: Value): boolean {
  if (first === second) return true;
  if (first.kind === 'number') return isConstant(second, first.value);
  if (first.kind === 'symbolic') return second.kind === 'symbolic' && sameSymbolic(first, second);
  return first.kind === second.kind && keyOfValue(first) === keyOfValue(second);
}

function sameSymbolic(first: Symbolic, second: Symbolic): boolean {
  return (
    isSameNumber(first, second) &&
    sameNumbers(first.numbers, second.numbers) &&
    first.unresolved === second.unresolved &&
    first.type === second.type &&
    sameBounds(first.bounds, second.bounds) &&
    sameOperation(first.operation, second.operation) &&
    sameLists(first.targets, second.targets, Object.is) &&
    sameLists(first.extents, second.extents, sameExtent)
  );
}

export function sameOperation(first?: Operation, second?: Operation): boolean {
  if (first === second || !first || !second) return first === second;
  return sameValue(first.left, second.left) && sameValue(first.right, second.right);
}

export function sameBounds(first?: Bounds, second?: Bounds): boolean {
  return first?.start === second?.start && first?.end === second?.end;
}

function sameExtent(first: Extent, second: Extent): boolean {
  const haveSameEnds = first.low === second.low && first.high === second.high;
  return first.base === second.base && haveSameEnds && first.stride === second.stride;
}

function sameLists<Item>(
  first: readonly Item[] | undefined,
  second: readonly Item[] | undefined,
  match: (one: Item, other: Item) => boolean,
): boolean {
  if (first === second || !first || !second) return first === second;
  return allMatch(first, second, match);
}

/** The same text for equal values, as part of a cache's key. It is never taken apart. */
export function keyOfValue(value: Value): string {
  switch (value.kind) {
    case 'number':
      return String(value.value);
    case 'symbolic':
      return keyOfSymbolic(value);
    case 'flags':
      return `${value.saved} ${value.owed} ${value.edited === true}`;
    case 'ticks':
      return `ticks ${value.offset} ${value.elapsed} ${value.rank === BEFORE_ENTRY}`;
    case 'unknown':
      return '';
  }
}

function keyOfSymbolic(value: Symbolic): string {
  let key = `@${value.term.id}+${value.offset} ${keyOfNumbers(value.numbers)}`;
  if (value.unresolved) key += '?';
  if (value.type) key += ` t${value.type.id}`;
  if (value.bounds) key += ` b${value.bounds.start}:${value.bounds.end}`;
  for (const target of value.targets ?? []) key += ` >${target.id}`;
  for (const { base, low, high, stride } of value.extents ?? [])
    key += ` e${base.id}:${low}:${high}:${stride}`;
  return key;
}
