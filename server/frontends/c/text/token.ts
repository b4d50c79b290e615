import { characterConstant, codeUnitsOf, integerConstant } from '../../../../runtime/c/literals';
import type { Site } from '../../../graph/graph';

export type TokenKind = 'name' | 'number' | 'string' | 'character' | 'punctuation';

/** A run of whole lines. Its tokens count lines from its start, to outlive an edit above it. */
export interface Piece {
  file: string;
  line: number;
  tokens: Token[];
  hasDirectives: boolean;
}

export class Token {
  /** For a token from a macro's body: the ends of the invocation in the user's text. */
  from: Token | undefined = undefined;
  to: Token | undefined = undefined;
  /** It names a macro that was being expanded when it was met, and so is never expanded. */
  painted = false;

  constructor(
    readonly kind: TokenKind,
    readonly text: string,
    readonly piece: Piece,
    readonly lineInPiece: number,
    readonly column: number,
    readonly startsLine: boolean,
    /** White space or a comment comes before it. */
    readonly spaced: boolean,
  ) {}

  get line(): number {
    return this.piece.line + this.lineInPiece;
  }

  /** The token of the user's text that it came from. */
  get origin(): Token {
    return this.from ?? this;
  }

  /** A copy that is shown at the text from `from` to `to`. */
  shownAt(from: Token, to: Token, text = this.text, kind = this.kind): Token {
    const { piece, lineInPiece, column, spaced } = this;
    const copy = new Token(kind, text, piece, lineInPiece, column, false, spaced);
    copy.from = from.origin;
    copy.to = to.to ?? to;
    copy.painted = this.painted && text === this.text;
    return copy;
  }

  /** A token that the text lacks, shown at this one. */
  standIn(text: string, kind: TokenKind = 'punctuation'): Token {
    return this.shownAt(this, this, text, kind);
  }

  paintedCopy(): Token {
    const copy = this.shownAt(this, this);
    copy.painted = true;
    return copy;
  }
}

function isBefore(first: Token, second: Token): boolean {
  const lines = first.line - second.line;
  return lines < 0 || (lines === 0 && first.column < second.column);
}

function siteBetween(start: Token, end: Token): Site {
  return {
    file: start.piece.file,
    line: start.line,
    column: start.column,
    endLine: end.line,
    endColumn: end.column + end.text.length,
  };
}

/** The user's text that covers both tokens. */
export function siteOf(first: Token, last: Token = first): Site {
  let start = first.origin;
  let end = last.to ?? last;
  if (end.piece.file !== start.piece.file) return siteBetween(start, first.to ?? first);
  if (first === last) return siteBetween(start, end);
  // One end may be a macro's argument and the other part of its body.
  if (last.from && isBefore(last.from, start)) start = last.from;
  if (first.to && isBefore(end, first.to)) end = first.to;
  return isBefore(end, start) ? siteBetween(end, start) : siteBetween(start, end);
}

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' };

/** The index of the bracket that closes the one at `open`, or the last index if none does. */
export function closerOf(tokens: readonly Token[], open: number): number {
  const opener = tokens[open].text;
  const closer = CLOSERS[opener];
  let depth = 0;
  for (let index = open; index < tokens.length; index++) {
    const { text } = tokens[index];
    if (text === opener) depth++;
    else if (text === closer) depth--;
    if (depth === 0) return index;
  }
  return tokens.length - 1;
}

/** The tokens as text, with one space wherever they had any. */
export function spell(tokens: readonly Token[], textOf = (token: Token) => token.text): string {
  return tokens
    .map((token, index) => (index > 0 && token.spaced ? ` ${textOf(token)}` : textOf(token)))
    .join('');
}

/** GNU C lets `packed` be spelled `__packed__` too, and so on. */
export function withoutUnderscores(word: string): string {
  return word.replace(/^_+|_+$/g, '');
}

/** What a string or character literal says. Each character of the result is one byte. */
export function unquote(literal: string): string {
  return Buffer.from(codeUnitsOf(literal)).toString('latin1');
}

/** Undefined for a floating-point number, and for text that is no number. */
export function integerOf({ kind, text }: Token): bigint | undefined {
  return (kind === 'character' ? characterConstant(text) : integerConstant(text))?.value;
}
