import type { Token } from './text/token';

/** All far above real use. A file that passes one is refused with a note. */
export const LIMITS = {
  includeDepth: 64,
  includes: 4096,
  macroDepth: 256,
  /** From one use of a macro. */
  expansionTokens: 200_000,
  /** Read or made for one source file and its headers. */
  tokens: 5_000_000,
  /** Of statements and expressions. A function that passes it is left out with a note. */
  nesting: 1000,
  /** That one initializer sets, counting each in a range such as `[0 ... 99]`. */
  initializedParts: 250_000,
} as const;

export class LimitError extends Error {
  constructor(
    message: string,
    readonly token: Token,
  ) {
    super(message);
  }
}

export function tooDeep(token: Token): LimitError {
  return new LimitError(`This nests more than ${LIMITS.nesting} deep.`, token);
}
