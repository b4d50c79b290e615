import { addTo } from '../../support/collections';

/** Keys, each followed by its value. */
type Declarations = readonly string[];

/** All that a source file declares, in order. */
export class DeclarationLog {
  readonly entries: string[] = [];
  private readonly positions = new Map<string, number[]>();

  add(declarations: Declarations): void {
    for (let index = 0; index < declarations.length; index += 2) {
      addTo(this.positions, declarations[index], this.entries.length);
      this.entries.push(declarations[index], declarations[index + 1]);
    }
  }

  valueBefore(end: number, key: string): string | undefined {
    const positions = this.positions.get(key);
    let last = (positions?.length ?? 0) - 1;
    while (last >= 0 && positions![last] >= end) last--;
    return last < 0 ? undefined : this.entries[positions![last] + 1];
  }
}

/** What a source file has declared so far. Most edits declare nothing new, and for as long as that holds, it only reads the last log. */
export class FileScope {
  /** The part of the log that is in scope. */
  length = 0;
  private isAsBefore = true;

  constructor(public log = new DeclarationLog()) {}

  get(key: string): string | undefined {
    return this.log.valueBefore(this.length, key);
  }

  declare(declarations: Declarations): void {
    const { log, length } = this;
    if (
      this.isAsBefore &&
      declarations.some((text, index) => log.entries[length + index] !== text)
    ) {
      this.isAsBefore = false;
      this.log = new DeclarationLog();
      this.log.add(log.entries.slice(0, length));
    }
    if (!this.isAsBefore) this.log.add(declarations);
    this.length += declarations.length;
  }

  /** Declares again what came next last time. It must be as it was. */
  repeatUpTo(length: number): void {
    this.length = length;
  }

  isAsItWasAt(length: number): boolean {
    return this.isAsBefore && length === this.length;
  }
}
