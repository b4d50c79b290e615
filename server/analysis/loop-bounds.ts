import { asTruth } from './arithmetic';
import type { ControlFlow, Loop } from '../graph/control-flow';
import type { Body, Site } from '../graph/graph';
import type { State } from './state';
import type { Test, Ticks, Value } from './value';

/** What the interpreter saw of one block. */
export interface BlockStates {
  edges: Map<number, State[]>;
  /** The branch condition in each state. */
  tests: Value[];
  /** For a loop's head: the states on first entry, and on every turn. */
  loop?: { first: State[]; all: State[] };
}

/** The least that a loop runs. A loop with another way out has no `turns` and no `ticks`: it may end at once. */
export interface Bound {
  site?: Site;
  turns?: number;
  /** It cannot end before the tick count has moved this far. */
  ticks?: number;
  /** One of its ways out is a timeout or a wait on the tick count. */
  pollsTicks?: boolean;
}

function ticksIn(value: Value): Ticks[] {
  if (value.kind === 'ticks') return [value];
  return value.kind === 'test' ? [...ticksIn(value.left), ...ticksIn(value.right)] : [];
}

/** How often `first + n * step` passes the test before it first fails. */
function countTurns(
  test: Test,
  counterOnLeft: boolean,
  continuesWhen: boolean,
  first: number,
  step: number,
  limit: number,
  mask: number,
): number | undefined {
  const holds = continuesWhen !== test.negated;
  if (test.operator === '==') {
    const distance = ((step > 0 ? limit - first : first - limit) & mask) >>> 0;
    return !holds && distance % step === 0 ? distance / Math.abs(step) : undefined;
  }
  const [from, to] = test.operator === 'u<' ? [first >>> 0, limit >>> 0] : [first | 0, limit | 0];
  const rises = counterOnLeft === holds;
  if (rises !== step > 0) return undefined;
  const distance = (rises ? to - from : from - to) + (holds ? 0 : 1);
  return Math.max(0, Math.ceil(distance / Math.abs(step)));
}

function turnsOf(
  loop: Loop,
  flow: ControlFlow,
  visits: readonly (BlockStates | undefined)[],
  condition: Value,
  continuesWhen: boolean,
): number | undefined {
  const test = asTruth(condition);
  const { first, all } = visits[loop.head]!.loop!;
  if (test.kind !== 'test' || test.operator === '&&' || all.length !== 1 || first.length !== 1)
    return undefined;
  const returning = flow.predecessors[loop.head]
    .filter((block) => flow.rank[block] >= flow.rank[loop.head])
    .flatMap((block) => visits[block]?.edges.get(loop.head) ?? []);
  for (const [counter, limit] of [
    [test.left, test.right],
    [test.right, test.left],
  ]) {
    if (
      counter.kind !== 'symbolic' ||
      counter.born !== flow.rank[loop.head] ||
      limit.kind !== 'number'
    )
      continue;
    const variable = all[0].variables.findIndex(
      (value) => value.kind === 'symbolic' && value.name === counter.name && value.offset === 0,
    );
    const start = variable < 0 ? undefined : first[0].resolve(first[0].variables[variable]);
    const steps = new Set(
      returning.map(({ variables: { [variable]: next } }) =>
        next?.kind === 'symbolic' && next.name === counter.name ? next.offset : 0,
      ),
    );
    const [step] = steps;
    if (start?.kind !== 'number' || steps.size !== 1 || step === 0) continue;
    const stepped = returning[0].variables[variable];
    const mask = (stepped.kind === 'symbolic' && stepped.wraps) || -1;
    return countTurns(
      test,
      counter === test.left,
      continuesWhen,
      start.value + counter.offset,
      step,
      limit.value,
      mask,
    );
  }
  return undefined;
}

export function boundOf(
  body: Body,
  flow: ControlFlow,
  loop: Loop,
  visits: readonly (BlockStates | undefined)[],
): Bound {
  if (loop.exits.length === 0) {
    const ends = loop.blocks.map((block) => body.blocks[block].end).reverse();
    const steps = loop.blocks.flatMap((block) => body.blocks[block].instructions);
    return {
      turns: Infinity,
      site: [...ends, ...steps]
        .map((step) => ('site' in step ? step.site : undefined))
        .find((site) => site),
    };
  }
  const isOnlyExit = loop.exits.length === 1;
  for (const { from, to } of loop.exits) {
    const { end } = body.blocks[from];
    const [condition, ...others] = visits[from]?.tests ?? [];
    if (end.op !== 'branch' || !condition) continue;
    const reading = ticksIn(condition).find((ticks) => ticks.born >= flow.rank[loop.head]);
    const waits = isOnlyExit && reading === condition;
    // Setting the time against a deadline from elsewhere is how a watchdog scans its list. That is no wait.
    if (reading && (waits || reading.elapsed)) {
      return {
        site: end.site,
        pollsTicks: true,
        ticks: waits && reading.offset !== undefined ? Math.abs(reading.offset) : undefined,
      };
    }
    if (isOnlyExit && others.length === 0)
      return {
        site: end.site,
        turns: turnsOf(loop, flow, visits, condition, end.whenFalse === to),
      };
  }
  return {};
}
