// Lower bounds on time: the quickest path is taken everywhere, and whatever is not known takes none.
import { CPU_HELD_LIMIT, INTERRUPTS_OFF_LIMIT, TICK } from '../../runtime/spec/timing';
import type { ControlFlow } from './control-flow';
import type { Body, Site } from './graph';
import { boundOf, type BlockStates, type Bound } from './loop-bounds';
import { followedBy, leastOf, NO_TIME, RESTART } from './spans';
import type { State } from './state';
import type { Event, Limit, Overrun, Span, Spans } from './summary';
import type { Value } from './value';

export interface Visit extends BlockStates {
  events: Event[];
  steps: { spans: Spans; site?: Site; isCall?: boolean }[];
  returns: { state: State; value?: Value }[];
  doubtful: boolean;
}

const LIMITS: Record<Limit, number> = { interruptsOff: INTERRUPTS_OFF_LIMIT, cpuHeld: CPU_HELD_LIMIT };

class Clock {
  /** One turn of each loop that turns at all. */
  private readonly turns = new Map<number, Span>();

  constructor(
    private readonly limit: Limit,
    private readonly flow: ControlFlow,
    private readonly visits: readonly (Visit | undefined)[],
    private readonly bounds: ReadonlyMap<number, Bound>,
  ) {
    for (const { head, blocks } of flow.loops.values()) {
      let turn: Span | undefined;
      for (const [block, span] of this.pass(blocks)) if (visits[block]?.edges.has(head)) turn = leastOf(turn, span);
      if (turn) this.turns.set(head, turn);
    }
  }

  /** The time from the start of the first block to the end of each, along forward edges. */
  pass(blocks: readonly number[], overruns?: Overrun[]): Map<number, Span> {
    const { limit, visits } = this;
    const ends = new Map<number, Span>();
    let lastSite: Site | undefined;
    for (const block of blocks) {
      const visit = visits[block];
      let span = block === blocks[0] ? NO_TIME : undefined;
      for (const from of this.flow.predecessors[block]) if (ends.has(from) && visits[from]!.edges.has(block)) span = leastOf(span, ends.get(from)!);
      if (!visit || !span) continue;
      if (this.turns.has(block)) span = this.afterTurns(block, span, overruns);
      for (const step of visit.steps) {
        const next = followedBy(span, step.spans[limit]);
        const site = (lastSite = step.site ?? lastSite);
        const reportedByCallee = step.isCall && step.spans[limit].time > LIMITS[limit];
        if (site && span.time <= LIMITS[limit] && next.time > LIMITS[limit] && !reportedByCallee) {
          overruns?.push({ kind: 'overrun', limit, site, reason: 'sum', time: next.time, doubtful: visit.doubtful });
        }
        span = next;
      }
      ends.set(block, span);
    }
    return ends;
  }

  private afterTurns(head: number, before: Span, overruns: Overrun[] | undefined): Span {
    const { limit } = this;
    const turn = this.turns.get(head)!;
    const { site, turns, ticks, pollsTicks } = this.bounds.get(head) ?? {};
    if (turn.restarts) return leastOf(before, turn);
    if (!site || turn.time > LIMITS[limit]) return before;
    const report = (reason: Overrun['reason'], time: number): void =>
      void overruns?.push({ kind: 'overrun', limit, site, reason, time, turns, doubtful: this.visits[head]!.doubtful });
    if (turns === Infinity || (pollsTicks && limit === 'interruptsOff')) {
      report(pollsTicks ? 'ticks' : 'endless', Infinity);
      return RESTART;
    }
    // The first tick may come at once.
    const time = before.time + (ticks ? (ticks - 1) * TICK : (turns ?? 0) * turn.time);
    if (before.time <= LIMITS[limit] && time > LIMITS[limit]) report(ticks ? 'ticks' : 'loop', time);
    return { time, restarts: before.restarts };
  }
}

export function measure(body: Body, flow: ControlFlow, visits: readonly (Visit | undefined)[]): { spans: Spans; overruns: Overrun[] } {
  const bounds = new Map<number, Bound>();
  for (const loop of flow.loops.values()) if (visits[loop.head]) bounds.set(loop.head, boundOf(body, flow, loop, visits));
  const overruns: Overrun[] = [];
  const total = (limit: Limit): Span => {
    let least: Span | undefined;
    for (const [block, span] of new Clock(limit, flow, visits, bounds).pass(flow.order, overruns)) {
      if (visits[block]!.returns.length > 0) least = leastOf(least, span);
    }
    return least ?? RESTART;
  };
  const spans = { interruptsOff: total('interruptsOff'), cpuHeld: total('cpuHeld') };
  // A loop that never ends is one bug, though it breaks both limits.
  const endless = overruns.filter((overrun) => overrun.limit === 'interruptsOff' && overrun.time === Infinity).map((overrun) => overrun.site);
  return { spans, overruns: overruns.filter((overrun) => overrun.limit === 'interruptsOff' || !endless.includes(overrun.site)) };
}
