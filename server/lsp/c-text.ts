// Just enough reading of half-typed C to know what surrounds the cursor.
import type { Position } from 'vscode-languageserver';

const NOT_CODE =
  /\/\*[\s\S]*?(?:\*\/|$)|\/\/[^\n]*|"(?:\\[\s\S]?|[^"\\\n])*"?|'(?:\\[\s\S]?|[^'\\\n])*'?/g;
const FINISHED = /^\/\*[\s\S]*\*\/$|^(["'])(?:\\[\s\S]|[^\\])*\1$/;

export interface CursorText {
  /** The text before the cursor, with a space for each comment and each literal. */
  code: string;
  /** The cursor is inside a comment or a literal. */
  inText: boolean;
}

export function textBefore(text: string, { line, character }: Position): CursorText {
  const lines = text.split('\n', line + 1);
  const before = lines.with(-1, lines[lines.length - 1].slice(0, character)).join('\n');
  let inText = false;
  const code = before.replace(NOT_CODE, (match, index: number) => {
    inText = index + match.length === before.length && !FINISHED.test(match);
    return ' ';
  });
  return { code, inText };
}

/** No name is longer, so the search for one need not read all the text. */
const LONGEST_NAME = 100;

export interface OpenCall {
  name: string;
  /** The index of the argument that is being typed. */
  argument: number;
}

/** The innermost call that is open at the end of `code`. */
export function openCall(code: string): OpenCall | undefined {
  let depth = 0;
  let argument = 0;
  for (let index = code.length - 1; index >= 0; index--) {
    const character = code[index];
    if (';{}'.includes(character)) break;
    if (character === ')') depth++;
    if (character === ',' && depth === 0) argument++;
    if (character !== '(') continue;
    if (depth > 0) {
      depth--;
      continue;
    }
    const name = nameBefore(code, index);
    if (name !== undefined && name !== 'sizeof') return { name, argument };
    argument = 0;
  }
  return undefined;
}

function nameBefore(code: string, index: number): string | undefined {
  return /(\w+)\s*$/.exec(code.slice(Math.max(index - LONGEST_NAME, 0), index))?.[1];
}

/** Whether a call could start at the cursor, which is at the end of `line`. */
export function mayStartCall({ code, inText }: CursorText, line: string): boolean {
  const isInBody = code.split('{').length > code.split('}').length;
  const isDirective = /^\s*#/.test(line);
  const isMember = /(?:\.|->)\s*\w*$/.test(code.slice(-2 * LONGEST_NAME));
  return isInBody && !inText && !isDirective && !isMember;
}
