/**
 * Takes the driver's arguments as unsigned numbers, and returns what goes in EAX. One that sleeps
 * is called again on waking.
 */
export type Implementation = (...args: number[]) => number | void;

/** The type makes a routine that is in a family of runtime/spec, but not built, a compile error. */
export type Implementations<Family> = Record<keyof Family, Implementation>;

export const SUCCESS = 0;
export const FAILURE = 1;
