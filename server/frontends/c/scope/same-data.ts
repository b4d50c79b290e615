/** Types share their parts, so a comparison could be long. Past this, they count as unlike. */
const MAX_STEPS = 1_000_000;

function isComposite(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/**
 * Compares plain objects, lists and bytes by value. It runs for each use of a declaration that is
 * being edited, where `isDeepStrictEqual` is too slow.
 */
export function sameData(first: unknown, second: unknown): boolean {
  if (first === second) return true;
  const pending = [first, second];
  for (let steps = 0; pending.length > 0; steps++) {
    const one = pending.pop();
    const other = pending.pop();
    if (!isComposite(one) || !isComposite(other) || steps > MAX_STEPS) return false;
    if (one instanceof Uint8Array && other instanceof Uint8Array) {
      if (Buffer.compare(one, other) !== 0) return false;
      continue;
    }
    const keys = Object.keys(one);
    if (keys.length !== Object.keys(other).length) return false;
    for (const key of keys) if (one[key] !== other[key]) pending.push(one[key], other[key]);
  }
  return true;
}
