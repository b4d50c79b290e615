// Lower bounds on time: the quickest path is taken everywhere, and whatever is not known takes none.
import { CPU_HELD_LIMIT, INTERRUPTS_OFF_LIMIT, TICK } from '../../runtime/spec/timing';
import type { ControlFlow, Loop } from '../graph/control-flow';
import type { Body, Site } from '../graph/graph';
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

const LIMITS: Record<Limit, number> = {
  interruptsOff: INTERRUPTS_OFF_LIMIT,
  cpuHeld: CPU_HELD_LIMIT,
};

class Clock {
  /** One turn of each loop that turns at all. */
  private readonly turns = new Map<number, Span>();
  /** The loops with one way out, by the block that it leaves from. */
  private readonly onlyExits = new Map<number, Loop>();

  constructor(
    private readonly limit: Limit,
    private readonly flow: ControlFlow,
    private readonly visits: readonly (Visit | undefined)[],
    private readonly bounds: ReadonlyMap<number, Bound>,
  ) {
    for (const loop of flow.loops.values()) {
      const { head, blocks, exits } = loop;
      if (!visits[head]) continue;
      if (exits.length === 1 && !this.onlyExits.has(exits[0].from))
        this.onlyExits.set(exits[0].from, loop);
      let turn: Span | undefined;
      this.pass(blocks).forEach(
        (span, block) => visits[block]!.edges.has(head) && (turn = leastOf(turn, span)),
      );
      if (turn) this.turns.set(head, turn);
    }
  }

  /** By block: the time from the start of the first to its end, along forward edges. */
  pass(blocks: readonly number[], overruns?: Overrun[]): Span[] {
    const { limit, visits } = this;
    const most = LIMITS[limit];
    const ends = new Array<Span>(visits.length);
    let lastSite: Site | undefined;
    for (let position = 0; position < blocks.length; position++) {
      const block = blocks[position];
      const visit = visits[block];
      if (!visit) continue;
      const predecessors = this.flow.predecessors[block];
      let span = block === blocks[0] ? NO_TIME : undefined;
      for (let index = 0; index < predecessors.length; index++) {
        const from = predecessors[index];
        const end = ends[from];
        if (!end || !visits[from]!.edges.has(block)) continue;
        const loop = this.onlyExits.get(from);
        span = leastOf(
          span,
          loop?.exits[0].to === block ? this.atExit(loop.head, end, overruns) : end,
        );
      }
      if (!span) continue;
      if (this.turns.has(block)) span = this.atHead(block, span, overruns);
      for (let index = 0; index < visit.steps.length; index++) {
        const step = visit.steps[index];
        const next = followedBy(span, step.spans[limit]);
        const site = (lastSite = step.site ?? lastSite);
        const reportedByCallee = step.isCall && step.spans[limit].time > most;
        if (next.time > most && span.time <= most && site && !reportedByCallee) {
          overruns?.push({
            kind: 'overrun',
            limit,
            site,
            reason: 'sum',
            time: next.time,
            doubtful: visit.doubtful,
          });
        }
        span = next;
      }
      ends[block] = span;
    }
    return ends;
  }

  /** A loop that restarts the limit, or that can never end within it, is dealt with at its head. */
  private atHead(head: number, before: Span, overruns: Overrun[] | undefined): Span {
    const turn = this.turns.get(head)!;
    const { turns, pollsTicks } = this.bounds.get(head)!;
    if (turn.restarts) return leastOf(before, turn);
    if (
      turn.time > LIMITS[this.limit] ||
      !(turns === Infinity || (pollsTicks && this.limit === 'interruptsOff'))
    )
      return before;
    this.report(head, pollsTicks ? 'ticks' : 'endless', Infinity, overruns);
    return RESTART;
  }

  /** Adds a loop's full turns to the time of the way through it. */
  private atExit(head: number, before: Span, overruns: Overrun[] | undefined): Span {
    const limit = LIMITS[this.limit];
    const turn = this.turns.get(head);
    const { turns = 0, ticks, pollsTicks } = this.bounds.get(head)!;
    if (
      !turn ||
      turn.restarts ||
      turn.time > limit ||
      (pollsTicks && this.limit === 'interruptsOff')
    )
      return before;
    // The first tick may come at once.
    const time = before.time + (ticks ? (ticks - 1) * TICK : turns * turn.time);
    if (before.time <= limit && time > limit)
      this.report(head, ticks ? 'ticks' : 'loop', time, overruns);
    return { time, restarts: before.restarts };
  }

  private report(
    head: number,
    reason: Overrun['reason'],
    time: number,
    overruns: Overrun[] | undefined,
  ): void {
    const { site, turns } = this.bounds.get(head)!;
    if (site)
      overruns?.push({
        kind: 'overrun',
        limit: this.limit,
        site,
        reason,
        time,
        turns,
        doubtful: this.visits[head]!.doubtful,
      });
  }
}

export function measure(
  body: Body,
  flow: ControlFlow,
  visits: readonly (Visit | undefined)[],
): { spans: Spans; overruns: Overrun[] } {
  const bounds = new Map<number, Bound>();
  for (const loop of flow.loops.values())
    if (visits[loop.head]) bounds.set(loop.head, boundOf(body, flow, loop, visits));
  const overruns: Overrun[] = [];
  const total = (limit: Limit): Span => {
    let least: Span | undefined;
    const ends = new Clock(limit, flow, visits, bounds).pass(flow.order, overruns);
    ends.forEach(
      (span, block) => visits[block]!.returns.length > 0 && (least = leastOf(least, span)),
    );
    return least ?? RESTART;
  };
  const spans = { interruptsOff: total('interruptsOff'), cpuHeld: total('cpuHeld') };
  // A loop that never ends is one bug, though it breaks both limits.
  const endless = overruns
    .filter((overrun) => overrun.limit === 'interruptsOff' && overrun.time === Infinity)
    .map((overrun) => overrun.site);
  return {
    spans,
    overruns: overruns.filter(
      (overrun) => overrun.limit === 'interruptsOff' || !endless.includes(overrun.site),
    ),
  };
}
