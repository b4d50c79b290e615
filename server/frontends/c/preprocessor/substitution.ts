// Puts the arguments of one use of a macro into its body, and applies `#` and `##`.
import { lex } from '../text/lexer';
import { closerOf, spell, type Token } from '../text/token';
import type { Macro } from './macro';

export interface Invocation {
  macro: Macro;
  actuals: readonly (readonly Token[])[];
  /** Its ends in the text. */
  first: Token;
  last: Token;
}

export interface Expander {
  expand(tokens: readonly Token[]): Token[];
  /** Counts work against the limits. */
  spendOnExpansion(count: number, at: Token): void;
}

function stringOf(tokens: readonly Token[]): string {
  const escaped = (token: Token): string =>
    token.kind === 'string' || token.kind === 'character'
      ? token.text.replace(/["\\]/g, '\\$&')
      : token.text;
  return `"${spell(tokens, escaped)}"`;
}

/** `__VA_OPT__(x)` is `x` if there are variable arguments, and otherwise nothing. */
function withOptionsChosen({ macro, actuals }: Invocation): readonly Token[] {
  const { body, parameters } = macro;
  if (!macro.variadic || !parameters) return body;
  const hasArguments = actuals[parameters.length - 1]?.length > 0;
  const chosen: Token[] = [];
  for (let index = 0; index < body.length; index++) {
    if (body[index].text !== '__VA_OPT__' || body[index + 1]?.text !== '(') {
      chosen.push(body[index]);
      continue;
    }
    const end = closerOf(body, index + 1);
    if (hasArguments) for (const token of body.slice(index + 2, end)) chosen.push(token);
    index = end;
  }
  return chosen;
}

class Substitution {
  private readonly result: Token[] = [];
  private readonly body: readonly Token[];
  private readonly expandedActuals: Token[][] = [];
  private index = 0;

  constructor(
    private readonly invocation: Invocation,
    private readonly expander: Expander,
  ) {
    this.body = withOptionsChosen(invocation);
  }

  run(): Token[] {
    const { body, result } = this;
    while (this.index < body.length) {
      // An operand of `##` may be empty, and then there is nothing to paste onto.
      const start = result.length;
      this.append(this.nextOperand(), 0);
      while (this.isAtPaste()) {
        this.index++;
        const isAfterComma = result.length > start && result[result.length - 1].text === ',';
        if (isAfterComma && this.isAtVariableArguments()) this.appendAfterComma();
        else if (result.length > start) this.paste(this.nextOperand());
        else this.append(this.nextOperand(), 0);
      }
    }
    return result;
  }

  private isAtPaste(): boolean {
    return this.index + 1 < this.body.length && this.body[this.index].text === '##';
  }

  private isAtVariableArguments(): boolean {
    const { variadic, parameters } = this.invocation.macro;
    return variadic && this.body[this.index].text === parameters?.at(-1);
  }

  /** -1 for a token that is no parameter. */
  private parameterAt(index: number): number {
    const { parameters } = this.invocation.macro;
    const token = this.body[index];
    return parameters && token?.kind === 'name' ? parameters.indexOf(token.text) : -1;
  }

  /** What the next token of the body stands for, or `#` and the parameter after it. */
  private nextOperand(): readonly Token[] {
    const { actuals, first, last } = this.invocation;
    const at = this.index++;
    const token = this.body[at];
    if (token.text === '#' && this.parameterAt(at + 1) >= 0) {
      const text = stringOf(actuals[this.parameterAt(this.index++)] ?? []);
      this.expander.spendOnExpansion(text.length, first);
      return [token.shownAt(first, last, text, 'string')];
    }
    const parameter = this.parameterAt(at);
    if (parameter < 0) return [token.shownAt(first, last)];
    const actual = actuals[parameter] ?? [];
    const isPasted = this.body[at - 1]?.text === '##' || this.isAtPaste();
    if (isPasted) return actual;
    this.expandedActuals[parameter] ??= this.expander.expand(actual);
    return this.expandedActuals[parameter];
  }

  private append(tokens: readonly Token[], start: number): void {
    for (let index = start; index < tokens.length; index++) this.result.push(tokens[index]);
    this.expander.spendOnExpansion(tokens.length + 1, this.invocation.first);
  }

  /** GNU's `, ## __VA_ARGS__` drops the comma if there are no such arguments. */
  private appendAfterComma(): void {
    const tokens = this.nextOperand();
    if (tokens.length === 0) this.result.pop();
    this.append(tokens, 0);
  }

  private paste(tokens: readonly Token[]): void {
    if (tokens.length === 0) return;
    const { first, last } = this.invocation;
    const [left] = this.result.splice(-1);
    const joined = left.text + tokens[0].text;
    this.expander.spendOnExpansion(joined.length, first);
    // Two that make no token together stay two.
    for (const { text, kind } of lex(left.piece.file, joined).tokens.slice(0, 2))
      this.result.push(left.shownAt(first, last, text, kind));
    this.append(tokens, 1);
  }
}

export function substitute(invocation: Invocation, expander: Expander): Token[] {
  return new Substitution(invocation, expander).run();
}
