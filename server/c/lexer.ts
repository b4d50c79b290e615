import { Token, type Piece, type TokenKind } from './token';

const COMMENT = String.raw`\/\*[^]*?(?:\*\/|$(?![^]))|\/\/(?:[^\r\n]*\\(?:\r\n?|\n))*[^\r\n]*`;
const STRING = String.raw`"[^"\\\r\n]*(?:\\(?:\r\n|[^])[^"\\\r\n]*)*"?`;
const CHARACTER = String.raw`'(?:[^'\\\r\n]|\\.){1,8}'`;
const NUMBER = String.raw`\.?\d(?:[eEpP][+-]|[\w.])*`;
const PUNCTUATION = String.raw`\.\.\.|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||##|[-+*/%&|^<>=!]=|[^]`;

const SKIPPED = new RegExp(COMMENT, 'y');
const LITERAL = new RegExp(`${STRING}|${CHARACTER}`, 'y');
const OTHER = new RegExp(`${NUMBER}|${PUNCTUATION}`, 'y');
/** All that decides where a piece may end. */
const STRUCTURE = new RegExp(`${COMMENT}|${STRING}|${CHARACTER}|[{}]`, 'g');
const REST_OF_LINE = /[ \t\w;,*]*(?:\/\*[^*\r\n]*\*\/[ \t]*)?(?:\r\n?|\n)/y;

const [LINE_FEED, RETURN, SPACE, SLASH, BACKSLASH, HASH] = [...'\n\r /\\#'].map((character) => character.charCodeAt(0));
const BYTE_ORDER_MARK = 0xfeff;

function isNameCode(code: number): boolean {
  return (
    (code >= 97 && code <= 122) ||
    (code >= 65 && code <= 90) ||
    code === 95 ||
    (code >= 48 && code <= 57) ||
    code === 36 ||
    code > 0xbf
  );
}

function matchEnd(pattern: RegExp, text: string, index: number): number {
  pattern.lastIndex = index;
  return pattern.test(text) ? pattern.lastIndex : index;
}

const spellings = new Map<string, string>();
const MOST_SPELLINGS = 100_000;

/** A property name is the engine's one copy of that text: it compares at once, and does not keep the file that it was cut from alive. */
function intern(text: string): string {
  let shared = spellings.get(text);
  if (shared === undefined) {
    if (spellings.size >= MOST_SPELLINGS) spellings.clear();
    spellings.set((shared = Object.keys({ [text]: true })[0]), shared);
  }
  return shared;
}

/** A copy that does not keep the whole file's text alive. */
function detach(text: string): string {
  return ` ${text}`.slice(1);
}

export function lex(file: string, text: string, line = 1): Piece {
  const piece: Piece = { file, line, tokens: [], hasDirectives: false };
  let row = 0;
  let rowStart = 0;
  let startsLine = true;
  let spaced = false;
  const passLines = (from: number, to: number): void => {
    for (let index = from; index < to; index++) {
      const code = text.charCodeAt(index);
      if (code !== LINE_FEED && (code !== RETURN || text.charCodeAt(index + 1) === LINE_FEED)) continue;
      row++;
      rowStart = index + 1;
    }
  };
  for (let index = 0, end = 0; index < text.length; index = end) {
    const code = text.charCodeAt(index);
    end = index + 1;
    if (code === SLASH) end = Math.max(end, matchEnd(SKIPPED, text, index));
    else if (code === BACKSLASH) end = Math.max(end, matchEnd(/\\[ \t]*(?:\r\n?|\n)/y, text, index));
    if (code <= SPACE || code === BYTE_ORDER_MARK || end > index + 1) {
      if (code !== SPACE) passLines(index, end);
      startsLine ||= code === LINE_FEED || code === RETURN;
      spaced = true;
      continue;
    }
    let kind: TokenKind = 'name';
    if (isNameCode(code) && (code > 57 || code < 48)) while (end < text.length && isNameCode(text.charCodeAt(end))) end++;
    else if ((end = matchEnd(LITERAL, text, index)) > index) kind = text[index] === '"' ? 'string' : 'character';
    else {
      end = matchEnd(OTHER, text, index);
      kind =
        isNameCode(code) || (text[index] === '.' && isNameCode(text.charCodeAt(index + 1)) && end > index + 1)
          ? 'number'
          : 'punctuation';
    }
    piece.hasDirectives ||= startsLine && code === HASH;
    piece.tokens.push(new Token(kind, intern(text.slice(index, end)), piece, row, index - rowStart + 1, startsLine, spaced));
    if (kind === 'string') passLines(index, end);
    startsLine = spaced = false;
  }
  return piece;
}

/** Cuts a file after each line that closes a top-level brace. */
function cut(text: string): string[] {
  const parts: string[] = [];
  let start = 0;
  let depth = 0;
  STRUCTURE.lastIndex = 0;
  while (STRUCTURE.test(text)) {
    const after = STRUCTURE.lastIndex;
    if (text[after - 1] === '{') depth++;
    if (text[after - 1] !== '}') continue;
    depth = text[after - 2] === '\n' ? 0 : Math.max(0, depth - 1);
    const end = depth === 0 ? matchEnd(REST_OF_LINE, text, after) : after;
    if (end > after) parts.push(text.slice(start, (start = end)));
  }
  return [...parts, text.slice(start)];
}

/** One file's tokens. After an edit, only the pieces whose text changed are read again. */
export class SourceText {
  pieces: Piece[] = [];
  text: string | undefined;
  private known = new Map<string, { text: string; piece: Piece; lines: number }[]>();

  constructor(readonly file: string) {}

  update(text: string): void {
    if (text === this.text) return;
    const previous = this.known;
    const endOfFile = text.indexOf('\x1a');
    [this.text, this.known] = [text, new Map()];
    let line = 1;
    this.pieces = cut(endOfFile < 0 ? text : text.slice(0, endOfFile)).map((part) => {
      const entry = previous.get(part)?.shift() ?? {
        text: detach(part),
        piece: lex(this.file, part),
        lines: part.match(/\r\n?|\n/g)?.length ?? 0,
      };
      if (!this.known.get(entry.text)?.push(entry)) this.known.set(entry.text, [entry]);
      entry.piece.line = line;
      line += entry.lines;
      return entry.piece;
    });
  }
}
