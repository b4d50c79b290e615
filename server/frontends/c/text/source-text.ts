import { addTo } from '../../../support/collections';
import { lex, matchEnd, QUOTED } from './lexer';
import type { Piece } from './token';

/** All that decides where a piece may end. */
const STRUCTURE = new RegExp(`${QUOTED}|[{}]`, 'g');
const REST_OF_LINE = /[ \t\w;,*]*(?:\/\*[^*\r\n]*\*\/[ \t]*)?(?:\r\n?|\n)/y;

interface Part {
  piece: Piece;
  length: number;
  lines: number;
}

/** A piece ends after a line that closes a top-level brace. Nothing before `start` has a say. */
function endOfPiece(text: string, start: number): number {
  let depth = 0;
  STRUCTURE.lastIndex = start;
  while (STRUCTURE.test(text)) {
    const after = STRUCTURE.lastIndex;
    if (text[after - 1] === '{') depth++;
    if (text[after - 1] !== '}') continue;
    depth = text[after - 2] === '\n' ? 0 : Math.max(0, depth - 1);
    const end = depth === 0 ? matchEnd(REST_OF_LINE, text, after) : after;
    if (end > after) return end;
  }
  return text.length;
}

/** The length of the longest run that `isSame` holds for, found by halving, since the engine compares long runs fastest. */
function longestRun(most: number, isSame: (from: number, to: number) => boolean): number {
  let known = 0;
  while (known < most) {
    const middle = Math.ceil((known + most) / 2);
    if (isSame(known, middle)) known = middle;
    else most = middle - 1;
  }
  return known;
}

/** One file's tokens. After an edit, only the pieces whose text changed are read again. */
export class SourceText {
  pieces: Piece[] = [];
  private text = '';
  private parts: Part[] = [];

  constructor(readonly file: string) {}

  update(whole: string): void {
    const endOfFile = whole.indexOf('\x1a');
    const [old, text] = [this.text, endOfFile < 0 ? whole : whole.slice(0, endOfFile)];
    if (text === old) return;
    const shorter = Math.min(old.length, text.length);
    const head = longestRun(shorter, (from, to) => old.slice(from, to) === text.slice(from, to));
    const fromEnd = (of: string, from: number, to: number): string =>
      of.slice(of.length - to, of.length - from);
    const tail = longestRun(
      shorter - head,
      (from, to) => fromEnd(old, from, to) === fromEnd(text, from, to),
    );

    const { parts } = this;
    let first = 0;
    let start = 0;
    while (first < parts.length && start + parts[first].length < head)
      start += parts[first++].length;
    // Cutting goes on until it meets a cut of the old text, in the part that is unchanged.
    const cuts: string[] = [];
    const replaced = new Map<string, Part[]>();
    let next = first;
    for (let oldStart = start; start < text.length;) {
      const end = endOfPiece(text, start);
      cuts.push(text.slice(start, end));
      start = end;
      const sameInOld = start + old.length - text.length;
      for (; next < parts.length && oldStart < sameInOld; next++)
        addTo(replaced, old.slice(oldStart, (oldStart += parts[next].length)), parts[next]);
      if (oldStart === sameInOld && text.length - start <= tail) break;
    }
    const fresh = cuts.map(
      (cut) =>
        replaced.get(cut)?.shift() ?? {
          piece: lex(this.file, cut),
          length: cut.length,
          lines: cut.match(/\r\n?|\n/g)?.length ?? 0,
        },
    );
    this.text = text;
    this.parts = parts.slice(0, first).concat(fresh, start < text.length ? parts.slice(next) : []);
    let line = 1;
    this.pieces = this.parts.map(({ piece, lines }) => {
      piece.line = line;
      line += lines;
      return piece;
    });
  }
}
