import { ExpressionError, type Span } from './syntax';
import type { Token } from './tokens';

export const MAX_NESTING = 200;

/** Walks over the tokens of one expression. */
export class TokenReader {
  private position = 0;
  private nesting = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    return this.tokens[this.position++];
  }

  accept<Text extends string>(...texts: Text[]): Text | undefined {
    const token = this.peek();
    const found =
      token.kind === 'qualifier' ? undefined : texts.find((text) => text === token.text);
    if (found) this.position++;
    return found;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.fail(text);
  }

  /** `what` says in an error what the name was to be. */
  expectName(what: string): string {
    if (this.peek().kind !== 'name') this.fail(what);
    return this.next().text;
  }

  fail(expected: string): never {
    const { kind, text, start } = this.peek();
    const found = kind === 'end' ? 'the end' : text;
    throw new ExpressionError(`Expected ${expected}, but found ${found}`, start);
  }

  /** Up to the last token that was taken. */
  spanFrom({ start }: Span): Span {
    return { start, end: this.tokens[this.position - 1].end };
  }

  /** Guards the host's stack. */
  nested<Result>(parse: () => Result): Result {
    this.nesting++;
    if (this.nesting > MAX_NESTING)
      throw new ExpressionError('The expression nests too deeply', this.peek().start);
    const result = parse();
    this.nesting--;
    return result;
  }
}
