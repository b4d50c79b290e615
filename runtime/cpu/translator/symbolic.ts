/** A register's value as a constant distance from some unknown number. Origin 0 is the number 0. */
export interface Symbolic {
  origin: number;
  distance: number;
}

export const ZERO_ORIGIN = 0;
let lastOrigin = ZERO_ORIGIN;

export function unknownValue(): Symbolic {
  return { origin: ++lastOrigin, distance: 0 };
}

export function sameValue(left: Symbolic, right: Symbolic): boolean {
  return left.origin === right.origin && left.distance === right.distance;
}
