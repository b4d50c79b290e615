import { intern } from '../../../support/intern';
import { Token, type Piece, type TokenKind } from './token';

const BLOCK_COMMENT = String.raw`\/\*[^]*?(?:\*\/|$(?![^]))`;
const LINE_COMMENT = String.raw`\/\/(?:[^\r\n]*\\(?:\r\n?|\n))*[^\r\n]*`;
/** One that is still being typed ends with its line. */
const STRING = String.raw`"[^"\\\r\n]*(?:\\(?:\r\n|[^])[^"\\\r\n]*)*"?`;
/** It is short, so that an apostrophe in a comment of assembly does not open one. */
const CHARACTER = String.raw`'(?:[^'\\\r\n]|\\.){1,9}'`;
/** Text in which a brace is no brace. */
export const QUOTED = `${BLOCK_COMMENT}|${LINE_COMMENT}|${STRING}|${CHARACTER}`;

const COMMENT = new RegExp(`${BLOCK_COMMENT}|${LINE_COMMENT}`, 'y');
const LINE_SPLICE = /\\[ \t]*(?:\r\n?|\n)/y;
const LITERAL = new RegExp(`${STRING}|${CHARACTER}`, 'y');
const NUMBER = /\.?\d(?:[eEpP][+-]|[\w.])*/y;
const PUNCTUATION = /\.\.\.|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||##|[-+*/%&|^<>=!]=|[^]/y;
const DIGRAPH = /%:%:|<:|:>|<%|%>|%:/y;
const DIGRAPHS = new Map(
  Object.entries({ '<:': '[', ':>': ']', '<%': '{', '%>': '}', '%:': '#', '%:%:': '##' }),
);
const LITERAL_PREFIXES = new Set(['L', 'u', 'U', 'u8']);

const LINE_FEED = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const BYTE_ORDER_MARK = 0xfeff;
/** From here on, a character may be a letter. */
const FIRST_FOREIGN_LETTER = 0xc0;

/** Whether each ASCII character can be part of a name. */
const IS_IN_NAME = Uint8Array.from({ length: 128 }, (_, code) =>
  Number(/[\w$]/.test(String.fromCharCode(code))),
);

function isInName(code: number): boolean {
  return code < 128 ? IS_IN_NAME[code] === 1 : code >= FIRST_FOREIGN_LETTER;
}

/** Where a match of a sticky pattern at `index` ends. With no match, that is `index`. */
export function matchEnd(pattern: RegExp, text: string, index: number): number {
  pattern.lastIndex = index;
  return pattern.test(text) ? pattern.lastIndex : index;
}

class Lexer {
  private index = 0;
  private row = 0;
  private rowStart = 0;
  private startsLine = true;
  private spaced = false;

  constructor(
    private readonly text: string,
    private readonly piece: Piece,
  ) {}

  run(): void {
    const { text } = this;
    while (this.index < text.length) {
      const code = text.charCodeAt(this.index);
      if (code === SPACE) this.skipSpaces();
      else if (code < SPACE || code === BYTE_ORDER_MARK) {
        if (code === LINE_FEED || code === RETURN) this.startsLine = true;
        this.skipTo(this.index + 1);
      } else if (!isInName(code)) this.readOther();
      else if (text[this.index] >= '0' && text[this.index] <= '9') this.tryToRead(NUMBER, 'number');
      else this.readName();
    }
  }

  private skipSpaces(): void {
    const { text } = this;
    let end = this.index + 1;
    while (end < text.length && text.charCodeAt(end) === SPACE) end++;
    this.index = end;
    this.spaced = true;
  }

  private skipTo(end: number): void {
    this.countLines(this.index, end);
    this.index = end;
    this.spaced = true;
  }

  private countLines(start: number, end: number): void {
    const { text } = this;
    for (let index = start; index < end; index++) {
      const code = text.charCodeAt(index);
      const endsLine = code === LINE_FEED || (code === RETURN && text[index + 1] !== '\n');
      if (!endsLine) continue;
      this.row++;
      this.rowStart = index + 1;
    }
  }

  private readName(): void {
    const { text, index } = this;
    let end = index + 1;
    while (end < text.length && isInName(text.charCodeAt(end))) end++;
    const isPrefix = end - index <= 2 && LITERAL_PREFIXES.has(text.slice(index, end));
    if (!isPrefix || !this.tryToReadLiteral(end)) this.add('name', end);
  }

  private readOther(): void {
    const { text, index } = this;
    switch (text[index]) {
      case '(':
      case ')':
      case '[':
      case ']':
      case '{':
      case '}':
      case ',':
      case ';':
        return this.add('punctuation', index + 1);
      case '/':
        if (this.tryToSkip(COMMENT)) return;
        break;
      case '\\':
        if (this.tryToSkip(LINE_SPLICE)) return;
        break;
      case '"':
      case "'":
        if (this.tryToReadLiteral(index)) return;
        break;
      case '.':
        if (this.tryToRead(NUMBER, 'number')) return;
        break;
      case '<':
      case ':':
      case '%':
        if (this.tryToReadDigraph()) return;
    }
    this.tryToRead(PUNCTUATION, 'punctuation');
  }

  private tryToSkip(pattern: RegExp): boolean {
    const end = matchEnd(pattern, this.text, this.index);
    if (end === this.index) return false;
    this.skipTo(end);
    return true;
  }

  private tryToRead(pattern: RegExp, kind: TokenKind): boolean {
    const end = matchEnd(pattern, this.text, this.index);
    if (end === this.index) return false;
    this.add(kind, end);
    return true;
  }

  /** `quote` is where its first quote would be, after any prefix. */
  private tryToReadLiteral(quote: number): boolean {
    const end = matchEnd(LITERAL, this.text, quote);
    if (end === quote) return false;
    this.add(this.text[quote] === '"' ? 'string' : 'character', end);
    this.countLines(quote, end);
    return true;
  }

  private tryToReadDigraph(): boolean {
    const end = matchEnd(DIGRAPH, this.text, this.index);
    if (end === this.index) return false;
    this.add('punctuation', end, DIGRAPHS.get(this.text.slice(this.index, end)));
    return true;
  }

  private add(kind: TokenKind, end: number, text = this.text.slice(this.index, end)): void {
    const { piece, row, startsLine, spaced } = this;
    const column = this.index - this.rowStart + 1;
    if (startsLine && text === '#') piece.hasDirectives = true;
    piece.tokens.push(new Token(kind, intern(text), piece, row, column, startsLine, spaced));
    this.index = end;
    this.startsLine = false;
    this.spaced = false;
  }
}

export function lex(file: string, text: string, line = 1): Piece {
  const piece: Piece = { file, line, tokens: [], hasDirectives: false };
  new Lexer(text, piece).run();
  return piece;
}
