import { intern } from '../../../support/intern';
import { Token, type Piece, type TokenKind } from './token';

const COMMENT = String.raw`\/\*[^]*?(?:\*\/|$(?![^]))|\/\/(?:[^\r\n]*\\(?:\r\n?|\n))*[^\r\n]*`;
const STRING = String.raw`"[^"\\\r\n]*(?:\\(?:\r\n|[^])[^"\\\r\n]*)*"?`;
const CHARACTER = String.raw`'(?:[^'\\\r\n]|\\.){1,8}'`;
const NUMBER = String.raw`\.?\d(?:[eEpP][+-]|[\w.])*`;
const PUNCTUATION = String.raw`\.\.\.|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||##|[-+*/%&|^<>=!]=|[^]`;

const SKIPPED = new RegExp(COMMENT, 'y');
const LITERAL = new RegExp(`${STRING}|${CHARACTER}`, 'y');
const OTHER = new RegExp(`${NUMBER}|${PUNCTUATION}`, 'y');
/** Text in which a brace is no brace. */
export const QUOTED = `${COMMENT}|${STRING}|${CHARACTER}`;

const [LINE_FEED, RETURN, SPACE, SLASH, BACKSLASH, HASH] = [...'\n\r /\\#'].map((character) =>
  character.charCodeAt(0),
);
const ALWAYS_ALONE = '(),;{}[]';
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

export function matchEnd(pattern: RegExp, text: string, index: number): number {
  pattern.lastIndex = index;
  return pattern.test(text) ? pattern.lastIndex : index;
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
      if (code !== LINE_FEED && (code !== RETURN || text.charCodeAt(index + 1) === LINE_FEED))
        continue;
      row++;
      rowStart = index + 1;
    }
  };
  for (let index = 0, end = 0; index < text.length; index = end) {
    const code = text.charCodeAt(index);
    end = index + 1;
    if (code === SPACE) {
      while (end < text.length && text.charCodeAt(end) === SPACE) end++;
      spaced = true;
      continue;
    }
    if (code === SLASH) end = Math.max(end, matchEnd(SKIPPED, text, index));
    else if (code === BACKSLASH)
      end = Math.max(end, matchEnd(/\\[ \t]*(?:\r\n?|\n)/y, text, index));
    if (code <= SPACE || code === BYTE_ORDER_MARK || end > index + 1) {
      passLines(index, end);
      startsLine ||= code === LINE_FEED || code === RETURN;
      spaced = true;
      continue;
    }
    let kind: TokenKind = 'name';
    if (isNameCode(code) && (code > 57 || code < 48)) {
      while (end < text.length && isNameCode(text.charCodeAt(end))) end++;
      if (
        /^(L|U|u8?)["']/.test(text.slice(index, Math.min(end + 1, index + 3))) &&
        matchEnd(LITERAL, text, end) > end
      ) {
        kind = text[end] === '"' ? 'string' : 'character';
        end = matchEnd(LITERAL, text, end);
      }
    } else if (ALWAYS_ALONE.includes(text[index])) kind = 'punctuation';
    else if ((end = matchEnd(LITERAL, text, index)) > index)
      kind = text[index] === '"' ? 'string' : 'character';
    else {
      end = matchEnd(OTHER, text, index);
      kind =
        isNameCode(code) ||
        (text[index] === '.' && isNameCode(text.charCodeAt(index + 1)) && end > index + 1)
          ? 'number'
          : 'punctuation';
    }
    piece.hasDirectives ||= startsLine && code === HASH;
    piece.tokens.push(
      new Token(
        kind,
        intern(text.slice(index, end)),
        piece,
        row,
        index - rowStart + 1,
        startsLine,
        spaced,
      ),
    );
    if (kind === 'string') passLines(index, end);
    startsLine = spaced = false;
  }
  return piece;
}
