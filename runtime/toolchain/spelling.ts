/** Two neighbours that changed places count as one slip. */
function editDistance(left: string, right: string): number {
  let row = Array.from({ length: right.length + 1 }, (_, index) => index);
  let earlier = row;
  for (let position = 0; position < left.length; position++) {
    const next = [position + 1];
    for (let index = 0; index < right.length; index++) {
      const isSwap = left[position] === right[index - 1] && left[position - 1] === right[index];
      const changed = row[index] + (left[position] === right[index] ? 0 : 1);
      const swapped = isSwap ? earlier[index - 1] + 1 : Infinity;
      next.push(Math.min(next[index] + 1, row[index + 1] + 1, changed, swapped));
    }
    earlier = row;
    row = next;
  }
  return row[right.length];
}

/** The candidate that `word` is most likely a slip for, if any is near. */
export function nearestName(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > 64) return undefined;
  let best: string | undefined;
  let bound = Math.min(3, 1 + Math.floor(word.length / 3));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bound) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance >= bound) continue;
    best = candidate;
    bound = distance;
  }
  return best;
}
