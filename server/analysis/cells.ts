// A cell of memory is named by the way to it: `@3` is a global, `%f0` a local and `$0` what a parameter points at.
// Then come `.structure:field`, `[2]` or `+8`, and `*` wherever a pointer is followed.
import type { Locations } from './location';
import { COUNTER } from './state';

function withoutIndexes(cell: string): string {
  return cell.replace(/:\[\]\[\d+\]/g, ':[]');
}

/** Whether two names are surely of different memory: of two variables, two elements, or a local and what a parameter points at. */
export function areApart(first: string, second: string): boolean {
  const [one, other] = [first, second].map((cell) => /^(@\d+|%f\d+|\$\d+)[^*]*$/.exec(cell)?.[1]);
  if (one === undefined || other === undefined) return false;
  if (one === other)
    return !first.includes('[%') && withoutIndexes(first) === withoutIndexes(second);
  return one[0] === other[0] ? one[0] !== '$' : one[0] === '%' || other[0] === '%';
}

export function cellName(path: string, offset: number): string {
  return offset === 0 ? path : `${path}+${offset}`;
}

/** A cell that only the entry points between Initialize and Unload find set. It lasts, as a counter does. */
export const IN_SERVICE = `${COUNTER}in service`;

export function inServiceField(locations: Locations): bigint {
  return locations.anonymous(IN_SERVICE).field;
}

export function counterCell(field: bigint): string {
  return `${COUNTER}${field.toString(2).length}`;
}
