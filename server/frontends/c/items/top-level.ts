// Cuts preprocessed text into declarations and definitions. A brace that is missing spoils only
// its own function.
import { STATEMENT_KEYWORDS, TAG_KEYWORDS } from '../parser/keywords';
import { isPragma } from '../parser/packing';
import { closerOf, type Token } from '../text/token';

type Tokens = readonly Token[];

/** Indexes of tokens. The end is exclusive. */
interface Range {
  start: number;
  end: number;
}

interface Split {
  items: Tokens[];
  /** The start of an item that has not ended. */
  rest: Tokens;
}

const STORAGE_CLASSES = new Set(['typedef', 'static', 'extern']);
const STARTS_DECLARATION = new Set([...STORAGE_CLASSES, 'struct', 'enum']);
/** What may stand on the line before a storage class: attributes and qualifiers. */
const MAY_LEAD = /^(_|(const|volatile|inline|interrupt|pascal)$)/;
const MAX_OLD_STYLE_PARAMETERS = 32;
/** An item that spans many chunks is tried again only after this growth, so the time is linear. */
const RETRY_GROWTH = 1.25;

function isWord({ kind, text }: Token): boolean {
  return kind === 'name' && !STATEMENT_KEYWORDS.has(text);
}

function isWordOrStar(token: Token): boolean {
  return isWord(token) || token.text === '*';
}

class Splitter {
  private readonly ranges: Range[] = [];
  private index = 0;
  /** These four are about the item that is open. */
  private start = 0;
  private depth = 0;
  private isFunction = false;
  private hasInitializer = false;

  constructor(private readonly tokens: Tokens) {}

  run(): Split {
    const { tokens } = this;
    while (this.index < tokens.length) {
      const { kind, text } = tokens[this.index];
      this.index++;
      if (text === '{') this.openBrace();
      else if (text === '}') this.closeBrace();
      else if (this.depth > 0) continue;
      else if (text === ';') this.finishAt(this.index);
      else if (text === '=') this.hasInitializer = true;
      else if (kind === 'name') this.takeWord(this.index - 1);
    }
    const items = this.ranges.map(({ start, end }) => this.part(start, end));
    return { items, rest: this.part(this.start, tokens.length) };
  }

  /** A whole chunk stays the same list, which tells the cache that it is unchanged. */
  private part(start: number, end: number): Tokens {
    return end - start === this.tokens.length ? this.tokens : this.tokens.slice(start, end);
  }

  /** Ends the open item, and goes on from there. */
  private finishAt(end: number): void {
    if (end > this.start + 1) this.ranges.push({ start: this.start, end });
    this.index = end;
    this.start = end;
    this.depth = 0;
    this.isFunction = false;
    this.hasInitializer = false;
  }

  private takeWord(at: number): void {
    const { tokens, start } = this;
    if (at === start && isPragma(tokens, at)) this.finishAt(closerOf(tokens, at + 1) + 1);
    else if (at > start && this.beginsAnew(tokens[at])) this.finishAt(at);
  }

  /** A storage class at the margin starts a declaration, so the open one must be half typed. */
  private beginsAnew({ text, origin }: Token): boolean {
    if (!STORAGE_CLASSES.has(text) || origin.column !== 1) return false;
    const open = this.tokens[this.start];
    return origin.line > (open.to ?? open).line && !MAY_LEAD.test(open.text);
  }

  private openBrace(): void {
    const brace = this.index - 1;
    const isInside = this.depth > 0 || this.hasInitializer;
    const nextFunction = isInside ? this.startOfDefinition(brace) : undefined;
    if (nextFunction !== undefined) return this.finishAt(this.endOfUnclosed(nextFunction));
    if (this.depth === 0 && brace === this.start) this.joinOldStyleHead();
    else if (!isInside) this.isFunction = this.followsParameters(brace);
    this.depth++;
  }

  private closeBrace(): void {
    const isStray = this.depth === 0;
    if (!isStray) this.depth--;
    if (isStray || (this.depth === 0 && this.isFunction)) this.finishAt(this.index);
  }

