import { spell, type Token } from '../text/token';

export interface Macro {
  name: string;
  /** Absent for an object-like macro. */
  parameters: readonly string[] | undefined;
  variadic: boolean;
  /** The whole definition. Macros that read the same expand the same. */
  text: string;
  body: readonly Token[];
}

/** Reads what follows `#define`. */
export function readMacro(line: readonly Token[]): Macro {
  const name = line[0].text;
  const text = spell(line);
  const takesArguments = line[1]?.text === '(' && !line[1].spaced;
  if (!takesArguments)
    return { name, parameters: undefined, variadic: false, text, body: line.slice(1) };

  const found = line.findIndex((token) => token.text === ')');
  const close = found < 0 ? line.length : found;
  const list = line.slice(2, close);
  const parameters = list.filter((token) => token.kind === 'name').map((token) => token.text);
  const variadic = list.at(-1)?.text === '...';
  // GNU's `rest...` has a name of its own.
  if (variadic && list.at(-2)?.kind !== 'name') parameters.push('__VA_ARGS__');
  return { name, parameters, variadic, text, body: line.slice(close + 1) };
}
