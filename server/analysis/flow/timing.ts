// Lower bounds on time: the quickest path is taken everywhere, and what is not known takes none.
import { CPU_HELD_LIMIT, INTERRUPTS_OFF_LIMIT, TICK } from '../../../runtime/spec/timing';
import type { ControlFlow, Loop } from '../../graph/control-flow';
import type { Body, Site } from '../../graph/graph';
import type { Limit, Overrun, Span, Spans } from '../summaries/summary';
import { boundOf, type Bound } from './loop-bounds';
import { followedBy, leastOf, NO_TIME, RESTART } from './spans';
import type { Visit } from './visit';

const LIMITS: Record<Limit, number> = {
  interruptsOff: INTERRUPTS_OFF_LIMIT,
  cpuHeld: CPU_HELD_LIMIT,
};

/** Adds up the time towards one of the two limits. */
class Clock {
  /** One turn of each loop that turns at all, by its head. */
  private readonly turns = new Map<number, Span>();
  /** The loops with one way out, by the block that it leaves from. */
  private readonly onlyExits = new Map<number, Loop>();
  /** Absent while single turns are measured. */
  private overruns: Overrun[] | undefined;
  private lastSite: Site | undefined;

  constructor(
    private readonly limit: Limit,
    private readonly flow: ControlFlow,
    private readonly visits: readonly (Visit | undefined)[],
    private readonly bounds: ReadonlyMap<number, Bound>,
  ) {
    for (const loop of flow.loops.values()) if (visits[loop.head]) this.measureTurn(loop);
  }

  /** The least time from the entry to a return. Adds the places that pass the limit. */
  total(overruns: Overrun[]): Span {
    this.overruns = overruns;
    const ends = this.pass(this.flow.order);
    return this.leastAt(ends, (visit) => visit.returns.length > 0) ?? RESTART;
  }

  private measureTurn(loop: Loop): void {
    const { head, blocks, exits } = loop;
    if (exits.length === 1 && !this.onlyExits.has(exits[0].from))
      this.onlyExits.set(exits[0].from, loop);
    const turn = this.leastAt(this.pass(blocks), (visit) => visit.edges.has(head));
    if (turn) this.turns.set(head, turn);
  }

  private leastAt(ends: readonly Span[], isWanted: (visit: Visit) => boolean): Span | undefined {
    let least: Span | undefined;
    ends.forEach((span, block) => {
      if (isWanted(this.visits[block]!)) least = leastOf(least, span);
    });
    return least;
  }

  /** By block: the time from the start of the first to its end, along forward edges. */
  private pass(blocks: readonly number[]): Span[] {
    const ends = new Array<Span>(this.visits.length);
    this.lastSite = undefined;
    for (const block of blocks) {
      const visit = this.visits[block];
      if (!visit) continue;
      const arriving = block === blocks[0] ? NO_TIME : this.arrivingAt(block, ends);
      if (!arriving) continue;
      const start = this.turns.has(block) ? this.atHead(block, arriving) : arriving;
      ends[block] = this.through(visit, start);
    }
    return ends;
  }

  private arrivingAt(block: number, ends: readonly Span[]): Span | undefined {
    let least: Span | undefined;
    for (const from of this.flow.predecessors[block]) {
      const end: Span | undefined = ends[from];
      if (!end || !this.visits[from]!.edges.has(block)) continue;
      const loop = this.onlyExits.get(from);
      least = leastOf(least, loop?.exits[0].to === block ? this.atExit(loop.head, end) : end);
    }
    return least;
  }

  private through({ steps, uncertain }: Visit, start: Span): Span {
    const { limit } = this;
    const most = LIMITS[limit];
    let span = start;
    for (const step of steps) {
      const next = followedBy(span, step.spans[limit]);
      const site = step.site ?? this.lastSite;
      const passesLimit = next.time > most && span.time <= most;
      const isReportedByCallee = step.isCall && step.spans[limit].time > most;
      if (site && passesLimit && !isReportedByCallee) {
        const { time } = next;
        this.overruns?.push({ kind: 'overrun', limit, site, reason: 'sum', time, uncertain });
      }
      this.lastSite = site;
      span = next;
    }
    return span;
  }

  /** The tick count stands still while interrupts are disabled. */
  private waitsForEver({ pollsTicks }: Bound): boolean {
    return pollsTicks === true && this.limit === 'interruptsOff';
  }

  /** A loop that restarts the limit, or that can never end within it, is dealt with at its head. */
  private atHead(head: number, before: Span): Span {
    const turn = this.turns.get(head)!;
    const bound = this.bounds.get(head)!;
    if (turn.restarts) return leastOf(before, turn);
    const neverEnds = bound.turns === Infinity || this.waitsForEver(bound);
    if (!neverEnds || turn.time > LIMITS[this.limit]) return before;
    this.report(head, bound.pollsTicks ? 'ticks' : 'endless', Infinity);
    return RESTART;
  }

  /** Adds a loop's full turns to the time of the way through it. */
  private atExit(head: number, before: Span): Span {
    const most = LIMITS[this.limit];
    const turn = this.turns.get(head);
    const bound = this.bounds.get(head)!;
    if (!turn || turn.restarts || turn.time > most || this.waitsForEver(bound)) return before;
    const { turns = 0, ticks } = bound;
    // The first tick may come at once.
    const time = before.time + (ticks ? (ticks - 1) * TICK : turns * turn.time);
    if (before.time <= most && time > most) this.report(head, ticks ? 'ticks' : 'loop', time);
    return { time, restarts: before.restarts };
  }

  private report(head: number, reason: Overrun['reason'], time: number): void {
    const { limit } = this;
    const { site, turns } = this.bounds.get(head)!;
    const { uncertain } = this.visits[head]!;
    if (site) this.overruns?.push({ kind: 'overrun', limit, site, reason, time, turns, uncertain });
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
  const off: Overrun[] = [];
  const held: Overrun[] = [];
  const spans = {
    interruptsOff: new Clock('interruptsOff', flow, visits, bounds).total(off),
    cpuHeld: new Clock('cpuHeld', flow, visits, bounds).total(held),
  };
  // A loop that never ends is one bug, though it breaks both limits.
  const endless = off.filter(({ time }) => time === Infinity).map(({ site }) => site);
  return { spans, overruns: [...off, ...held.filter(({ site }) => !endless.includes(site))] };
}
