import type { AccessRange } from './contract';

/** Whether an access to memory or to ports is one that the range watches for. */
export function touches(
  range: AccessRange,
  start: number,
  length: number,
  writes: boolean,
): boolean {
  if (start >= range.end || start + length <= range.start) return false;
  return writes ? range.writes : range.reads;
}
