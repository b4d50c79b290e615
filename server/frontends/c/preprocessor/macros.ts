// Expands macros.
import { basename } from 'node:path';
import { LimitError, LIMITS } from '../limits';
import type { Token } from '../text/token';
import type { Macro } from './macro';
import { substitute, type Expander, type Invocation } from './substitution';

/** Text that is being read: the input, or what a macro in it became. */
interface Frame {
  tokens: readonly Token[];
  index: number;
  macro: Macro | undefined;
}

/** The macros whose text depends on where they stand. */
export const POSITIONAL_MACROS = ['__LINE__', '__COUNTER__'];
const OTHER_BUILT_IN_MACROS = ['__FILE__', '__DATE__', '__TIME__'];
const BUILT_IN_MACROS = new Set([...POSITIONAL_MACROS, ...OTHER_BUILT_IN_MACROS]);

export class Macros implements Expander {
  /** While it is set, it collects each name that is looked up. */
  consulted: Set<string> | undefined;
  /** How many tokens have been read or made. */
  total = 0;
  /** What `#line` adds to `__LINE__`. */
  lineOffset = 0;
  /** Those that are being expanded. */
  private readonly active = new Set<Macro>();
  private depth = 0;
  /** `total` when the outermost expansion began. */
  private totalAtStart = 0;
  private counter = 0;

  constructor(readonly defined: Map<string, Macro>) {}

  has(name: string): boolean {
    return this.defined.has(name) || BUILT_IN_MACROS.has(name);
  }

  /** Counts tokens against the limit for a whole file. */
  spend(count: number, at: Token): void {
    this.total += count;
    if (this.total <= LIMITS.tokens) return;
    const message = `With its headers and macros, this file has over ${LIMITS.tokens} tokens.`;
    throw new LimitError(message, at);
  }

  spendOnExpansion(count: number, at: Token): void {
    this.spend(count, at);
    if (this.total - this.totalAtStart > LIMITS.expansionTokens)
      throw new LimitError(`This macro expands to over ${LIMITS.expansionTokens} tokens.`, at);
  }

  expand(input: readonly Token[]): Token[] {
    const output: Token[] = [];
    const frames: Frame[] = [{ tokens: input, index: 0, macro: undefined }];
    for (let token = this.take(frames); token; token = this.take(frames)) {
      if (token.kind !== 'name' || token.painted) {
        output.push(token);
        continue;
      }
      this.consulted?.add(token.text);
      const macro = this.defined.get(token.text);
      if (!macro) output.push(token.text[0] === '_' ? this.builtIn(token) : token);
      else if (this.active.has(macro)) output.push(token.paintedCopy());
      else if (macro.parameters && this.peek(frames)?.text !== '(') output.push(token);
      else this.invoke(macro, token, frames);
    }
    return output;
  }

  /** Ends each expansion that has been read to its end. */
  private peek(frames: Frame[]): Token | undefined {
    for (;;) {
      const { tokens, index, macro } = frames[frames.length - 1];
      if (index < tokens.length) return tokens[index];
      if (!macro) return undefined;
      this.active.delete(macro);
      this.depth--;
      frames.pop();
    }
  }

  private take(frames: Frame[]): Token | undefined {
    const token = this.peek(frames);
    if (token) frames[frames.length - 1].index++;
    return token;
  }

  private invoke(macro: Macro, name: Token, frames: Frame[]): void {
    if (this.depth === 0) this.totalAtStart = this.total;
    if (this.depth >= LIMITS.macroDepth)
      throw new LimitError(`Macros nest more than ${LIMITS.macroDepth} deep here.`, name);
    const invocation = macro.parameters
      ? this.readArguments(macro, name, frames)
      : { macro, actuals: [], first: name, last: name };
    this.depth++;
    frames.push({ tokens: substitute(invocation, this), index: 0, macro });
    this.active.add(macro);
  }

  private readArguments(macro: Macro, first: Token, frames: Frame[]): Invocation {
    const actuals: Token[][] = [[]];
    const mostActuals = macro.variadic ? macro.parameters?.length : Infinity;
    let last = this.take(frames) ?? first;
    let parentheses = 0;
    let braces = 0;
    for (let token = this.peek(frames); token; token = this.peek(frames)) {
      const { text } = token;
      // A list that is still being typed ends at the brace that closes its block.
      if (text === '}' && braces === 0 && token.startsLine) break;
      this.take(frames);
      this.spend(1, token);
      last = token;
      if (text === ')' && parentheses === 0) break;
      if (text === '(') parentheses++;
      else if (text === ')') parentheses--;
      else if (text === '{') braces++;
      else if (text === '}') braces--;
      const separates = text === ',' && parentheses === 0 && actuals.length !== mostActuals;
      if (separates) actuals.push([]);
      else actuals[actuals.length - 1].push(token);
    }
    return { macro, actuals, first, last };
  }

  /** The date and the time have their real lengths, and nothing else about them matters. */
  private builtIn(token: Token): Token {
    switch (token.text) {
      case '__LINE__':
        return token.standIn(String(token.origin.line + this.lineOffset), 'number');
      case '__COUNTER__':
        return token.standIn(String(this.counter++), 'number');
      case '__FILE__':
        return token.standIn(JSON.stringify(basename(token.origin.piece.file)), 'string');
      case '__DATE__':
        return token.standIn('"Jan  1 1970"', 'string');
      case '__TIME__':
        return token.standIn('"00:00:00"', 'string');
      default:
        return token;
    }
  }
}
