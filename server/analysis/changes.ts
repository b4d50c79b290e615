/** Knows since which round each function, and all that it calls, has been as it is now. An edit then costs only its callers. */
export class Changes {
  private readonly callers = new Map<string, Set<string>>();
  private readonly changedIn = new Map<string, number>();
  private allChangedIn = 0;

  noteCall(caller: string, callee: string): void {
    if (!this.callers.get(callee)?.add(caller)) this.callers.set(callee, new Set([caller]));
  }

  /** `round` is the first that sees the change. */
  change(symbol: string, round: number): void {
    for (const waiting = [symbol]; waiting.length > 0;) {
      const next = waiting.pop()!;
      if (this.changedIn.get(next) === round) continue;
      this.changedIn.set(next, round);
      for (const caller of this.callers.get(next) ?? []) waiting.push(caller);
    }
  }

  /** Every summary will be checked again, and its calls noted again, so nothing from before is needed. */
  changeAll(round: number): void {
    this.allChangedIn = round;
    this.callers.clear();
    this.changedIn.clear();
  }

  isUnchangedSince(symbol: string, round: number): boolean {
    return this.allChangedIn <= round && (this.changedIn.get(symbol) ?? 0) <= round;
  }
}
