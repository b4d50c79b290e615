/** Knows since which round each function, and all that it calls, has been as it is now. An edit then costs only its callers. */
export class Changes {
  private readonly callers = new Map<string, Set<string>>();
  private readonly changedIn = new Map<string, number>();
  private allChangedIn = 0;

  noteCall(caller: string, callee: string): void {
    if (!this.callers.get(callee)?.add(caller)) this.callers.set(callee, new Set([caller]));
  }

  /** The functions, and all that may reach them. */
  withCallers(symbols: Iterable<string>): Set<string> {
    const found = new Set(symbols);
    for (const symbol of found) this.callers.get(symbol)?.forEach((caller) => found.add(caller));
    return found;
  }

  /** `round` is the first that sees the change. */
  change(symbols: Iterable<string>, round: number): void {
    for (const symbol of this.withCallers(symbols)) this.changedIn.set(symbol, round);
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

  /** Undefined if anything may have. */
  changedSince(round: number): Set<string> | undefined {
    if (this.allChangedIn > round) return undefined;
    return new Set(
      [...this.changedIn].filter(([, changedIn]) => changedIn > round).map(([symbol]) => symbol),
    );
  }
}
