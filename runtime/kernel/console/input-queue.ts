import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Failures } from './failures';
import type { Jobs } from './jobs';

const CAPACITY = 4 << 20;

const QueueState = defineRecord({ length: 'u32', highWater: 'u32', depth: 'i32' });

export interface InputLine {
  text: string;
  /** For a line of a script: its file and line, and how deeply scripts are nested there. */
  origin?: string;
  depth?: number;
}

type Place = 'first' | 'last';

/** Console lines that wait their turn, as lines of JSON. */
export class InputQueue {
  private readonly state: Instance<typeof QueueState>;
  private readonly text: Buffer;

  constructor(
    arena: Arena,
    private readonly jobs: Jobs,
    private readonly failures: Failures,
  ) {
    this.state = QueueState.create(arena);
    const start = arena.take(CAPACITY, () => this.state.highWater);
    this.text = Buffer.from(arena.buffer, start, CAPACITY);
  }

  get isEmpty(): boolean {
    return this.state.length === 0;
  }

  /** How deeply scripts are nested at the line that was last taken. */
  get scriptDepth(): number {
    return this.state.depth;
  }

  addLine(text: string): void {
    this.add([{ text }], 'last');
  }

  addScript(name: string, texts: string[], depth: number, place: Place): void {
    const lines = texts.map((text, index) => ({ text, origin: `${name}:${index + 1}`, depth }));
    this.add(lines, place);
  }

  /** Forgets the rest of the scripts that are running. */
  dropScripts(): void {
    while (!this.isEmpty && this.peek().depth !== undefined) this.dropFirst();
  }

  take(): InputLine {
    const line = this.peek();
    this.dropFirst();
    this.state.depth = line.depth ?? 0;
    return line;
  }

  private add(lines: InputLine[], place: Place): void {
    const bytes = Buffer.from(lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
    if (this.state.length + bytes.length <= CAPACITY) this.insert(bytes, place);
    else this.failures.report('Too many commands are waiting.');
    this.jobs.wake();
  }

  private insert(bytes: Buffer, place: Place): void {
    const { state, text } = this;
    const at = place === 'first' ? 0 : state.length;
    text.copyWithin(at + bytes.length, at, state.length);
    text.set(bytes, at);
    state.length += bytes.length;
    state.highWater = Math.max(state.highWater, state.length);
  }

  private peek(): InputLine {
    return JSON.parse(this.text.toString('utf8', 0, this.text.indexOf('\n'))) as InputLine;
  }

  private dropFirst(): void {
    const end = this.text.indexOf('\n') + 1;
    this.text.copyWithin(0, end, this.state.length);
    this.state.length -= end;
  }
}
