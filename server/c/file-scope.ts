/** What a source file has declared so far. It knows whether that is just what the file had declared at some point last time. */
export class FileScope {
  readonly values = new Map<string, string>();
  /** Each key, followed by its value. */
  readonly log: string[] = [];
  private isAsBefore = true;

  constructor(private readonly lastLog: readonly string[]) {}

  declare(keysAndValues: readonly string[]): void {
    const { log, lastLog } = this;
    for (let index = 0; index < keysAndValues.length; index += 2) {
      const key = keysAndValues[index];
      const value = keysAndValues[index + 1];
      this.isAsBefore &&= lastLog[log.length] === key && lastLog[log.length + 1] === value;
      this.values.set(key, value);
      log.push(key, value);
    }
  }

  isAsWhenLogHad(length: number): boolean {
    return this.isAsBefore && length === this.log.length;
  }
}
