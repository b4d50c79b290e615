/** Offsets into a code image, from `start` up to but not including `end`. */
export interface CodeRange {
  start: number;
  end: number;
}

export function covers(ranges: readonly CodeRange[], offset: number): boolean {
  return ranges.some((range) => range.start <= offset && offset < range.end);
}

/** The index of the last of the sorted items whose key is at most `value`, or -1. */
export function lastAtOrBefore<Item>(
  items: ArrayLike<Item>,
  value: number,
  keyOf: (item: Item) => number,
): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keyOf(items[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The one of the sorted, disjoint ranges that holds `offset`. */
export function rangeAt<Range extends CodeRange>(
  ranges: readonly Range[],
  offset: number,
): Range | undefined {
  const range: Range | undefined = ranges[lastAtOrBefore(ranges, offset, ({ start }) => start)];
  return range && offset < range.end ? range : undefined;
}

/** Joins sorted ranges that touch. */
export function merged(ranges: readonly CodeRange[]): CodeRange[] {
  const result: CodeRange[] = [];
  for (const { start, end } of ranges) {
    const last = result.at(-1);
    if (last && last.end >= start) last.end = Math.max(last.end, end);
    else result.push({ start, end });
  }
  return result;
}
