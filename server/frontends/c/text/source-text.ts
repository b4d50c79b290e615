import { addTo } from '../../../support/collections';
import { lex, matchEnd, QUOTED } from './lexer';
import type { Piece } from './token';

/** All that decides where a piece may end. */
const STRUCTURE = new RegExp(`${QUOTED}|[{}]`, 'g');
const REST_OF_LINE = /[ \t\w;,*]*(?:\/\*[^*\r\n]*\*\/[ \t]*)?(?:\r\n?|\n)/y;
/** Ctrl+Z, after which DOS reads no further. */
const END_OF_FILE = '\x1a';

/** A piece, with the measures of its text. */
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
    const isAtMargin = text[after - 2] === '\n';
    depth = isAtMargin ? 0 : Math.max(0, depth - 1);
    if (depth > 0) continue;
    const end = matchEnd(REST_OF_LINE, text, after);
    if (end > after) return end;
  }
  return text.length;
}

/** The longest run that `isSame` holds for. It is found by halving: long runs compare fastest. */
function longestRun(limit: number, isSame: (from: number, to: number) => boolean): number {
  let known = 0;
  let most = limit;
  while (known < most) {
    const middle = Math.ceil((known + most) / 2);
    if (isSame(known, middle)) known = middle;
    else most = middle - 1;
  }
  return known;
}

function sliceFromEnd(text: string, from: number, to: number): string {
  return text.slice(text.length - to, text.length - from);
}

/** How many characters two texts share at their starts, and then at their ends. */
function commonEnds(old: string, text: string): { head: number; tail: number } {
  const shorter = Math.min(old.length, text.length);
  const head = longestRun(shorter, (from, to) => old.slice(from, to) === text.slice(from, to));
  const tail = longestRun(
    shorter - head,
    (from, to) => sliceFromEnd(old, from, to) === sliceFromEnd(text, from, to),
  );
  return { head, tail };
}

/** One file's tokens. After an edit, only the pieces whose text changed are read again. */
export class SourceText {
  pieces: Piece[] = [];
  private text = '';
  private parts: Part[] = [];

  constructor(readonly file: string) {}

  update(whole: string): void {
    const end = whole.indexOf(END_OF_FILE);
    const text = end < 0 ? whole : whole.slice(0, end);
    if (text === this.text) return;
    this.parts = this.partsOf(text);
    this.text = text;
    let line = 1;
    this.pieces = this.parts.map(({ piece, lines }) => {
      piece.line = line;
      line += lines;
      return piece;
    });
  }

  private partsOf(text: string): Part[] {
    const { text: old, parts } = this;
    const { head, tail } = commonEnds(old, text);
    let keptAtStart = 0;
    let start = 0;
    while (keptAtStart < parts.length && start + parts[keptAtStart].length < head) {
      start += parts[keptAtStart].length;
      keptAtStart++;
    }

    // Cutting goes on until it meets a cut of the old text, in the part that is unchanged.
    const cuts: string[] = [];
    const replaced = new Map<string, Part[]>();
    let nextOld = keptAtStart;
    let oldStart = start;
    while (start < text.length) {
      const end = endOfPiece(text, start);
      cuts.push(text.slice(start, end));
      start = end;
      const sameInOld = start + old.length - text.length;
      for (; nextOld < parts.length && oldStart < sameInOld; nextOld++) {
        const part = parts[nextOld];
        addTo(replaced, old.slice(oldStart, oldStart + part.length), part);
        oldStart += part.length;
      }
      if (oldStart === sameInOld && text.length - start <= tail) break;
    }

    const fresh = cuts.map((cut) => replaced.get(cut)?.shift() ?? this.read(cut));
    const keptAtEnd = start < text.length ? parts.slice(nextOld) : [];
    return parts.slice(0, keptAtStart).concat(fresh, keptAtEnd);
  }

  private read(text: string): Part {
    const lines = text.match(/\r\n?|\n/g)?.length ?? 0;
    return { piece: lex(this.file, text), length: text.length, lines };
  }
}
