/** What staging must know of a tool's syntax to prepare a source for it. */
export interface Dialect {
  /** Captures what comes before the name, and the name with its quotes. */
  include: RegExp;
  /** The same for a directive that takes in a file's bytes, which needs no copy. */
  binaryInclude?: RegExp;
  /** For a tool that gives the wrong lines to code in an included file, but follows markers. */
  inlinedInclude?: {
    /** Matches one line, and captures the name. */
    directive: RegExp;
    /** A line that makes the tool complain of a file that includes itself. */
    circleError: string;
  };
  /** A line which says that the next one is `line` of a file. */
  lineMarker(quotedPath: string, line: number): string;
  /** Respells what the tool would get wrong. Every line keeps its number. */
  mend?(text: string): string;
}

export const C_INCLUDE = /^([ \t]*#[ \t]*include[ \t]*)("[^"\n]+"|<[^>\n]+>)/gm;
export const BINARY_INCLUDE = /(\bincbin[ \t]*)("[^"\n]+"|'[^'\n]+')/gi;
