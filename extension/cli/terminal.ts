import { createInterface, type Interface } from 'node:readline';

/** The operator's side of the console. Lines that are piped in wait until they are asked for. */
export class Terminal {
  private readonly reader: Interface;
  private readonly lines: AsyncIterator<string>;
  private closed = false;

  constructor(private readonly output: NodeJS.WriteStream) {
    this.reader = createInterface({
      input: process.stdin,
      output,
      terminal: process.stdin.isTTY === true && output.isTTY,
    });
    this.reader.once('close', () => (this.closed = true));
    this.lines = this.reader[Symbol.asyncIterator]();
  }

  onInterrupt(listener: () => void): void {
    this.reader.on('SIGINT', listener);
  }

  /** Undefined at the end of the input. */
  async ask(prompt: string): Promise<string | undefined> {
    if (process.stdin.isTTY && !this.closed) {
      this.reader.setPrompt(prompt);
      this.reader.prompt();
    }
    const { value, done } = (await this.lines.next()) as { value?: string; done?: boolean };
    if (done && process.stdin.isTTY) this.output.write('\n');
    return value;
  }

  close(): void {
    this.reader.close();
  }
}
