// What is known of a 32-bit number that is not a constant: its range, its bits, and a few
// numbers that it is, or is not.
import { allMatch } from '../../support/collections';

export interface NumberSet {
  /** Signed and inclusive. The set is empty if `low` is above `high`. */
  readonly low: number;
  readonly high: number;
  /** In order, and strictly between the ends. */
  readonly excluded: readonly number[];
  /** The bits that are clear in every member, and those that are set. */
  readonly zeros: number;
  readonly ones: number;
  /** All the members, in order, if each is a constant on some path. */
  readonly choices: readonly number[] | undefined;
  /** A loop has moved one end to the limit of 32 bits. Such a count is taken not to wrap. */
  readonly isCount: boolean;
}

export const LOWEST = -0x8000_0000;
export const HIGHEST = 0x7fff_ffff;
const MOST_CHOICES = 8;
const MOST_EXCLUDED = 16;
const NONE: readonly number[] = [];
/** Most constants are small, and their sets are asked for all the time. */
const SMALL_NUMBERS = new Array<NumberSet>(0x100);

export const ANY_NUMBER: NumberSet = {
  low: LOWEST,
  high: HIGHEST,
  excluded: NONE,
  zeros: 0,
  ones: 0,
  choices: undefined,
  isCount: false,
};
export const NO_NUMBER: NumberSet = {
  low: 1,
  high: 0,
  excluded: NONE,
  zeros: 0,
  ones: 0,
  choices: undefined,
  isCount: false,
};
export const ZERO = exactly(0);
export const NONZERO = allBut([0]);
export const ZERO_OR_ONE = between(0, 1);

function ascending(first: number, second: number): number {
  return first - second;
}

export function exactly(value: number): NumberSet {
  if (value < 0 || value > 0xff) return single(value);
  SMALL_NUMBERS[value] ??= single(value);
  return SMALL_NUMBERS[value];
}

function single(value: number): NumberSet {
  return {
    low: value,
    high: value,
    excluded: NONE,
    zeros: ~value,
    ones: value,
    choices: [value],
    isCount: false,
  };
}

export function between(low: number, high: number): NumberSet {
  return numberSet({ low, high });
}

export function allBut(excluded: readonly number[]): NumberSet {
  return numberSet({ excluded });
}

export function oneOf(values: readonly number[]): NumberSet {
  if (values.length === 0) return NO_NUMBER;
  const choices = [...new Set(values)].sort(ascending);
  let zeros = -1;
  let ones = -1;
  for (const choice of choices) {
    zeros &= ~choice;
    ones &= choice;
  }
  const low = choices[0];
  const high = choices[choices.length - 1];
  if (choices.length <= MOST_CHOICES)
    return { low, high, excluded: NONE, zeros, ones, choices, isCount: false };
  const gaps = high - low <= 2 * MOST_EXCLUDED ? numbersFrom(low, high) : NONE;
  const excluded = [...gaps, 0].filter((value) => !choices.includes(value));
  return numberSet({ low, high, zeros, ones, excluded });
}

export function numberSet(parts: Partial<Omit<NumberSet, 'choices'>>): NumberSet {
  const { low = LOWEST, high = HIGHEST, zeros = 0, ones = 0 } = parts;
  return normalized(low, high, zeros, ones, parts.excluded ?? NONE, parts.isCount ?? false);
}

/** Makes the range and the bits say as much as each other. */
function normalized(
  lowest: number,
  highest: number,
  knownZeros: number,
  knownOnes: number,
  excluded: readonly number[],
  isCount: boolean,
): NumberSet {
  if ((knownZeros & knownOnes) !== 0) return NO_NUMBER;
  const isSignKnown = (knownZeros | knownOnes) < 0;
  let low = isSignKnown ? Math.max(lowest, knownOnes) : lowest;
  let high = isSignKnown ? Math.min(highest, ~knownZeros) : highest;
  // The ends of a short range can be moved on to members at little cost.
  const isShort = high - low <= MOST_EXCLUDED;
  const isOutside = (value: number): boolean =>
    excluded.includes(value) || (isShort && !hasBits(value, knownZeros, knownOnes));
  while (low <= high && isOutside(low)) low++;
  while (low <= high && isOutside(high)) high--;
  if (low > high) return NO_NUMBER;
  if (low === high) return hasBits(low, knownZeros, knownOnes) ? exactly(low) : NO_NUMBER;

  const sharedByEnds = ~(-1 >>> Math.clz32(low ^ high));
  const zeros = knownZeros | (~low & sharedByEnds);
  const ones = knownOnes | (low & sharedByEnds);
  if ((zeros & ones) !== 0) return NO_NUMBER;
  const inside = excluded.length === 0 ? NONE : excludedWithin(excluded, low, high);
  const saysNothing = low === LOWEST && high === HIGHEST && inside === NONE && (zeros | ones) === 0;
  if (saysNothing) return ANY_NUMBER;
  return { low, high, excluded: inside, zeros, ones, choices: undefined, isCount };
}

function excludedWithin(excluded: readonly number[], low: number, high: number): readonly number[] {
  const inside = excluded.filter(
    (value, index) => low < value && value < high && excluded.indexOf(value) === index,
  );
  return inside.length === 0 ? NONE : inside.slice(0, MOST_EXCLUDED).sort(ascending);
}

