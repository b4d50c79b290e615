import { Breakpoint, type BreakpointRequest } from './breakpoint';

/**
 * The user's breakpoints, which outlive a restart. An editor sets them a group at a time, such as
 * all those of one file.
 */
export class BreakpointTable {
  private readonly groups = new Map<string, Breakpoint[]>();
  private nextId = 1;
  all: readonly Breakpoint[] = [];

  /** A breakpoint that is asked for again keeps its id and its hit count. */
  replace(group: string, requests: readonly BreakpointRequest[]): Breakpoint[] {
    const old = new Map(
      this.groups.get(group)?.map((breakpoint) => [JSON.stringify(breakpoint.request), breakpoint]),
    );
    const breakpoints = requests.map((request) => {
      const key = JSON.stringify(request);
      const kept = old.get(key);
      old.delete(key);
      return kept ?? new Breakpoint(this.nextId++, request);
    });
    this.groups.set(group, breakpoints);
    this.all = [...this.groups.values()].flat();
    return breakpoints;
  }
}
