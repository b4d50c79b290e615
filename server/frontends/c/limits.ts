import type { Token } from './token';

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
} as const;

export class LimitError extends Error {
  constructor(
    message: string,
    readonly token: Token,
  ) {
    super(message);
  }
}
