/** The signed numbers from `low` to `high`, but for a few. An end at the limit of 32 bits stands for "no bound". */
export interface Range {
  low: number;
  high: number;
  /** In order, and strictly between the ends. */
  excluded: readonly number[];
}

const LOWEST = -0x8000_0000;
const HIGHEST = 0x7fff_ffff;
const MOST_EXCLUDED = 16;
const NONE: readonly number[] = [];

export const ANY_NUMBER: Range = { low: LOWEST, high: HIGHEST, excluded: NONE };

/** It is empty if `low` ends up above `high`. */
export function rangeFrom(low = LOWEST, high = HIGHEST, without = NONE): Range {
  while (low <= high && without.includes(low)) low++;
  while (low <= high && without.includes(high)) high--;
  if (low === LOWEST && high === HIGHEST && without.length === 0) return ANY_NUMBER;
  const inside =
    without.length === 0
      ? NONE
      : [...new Set(without)].filter((value) => low < value && value < high);
  return {
    low,
    high,
    excluded: inside.length === 0 ? NONE : inside.slice(0, MOST_EXCLUDED).sort((a, b) => a - b),
  };
}

export function allBut(values: readonly number[]): Range {
  return rangeFrom(LOWEST, HIGHEST, values);
}

export function holds({ low, high, excluded }: Range, value: number): boolean {
  return low <= value && value <= high && !excluded.includes(value);
}

export function numbersFrom(low: number, high: number): number[] {
  return Array.from({ length: high - low + 1 }, (_, index) => low + index);
}

/** Undefined if there are more than `most`. */
export function numbersIn(range: Range, most: number): number[] | undefined {
  return range.high - range.low < most
    ? numbersFrom(range.low, range.high).filter((value) => holds(range, value))
    : undefined;
}

export function intersection(first: Range, second: Range): Range {
  if (first === ANY_NUMBER || second === ANY_NUMBER) return first === ANY_NUMBER ? second : first;
  return rangeFrom(Math.max(first.low, second.low), Math.min(first.high, second.high), [
    ...first.excluded,
    ...second.excluded,
  ]);
}

export function union(first: Range, second: Range): Range {
  if (first === second || first === ANY_NUMBER) return first;
  if (second === ANY_NUMBER) return second;
  const gapStart = Math.min(first.high, second.high) + 1;
  const gapEnd = Math.max(first.low, second.low) - 1;
  const gap =
    gapStart <= gapEnd && gapEnd - gapStart < MOST_EXCLUDED ? numbersFrom(gapStart, gapEnd) : NONE;
  const missing = [...first.excluded, ...second.excluded, ...gap].filter(
    (value) => !holds(first, value) && !holds(second, value),
  );
  return rangeFrom(Math.min(first.low, second.low), Math.max(first.high, second.high), missing);
}

/** Holds both, and gives up an end that has moved, so that a loop's counter settles at once. A count may stay at 0 or above. */
export function widened(before: Range, now: Range): Range {
  return rangeFrom(
    before.low <= now.low ? before.low : now.low >= 0 ? 0 : LOWEST,
    before.high >= now.high ? before.high : HIGHEST,
  );
}

/** An end with no bound keeps none: nobody means a count of 32 bits to wrap. */
export function shifted(range: Range, offset: number): Range {
  if (offset === 0 || range === ANY_NUMBER) return range;
  const low = range.low === LOWEST ? LOWEST : range.low + offset;
  const high = range.high === HIGHEST ? HIGHEST : range.high + offset;
  const isSafe = Math.abs(offset) < 1 << 24 && low >= LOWEST && high <= HIGHEST;
  return isSafe
    ? rangeFrom(
        low,
        high,
        range.excluded.map((value) => value + offset),
      )
    : ANY_NUMBER;
}

export function sameRange(first: Range, second: Range): boolean {
  return first === second || describeRange(first) === describeRange(second);
}

export function describeRange({ low, high, excluded }: Range): string {
  return `[${low === LOWEST ? '' : low}:${high === HIGHEST ? '' : high} ${excluded.join(' ')}]`;
}
