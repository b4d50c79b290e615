import { LIMITS, tooDeep } from '../limits';
import { BlockNames } from '../scope/block-names';
import type { Scope } from '../scope/scope';
import type { Token } from '../text/token';
import type { WrittenAttribute, WrittenAttributes } from './attributes';
import { STATEMENT_KEYWORDS } from './keywords';
import type { Span } from './syntax';

const ENDS_LIST = new Set(['', ';', '}', ')', ']']);

/**
 * Walks over the tokens of one top-level item. Text that is not C never stops it: the place is
 * noted, and reading goes on.
 */
export class Cursor {
  index = 0;
  /** The current token's, or empty at the end. */
  text: string;
  /** The first token that made no sense since the current statement began. */
  flaw: Token | undefined = undefined;
  readonly addressTaken = new Set<string>();
  /** Where attributes were last taken, so that none are taken twice. */
  private attributesTakenAt = -1;
  private depth = 0;
  /** The depth of the lowest leaf of the operand that is being read. */
  private lowestLeaf = 0;

  constructor(
    readonly tokens: readonly Token[],
    readonly scope: Scope,
    private readonly attributes: WrittenAttributes,
    /** The names that the item has declared so far, and whether each is a type. */
    readonly declared = new BlockNames<boolean>(),
  ) {
    this.text = this.peek(0);
  }

  /** At the end, it stays the last one. */
  get token(): Token {
    return this.tokens[Math.min(this.index, this.tokens.length - 1)];
  }

  /** The last token that was taken. */
  get previous(): Token {
    return this.tokens[Math.max(Math.min(this.index, this.tokens.length) - 1, 0)];
  }

  get isAtEnd(): boolean {
    return this.index >= this.tokens.length;
  }

  tokenAt(ahead: number): Token | undefined {
    return this.tokens[this.index + ahead];
  }

  peek(ahead: number): string {
    return this.tokenAt(ahead)?.text ?? '';
  }

  isName(ahead = 0): boolean {
    return this.tokenAt(ahead)?.kind === 'name';
  }

  /** Whether the next tokens, from `ahead` on, are these. */
  reads(ahead: number, ...texts: string[]): boolean {
    return texts.every((text, index) => this.peek(ahead + index) === text);
  }

  /** Undefined for a name that nothing declares, as when a header is missing. */
  isType(name: string): boolean | undefined {
    return this.declared.get(name) ?? this.scope.isType(name);
  }

  take(): Token {
    const { token } = this;
    this.index++;
    this.text = this.index < this.tokens.length ? this.tokens[this.index].text : '';
    return token;
  }

  /** Those that stood before the current token. */
  takeAttributes(): readonly WrittenAttribute[] | undefined {
    if (this.attributes.size === 0 || this.attributesTakenAt === this.index) return undefined;
    this.attributesTakenAt = this.index;
    return this.attributes.get(this.token);
  }

  accept(text: string): boolean {
    if (this.text !== text) return false;
    this.take();
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.complain();
  }

  /** Empty if there is no name here. */
  expectName(): string {
    if (this.isName()) return this.take().text;
    this.complain();
    return '';
  }

  /** A semicolon that is missing at the end of a line hides nothing. */
  expectSemicolon(): void {
    if (this.accept(';') || this.text === '}' || this.isAtEnd) return;
    if (!this.token.origin.startsLine) this.complain();
  }

  complain(): void {
    this.flaw ??= this.token;
  }

  spanFrom(first: Token): Span {
    return { first, last: this.previous };
  }

  /** Reads items with commas between, and the bracket that ends them. */
  listUntil<Item>(closer: string, readItem: (cursor: Cursor) => Item): Item[] {
    const items: Item[] = [];
    while (!ENDS_LIST.has(this.text) && !STATEMENT_KEYWORDS.has(this.text)) {
      const start = this.index;
      items.push(readItem(this));
      if (this.text === closer || this.accept(',')) continue;
      this.complain();
      if (this.index === start) this.take();
    }
    this.expect(closer);
    return items;
  }

  /** Guards the host's stack, here and in all that walks the tree. `ascend` must follow. */
  descend(): void {
    this.depth++;
    if (this.depth > LIMITS.nesting) throw tooDeep(this.token);
    if (this.depth > this.lowestLeaf) this.lowestLeaf = this.depth;
  }

  ascend(): void {
    this.depth--;
  }

  /**
   * A chain such as `a + b + c` is read in a loop, but each link puts all before it one level
   * down. Pass the result to `endChain`.
   */
  beginChain(): number {
    const outer = this.lowestLeaf;
    this.lowestLeaf = this.depth;
    return outer;
  }

  addLink(): void {
    this.lowestLeaf++;
    if (this.lowestLeaf > LIMITS.nesting) throw tooDeep(this.token);
  }

  endChain(outer: number): void {
    if (outer > this.lowestLeaf) this.lowestLeaf = outer;
  }
}
