import { inspect } from 'node:util';

// Models are untyped JavaScript, so each argument is checked where it enters.

export function refuse(what: string, expected: string, value: unknown): never {
  const shown = inspect(value, { depth: 0, maxArrayLength: 4, breakLength: Infinity });
  throw new Error(`${what} must be ${expected}, not ${shown}.`);
}

export function wholeNumber(what: string, value: unknown, least: number, most: number): number {
  const isWhole = typeof value === 'number' && Number.isInteger(value);
  if (isWhole && value >= least && value <= most) return value;
  return refuse(what, `a whole number from ${least} to ${most}`, value);
}

/** JavaScript's bit operators give signed results, so those are accepted too. */
export function physicalAddress(value: unknown): number {
  return wholeNumber('The address', value, -(2 ** 31), 2 ** 32 - 1) >>> 0;
}

export function byteArray(value: unknown): Uint8Array {
  return value instanceof Uint8Array ? value : refuse('The data', 'a Uint8Array', value);
}

export function callback<Callback>(what: string, value: Callback): Callback {
  return typeof value === 'function' ? value : refuse(what, 'a function', value);
}

export function plainObject<Value>(what: string, value: Value): Value {
  return typeof value === 'object' && value !== null ? value : refuse(what, 'an object', value);
}
