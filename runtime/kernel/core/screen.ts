import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Outbox } from './outbox';

const BELL = '\x07';
const LONGEST_LINE = 400;
/** A driver that prints in an endless loop must not fill the host's memory. */
const DRIVER_LINES_PER_COMMAND = 20_000;

const ScreenState = defineRecord({
  lines: 'i32',
  driverLines: 'i32',
  unfinished: { text: LONGEST_LINE * 3 },
});

/** The server console's output. */
export class Screen {
  private readonly state: Instance<typeof ScreenState>;

  constructor(
    arena: Arena,
    private readonly outbox: Outbox,
  ) {
    this.state = ScreenState.create(arena);
  }

  get lineCount(): number {
    return this.state.lines;
  }

  line(text: string): void {
    this.finishLine();
    for (const line of text.split('\n')) this.post(line);
  }

  prompt(text: string): void {
    this.finishLine();
    this.outbox.post({ type: 'prompt', text });
  }

  /** Text from a driver, which may build one line in several calls. */
  write(text: string): void {
    const { state } = this;
    if (state.driverLines > DRIVER_LINES_PER_COMMAND) return;
    const visible = text.replaceAll('\r', '').replaceAll(BELL, '');
    const lines = (state.unfinished + visible).split('\n');
    const last = lines.pop() ?? '';
    const isTooLong = last.length > LONGEST_LINE;
    if (isTooLong) lines.push(last);
    state.unfinished = isTooLong ? '' : last;
    for (const line of lines) this.post(line);
    state.driverLines += lines.length;
    if (state.driverLines > DRIVER_LINES_PER_COMMAND)
      this.line('(Further driver output is dropped until the next command.)');
  }

  /** A line of the OS's that a driver can cause again and again. */
  notice(text: string): void {
    this.finishLine();
    this.write(`${text}\n`);
  }

  finishLine(): void {
    const { unfinished } = this.state;
    if (unfinished === '') return;
    this.state.unfinished = '';
    this.post(unfinished);
  }

  commandStarted(): void {
    this.state.driverLines = 0;
  }

  private post(line: string): void {
    this.state.lines++;
    this.outbox.post({ type: 'console', line });
  }
}
