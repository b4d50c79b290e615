import { setTimeout } from 'node:timers/promises';

export type Category = 'stdout' | 'stderr' | 'console';

/** How long a typed line waits for the server's first word. */
const PATIENCE_MS = 100;

/** The output to an editor's console, from which the reply to a typed line can be taken. */
export class Transcript {
  private held?: { category: Category; line: string }[];
  private heard?: () => void;
  private echo?: string;

  constructor(private readonly write: (category: Category, line: string) => void) {}

  print(category: Category, line: string): void {
    if (this.echo !== undefined && category === 'stdout' && line.startsWith(this.echo))
      this.echo = undefined;
    else if (!this.held) this.write(category, line);
    else {
      this.held.push({ category, line });
      this.heard?.();
    }
  }

  /** Keeps output back until `release`. The server's echo of the answer to `prompt` is dropped. */
  hold(prompt: string | undefined): void {
    this.held = [];
    this.echo = prompt === undefined ? undefined : `${prompt} `;
  }

  /** Takes the first line that was held, if the server says one soon. */
  async takeReply(): Promise<string> {
    if (this.held?.length === 0)
      await Promise.race([
        new Promise<void>((resolve) => (this.heard = resolve)),
        setTimeout(PATIENCE_MS),
      ]);
    return this.held?.[0]?.category === 'stdout' ? this.held.shift()!.line : '';
  }

  release(): void {
    for (const { category, line } of this.held ?? []) this.write(category, line);
    this.held = undefined;
  }
}
