import type { Arena } from '../../state/arena';

const CAPACITY = 4 << 20;

export interface InputLine {
  text: string;
  /** For a line of a script: its file and line, and how deeply scripts are nested there. */
  origin?: string;
  depth?: number;
}

/** Console lines that wait their turn, as lines of JSON. */
export class InputQueue {
  /** The length in use, and the most that ever was. */
  private readonly lengths: Uint32Array;
  private readonly text: Buffer;

  constructor(arena: Arena) {
    this.lengths = arena.words(2);
    this.text = Buffer.from(
      arena.buffer,
      arena.take(CAPACITY, () => this.lengths[1]),
      CAPACITY,
    );
  }

  get isEmpty(): boolean {
    return this.lengths[0] === 0;
  }

  /** Returns false if they do not fit. */
  add(lines: InputLine[], place: 'first' | 'last'): boolean {
    const bytes = Buffer.from(lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
    const [length] = this.lengths;
    if (length + bytes.length > CAPACITY) return false;
    if (place === 'first') this.text.copyWithin(bytes.length, 0, length);
    this.text.set(bytes, place === 'first' ? 0 : length);
    this.lengths[0] += bytes.length;
    this.lengths[1] = Math.max(this.lengths[1], this.lengths[0]);
    return true;
  }

  /** Forgets the rest of the scripts that are running. */
  dropScripts(): void {
    while (!this.isEmpty) {
      const line = this.take();
      if (line.depth === undefined) return void this.add([line], 'first');
    }
  }

  take(): InputLine {
    const end = this.text.indexOf('\n') + 1;
    const line = JSON.parse(this.text.toString('utf8', 0, end)) as InputLine;
    this.text.copyWithin(0, end, this.lengths[0]);
    this.lengths[0] -= end;
    return line;
  }
}
