// Cuts a line of assembly into its parts.
import type { Repeat } from '../instruction';

export interface Line {
  labels: string[];
  repeat: Repeat;
  /** The mnemonic or directive, in lower case. Empty if there is none. */
  word: string;
  /** In the order in which they are written. */
  operands: string[];
}

const LABEL = /^\s*([\w.@$?]+)\s*:/;
const WORD = /^\s*([\w.]+|\S)/;
/** A comma that is not inside the parentheses of an AT&T address. */
const SEPARATOR = /,(?![^(]*\))/;
const PREFIXES = new Map<string, Repeat>([
  ['lock', 'none'],
  ['rep', 'whileEqual'],
  ['repe', 'whileEqual'],
  ['repz', 'whileEqual'],
  ['repne', 'whileUnequal'],
  ['repnz', 'whileUnequal'],
]);

export function splitLine(text: string): Line {
  let rest = text;
  const take = (pattern: RegExp): string | undefined => {
    const match = pattern.exec(rest);
    if (match) rest = rest.slice(match[0].length);
    return match?.[1];
  };
  const takeWord = (): string => take(WORD)?.toLowerCase() ?? '';

  const labels: string[] = [];
  for (let label = take(LABEL); label !== undefined; label = take(LABEL)) labels.push(label);
  let word = takeWord();
  const repeat = PREFIXES.get(word);
  if (repeat) word = takeWord();
  const operands = rest.split(SEPARATOR).map((operand) => operand.trim());
  return { labels, repeat: repeat ?? 'none', word, operands: operands.filter(Boolean) };
}
