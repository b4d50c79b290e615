export function toBcd(value: number): number {
  return parseInt(String(value), 16);
}

/** A digit above 9 keeps its weight, as it does in a counter. */
export function fromBcd(value: number): number {
  return value === 0 ? 0 : fromBcd(value >> 4) * 10 + (value & 15);
}
