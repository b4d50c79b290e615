// Just enough reading of half-typed C to know what surrounds the cursor.

const NOT_CODE =
  /\/\*[\s\S]*?(?:\*\/|$)|\/\/[^\n]*|"(?:\\[\s\S]?|[^"\\\n])*"?|'(?:\\[\s\S]?|[^'\\\n])*'?/g;
const FINISHED = /^\/\*[\s\S]*\*\/$|^(["'])(?:\\[\s\S]|[^\\])*\1$/;

export interface CursorText {
  /** The text before the cursor, with a space for each comment and each literal. */
  code: string;
  /** The cursor is inside a comment or a literal. */
  inText: boolean;
}

export function textBefore(text: string, line: number, character: number): CursorText {
  const lines = text.split('\n', line + 1);
  const before = lines.with(-1, lines[lines.length - 1].slice(0, character)).join('\n');
  let inText = false;
  const code = before.replace(NOT_CODE, (match, index: number) => {
    inText = index + match.length === before.length && !FINISHED.test(match);
    return ' ';
  });
  return { code, inText };
}

/** The innermost open call of a function that `isWanted`, and the index of the argument at the end of `code`. */
export function openCall(
  code: string,
  isWanted: (name: string) => boolean,
): { name: string; argument: number } | undefined {
  let [depth, argument] = [0, 0];
  for (let index = code.length - 1; index >= 0 && !';{}'.includes(code[index]); index--) {
    if (code[index] === ')') depth++;
    else if (code[index] === ',' && depth === 0) argument++;
    else if (code[index] === '(' && depth > 0) depth--;
    else if (code[index] === '(') {
      const name = /(\w+)\s*$/.exec(code.slice(Math.max(index - 100, 0), index))?.[1];
      // Inside a call of some other function, the help is the C tooling's to give.
      if (name !== undefined && name !== 'sizeof')
        return isWanted(name) ? { name, argument } : undefined;
      argument = 0;
    }
  }
  return undefined;
}