function hasBits(value: number, zeros: number, ones: number): boolean {
  return (value & zeros) === 0 && (value & ones) === ones;
}

export function numbersFrom(low: number, high: number): number[] {
  const numbers = [];
  for (let value = low; value <= high; value++) numbers.push(value);
  return numbers;
}

export function isEmpty({ low, high }: NumberSet): boolean {
  return low > high;
}

export function onlyMember({ low, high }: NumberSet): number | undefined {
  return low === high ? low : undefined;
}

export function holds(set: NumberSet, value: number): boolean {
  if (set.choices) return set.choices.includes(value);
  const isInRange = set.low <= value && value <= set.high;
  return isInRange && hasBits(value, set.zeros, set.ones) && !set.excluded.includes(value);
}

/** Undefined if there may be more than `most`. */
export function membersOf(set: NumberSet, most: number): readonly number[] | undefined {
  if (set.choices) return set.choices;
  if (set.high - set.low >= most) return undefined;
  return numbersFrom(set.low, set.high).filter((value) => holds(set, value));
}

/** Whether every member of `inner` is surely one of `outer`. */
export function includes(outer: NumberSet, inner: NumberSet): boolean {
  if (outer === inner || outer === ANY_NUMBER || isEmpty(inner)) return true;
  if (inner.low < outer.low || inner.high > outer.high) return false;
  if (inner.choices || outer.choices)
    return membersOf(inner, MOST_CHOICES)?.every((value) => holds(outer, value)) ?? false;
  const hasOuterBits = (outer.zeros & ~inner.zeros) === 0 && (outer.ones & ~inner.ones) === 0;
  return hasOuterBits && !outer.excluded.some((value) => holds(inner, value));
}

/** Gives `first` itself if `second` adds nothing to it. */
export function intersection(first: NumberSet, second: NumberSet): NumberSet {
  if (includes(second, first)) return first;
  if (first === ANY_NUMBER) return second;
  if (first.choices) return oneOf(first.choices.filter((value) => holds(second, value)));
  if (second.choices) return oneOf(second.choices.filter((value) => holds(first, value)));
  return numberSet({
    low: Math.max(first.low, second.low),
    high: Math.min(first.high, second.high),
    excluded: [...first.excluded, ...second.excluded],
    zeros: first.zeros | second.zeros,
    ones: first.ones | second.ones,
    isCount: first.isCount || second.isCount,
  });
}

export function union(first: NumberSet, second: NumberSet): NumberSet {
  if (first === ANY_NUMBER || second === ANY_NUMBER) return ANY_NUMBER;
  if (first === second || isEmpty(second)) return first;
  if (isEmpty(first)) return second;
  if (first.choices && second.choices) return oneOf([...first.choices, ...second.choices]);
  const gapStart = Math.min(first.high, second.high) + 1;
  const gapEnd = Math.max(first.low, second.low) - 1;
  const gap = gapEnd - gapStart < MOST_EXCLUDED ? numbersFrom(gapStart, gapEnd) : NONE;
  const candidates = [0, ...first.excluded, ...second.excluded, ...gap];
  return numberSet({
    low: Math.min(first.low, second.low),
    high: Math.max(first.high, second.high),
    excluded: candidates.filter((value) => !holds(first, value) && !holds(second, value)),
    zeros: first.zeros & second.zeros,
    ones: first.ones & second.ones,
    isCount: first.isCount || second.isCount,
  });
}

/** Holds both, and gives up an end that has moved, so that a loop's counter settles at once. */
export function widened(before: NumberSet, now: NumberSet): NumberSet {
  if (includes(before, now)) return before;
  const hasFallen = now.low < before.low;
  const hasRisen = now.high > before.high;
  // A count that runs down mostly stops at 1 or at 0.
  const floor = now.low >= 0 ? Math.min(now.low, 1) : LOWEST;
  // The higher bits of a counter would change one by one, a turn each.
  const changed = (before.zeros & ~now.zeros) | (before.ones & ~now.ones);
  const belowChange = (changed & -changed) - 1;
  const kept = hasFallen || hasRisen ? belowChange : ~changed;
  return numberSet({
    low: hasFallen ? floor : before.low,
    high: hasRisen ? HIGHEST : before.high,
    excluded: before.excluded.filter((value) => !holds(now, value)),
    zeros: before.zeros & kept,
    ones: before.ones & kept,
    isCount: true,
  });
}

export function sameNumbers(first: NumberSet, second: NumberSet): boolean {
  if (first === second) return true;
  const haveSameEnds = first.low === second.low && first.high === second.high;
  const haveSameBits = first.zeros === second.zeros && first.ones === second.ones;
  return (
    haveSameEnds &&
    haveSameBits &&
    allMatch(first.excluded, second.excluded, Object.is) &&
    allMatch(first.choices ?? NONE, second.choices ?? NONE, Object.is)
  );
}

/** The same text for equal sets, as part of a cache's key. */
export function keyOfNumbers(set: NumberSet): string {
  if (set === ANY_NUMBER) return '';
  if (set === NONZERO) return '!';
  if (set.choices) return set.choices.join('|');
  return `${set.low}:${set.high}:${set.zeros}:${set.ones}:${set.isCount}:${set.excluded.join('|')}`;
}