  /** The index of the `(` that the token before `at` closes, or -1. */
  private openerBefore(at: number): number {
    if (this.tokens[at - 1].text !== ')') return -1;
    let depth = 0;
    for (let index = at - 1; index >= this.start; index--) {
      const { text } = this.tokens[index];
      if (text === '{' || text === '}' || text === ';') break;
      if (text === ')') depth++;
      else if (text === '(') depth--;
      if (depth === 0) return index;
    }
    return -1;
  }

  private followsParameters(brace: number): boolean {
    const { tokens } = this;
    // A function may return a pointer to an array.
    if (tokens[brace - 1].text === ']') return true;
    if (tokens[brace - 1].text !== ')') return false;
    return !this.isAttributeOfTag(this.openerBefore(brace));
  }

  /** As the `(` in `struct __attribute__((packed)) {`, which opens no function. */
  private isAttributeOfTag(open: number): boolean {
    const { tokens } = this;
    let word = open - 1;
    // There may be several.
    while (word > this.start && tokens[word - 1].text === ')') word = this.openerBefore(word) - 1;
    return word > this.start && TAG_KEYWORDS.has(tokens[word - 1].text);
  }

  /** If the brace opens the body of another function, the index of that function's first token. */
  private startOfDefinition(brace: number): number | undefined {
    const { tokens } = this;
    const open = this.openerBefore(brace);
    if (open < this.start + 2 || this.isAttributeOfTag(open)) return undefined;
    if (!isWord(tokens[open - 1]) || !isWordOrStar(tokens[open - 2])) return undefined;
    let first = open - 2;
    while (first > this.start && isWordOrStar(tokens[first - 1])) first--;
    // Only one at the margin counts: an indented one may be a half-typed word before a loop macro.
    return first > this.start && tokens[first].origin.column === 1 ? first : undefined;
  }

  /** The declarations at the margin before the next function are not part of the unclosed one. */
  private endOfUnclosed(nextFunction: number): number {
    const { tokens } = this;
    const startsDeclaration = ({ column, text }: Token): boolean =>
      column === 1 && STARTS_DECLARATION.has(text);
    let end = this.start + 1;
    while (end < nextFunction && tokens[end - 1].text !== '{') end++;
    while (end < nextFunction && !startsDeclaration(tokens[end])) end++;
    return end;
  }

  /** The semicolons of an old-style definition's parameters have cut it up before its body. */
  private joinOldStyleHead(): void {
    const { ranges } = this;
    const recent = ranges.slice(-MAX_OLD_STYLE_PARAMETERS);
    const head = recent.findLast((range) => this.beginsOldStyle(range));
    if (head) {
      ranges.length = ranges.lastIndexOf(head);
      this.start = head.start;
    }
    this.isFunction = true;
  }

  /** Whether it reads `name(a, b) type a`. */
  private beginsOldStyle({ start, end }: Range): boolean {
    const { tokens } = this;
    for (let open = start; open < end; open++) {
      if (tokens[open].text !== '(') continue;
      let after = open + 2;
      while (after < end && tokens[after - 1].kind === 'name' && tokens[after].text === ',')
        after += 2;
      const next = after + 1 < end && tokens[after].text === ')' ? tokens[after + 1] : undefined;
      if (next?.kind === 'name' && !next.text.startsWith('__attribute')) return true;
    }
    return false;
  }
}

const splits = new WeakMap<Tokens, Split>();

function cachedSplit(chunk: Tokens): Split {
  const split = splits.get(chunk) ?? new Splitter(chunk).run();
  splits.set(chunk, split);
  return split;
}

export function splitTopLevel(chunks: readonly Tokens[]): Tokens[] {
  const all: Tokens[] = [];
  let open: Token[] = [];
  let lastTried = 0;
  const take = ({ items, rest }: Split): void => {
    for (const item of items) all.push(item);
    if (open.length + rest.length > 0) open = [...rest];
    lastTried = rest.length;
  };
  for (const chunk of chunks) {
    if (open.length === 0) {
      take(cachedSplit(chunk));
      continue;
    }
    for (const token of chunk) open.push(token);
    if (open.length > lastTried * RETRY_GROWTH) take(new Splitter(open).run());
  }
  take(new Splitter(open).run());
  if (open.length > 1) all.push(open);
  return all;
}
