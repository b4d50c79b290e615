import type { FilePlace } from '../../support/input-error';
import { MAX_MACRO_TOKENS } from '../limits';

interface Macro {
  parameters?: string[];
  body: string[];
}

/** A count of tokens: so many, and so many copies of each parameter's argument. */
type Size = { fixed: number; copies: number[] };

const DEFINITION = /^\s*#\s*define\s+(\w+)(?:\(([^)]*)\))?(.*)$/s;
/** Of the directives, only `#if` and `#elif` expand macros. */
const UNEXPANDED_DIRECTIVE = /^\s*#(?!\s*(?:el)?if\b)/;
const MAX_NESTING = 500;

function tokensOf(text: string): string[] {
  return text.match(/\w+|\S/g) ?? [];
}

/**
 * Blanks comments and literals, and joins each continued line to its first, keeping the count of
 * lines.
 */
function logicalLines(text: string): string[] {
  const code = text.replace(/\/\*[\s\S]*?(?:\*\/|$)|\/\/.*|"[^"\n]*"?|'[^'\n]*'?/g, (match) =>
    match.replace(/[^\n]+/g, ' '),
  );
  const lines = code.split('\n');
  for (let index = lines.length - 2; index >= 0; index--) {
    if (!lines[index].endsWith('\\')) continue;
    lines[index] = lines[index].slice(0, -1) + lines[index + 1];
    lines[index + 1] = '';
  }
  return lines;
}

/** Works out how many tokens a text would expand to, without expanding it. */
class Estimator {
  private readonly sizes = new Map<string, Size | undefined>();
  private nesting = 0;

  constructor(private readonly macros: ReadonlyMap<string, Macro>) {}

  measure(tokens: readonly string[], parameters: readonly string[] = []): Size {
    const size = { fixed: 0, copies: parameters.map(() => 0) };
    // Each open parenthesis, with how many times its present argument is repeated.
    const calls: { copies?: number[]; argument: number; outer: number }[] = [];
    const repeats = (): number => {
      const call = calls.at(-1);
      return call ? call.outer * (call.copies?.[call.argument] ?? 1) : 1;
    };
    let called: Size | undefined;
    for (const token of tokens) {
      const parameter = parameters.indexOf(token);
      const macro = parameter < 0 ? this.sizeOf(token) : undefined;
      if (token === '(') calls.push({ copies: called?.copies, argument: 0, outer: repeats() });
      else if (token === ')') calls.pop();
      else if (token === ',' && calls.length > 0) calls[calls.length - 1].argument++;
      else if (parameter >= 0) size.copies[parameter] += repeats();
      else size.fixed += repeats() * (1 + (macro?.fixed ?? 0));
      called = macro;
    }
    return size;
  }

  private sizeOf(name: string): Size | undefined {
    const macro = this.macros.get(name);
    if (macro && !this.sizes.has(name) && this.nesting < MAX_NESTING) {
      // A macro does not expand within itself.
      this.sizes.set(name, undefined);
      this.nesting++;
      this.sizes.set(name, this.measure(macro.body, macro.parameters));
      this.nesting--;
    }
    return this.sizes.get(name);
  }
}

/**
 * The first line whose macros expand past the limit. It ignores `#if`, so ask only about a compiler
 * that is taking long.
 */
export function findRunawayMacro(sources: ReadonlyMap<string, string>): FilePlace | undefined {
  const files = [...sources].map(([file, text]) => ({ file, lines: logicalLines(text) }));
  const macros = new Map<string, Macro>();
  for (const line of files.flatMap(({ lines }) => lines)) {
    const [, name, parameters, body] = DEFINITION.exec(line) ?? [];
    if (name)
      macros.set(name, {
        parameters: parameters?.split(',', 127).map((each) => each.trim()),
        body: tokensOf(body),
      });
  }
  const estimator = new Estimator(macros);
  for (const { file, lines } of files) {
    const index = lines.findIndex(
      (line) =>
        !UNEXPANDED_DIRECTIVE.test(line) &&
        estimator.measure(tokensOf(line)).fixed > MAX_MACRO_TOKENS,
    );
    if (index >= 0) return { file, line: index + 1 };
  }
  return undefined;
}
