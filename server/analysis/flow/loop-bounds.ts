// Finds the least number of turns that a loop makes.
import type { ControlFlow, Loop } from '../../graph/control-flow';
import type { Body, Site } from '../../graph/graph';
import { findCell } from '../memory/cells';
import { stepBetween, type Step } from '../values/steps';
import {
  FALSE,
  isConstant,
  operationOf,
  type Operand,
  type Symbolic,
  type Ticks,
  type Value,
} from '../values/value';
import type { State } from './state';
import type { Visit } from './visit';

/** A loop with more than one way out has no `turns` and no `ticks`: it may end at once. */
export interface Bound {
  site?: Site;
  turns?: number;
  /** It cannot end before the tick count has moved this far. */
  ticks?: number;
  /** One of its ways out is a timeout or a wait on the tick count. */
  pollsTicks?: boolean;
}

type Visits = readonly (Visit | undefined)[];

export function boundOf(body: Body, flow: ControlFlow, loop: Loop, visits: Visits): Bound {
  if (loop.exits.length === 0) return { turns: Infinity, site: anySiteIn(body, loop) };
  const isOnlyExit = loop.exits.length === 1;
  for (const { from, to } of loop.exits) {
    const { end } = body.blocks[from];
    const [condition, ...others] = visits[from]?.tests ?? [];
    if (end.op !== 'branch' || !condition) continue;
    const reading = readingIn(condition, flow.rank[loop.head]);
    const waits = isOnlyExit && reading === condition;
    // Comparing the time with a deadline from elsewhere is how a watchdog scans its list.
    if (reading && (waits || reading.elapsed)) {
      const ticks = waits && reading.offset !== undefined ? Math.abs(reading.offset) : undefined;
      return { site: end.site, pollsTicks: true, ticks };
    }
    if (!isOnlyExit || others.length > 0) continue;
    const test =
      condition.kind === 'symbolic' ? testOf(condition, end.whenFalse === to) : undefined;
    return { site: end.site, turns: test && turnsOf(test, flow, loop, visits) };
  }
  return {};
}

function anySiteIn(body: Body, loop: Loop): Site | undefined {
  const blocks = loop.blocks.map((block) => body.blocks[block]);
  const ends = blocks.map(({ end }) => (end.op === 'stop' ? undefined : end.site)).reverse();
  const steps = blocks.flatMap(({ instructions }) => instructions.map(({ site }) => site));
  return [...ends, ...steps].find((site) => site !== undefined);
}

/** A reading of the tick count that is made on each turn. */
function readingIn(condition: Value, headRank: number): Ticks | undefined {
  const reading = condition.kind === 'symbolic' ? condition.ticks : condition;
  return reading?.kind === 'ticks' && reading.rank >= headRank ? reading : undefined;
}

/** The loop goes on for as long as `left operator right` is `goesOnIf`. */
interface Test {
  operator: '==' | '<' | 'u<';
  left: Operand;
  right: Operand;
  goesOnIf: boolean;
}

function testOf(condition: Symbolic, goesOnIf: boolean): Test {
  const operation = operationOf(condition);
  if (operation) {
    const { operator, left, right } = operation;
    if (operator === '==' || operator === '<' || operator === 'u<')
      return { operator, left, right, goesOnIf };
    const isNegation = operator === '^' && isConstant(right, 1) && condition.numbers.high <= 1;
    if (isNegation && left.kind === 'symbolic') return testOf(left, !goesOnIf);
  }
  return { operator: '==', left: condition, right: FALSE, goesOnIf: !goesOnIf };
}

/** Gives what one variable, or one cell of memory, holds in a state. */
type Holder = (state: State) => Value | undefined;

function holdersIn({ variables, cells }: State): Holder[] {
  const ofVariables = variables.map((_, index) => (state: State) => state.variables[index]);
  const ofCells = cells.map((cell) => (state: State) => findCell(state.cells, cell)?.value);
  return [...ofVariables, ...ofCells];
}

function turnsOf(test: Test, flow: ControlFlow, loop: Loop, visits: Visits): number | undefined {
  const { first, all } = visits[loop.head]!.loop!;
  if (first.length !== 1 || all.length !== 1) return undefined;
  const rank = flow.rank[loop.head];
  const returning = flow.predecessors[loop.head]
    .filter((block) => flow.rank[block] >= rank)
    .flatMap((block) => visits[block]?.edges.get(loop.head) ?? []);
  const limit = all[0].constraints.refine(test.right);
  if (limit.kind !== 'number' || returning.length === 0) return undefined;
  for (const holder of holdersIn(all[0])) {
    const counter = holder(all[0]);
    if (counter?.kind !== 'symbolic' || counter.term.rank !== rank) continue;
    const tested = stepBetween(counter, test.left);
    const entering = tested && holder(first[0]);
    const start = entering && first[0].constraints.refine(entering);
    const step = tested && commonStep(counter, returning.map(holder));
    if (tested && step && start?.kind === 'number')
      return countTurns(test, start.value + tested.step, step, limit.value);
  }
  return undefined;
}

/** What every way round the loop adds to the counter, if they agree. */
function commonStep(
  counter: Symbolic,
  afterTurn: readonly (Value | undefined)[],
): Step | undefined {
  const [first, ...others] = afterTurn.map((value) => value && stepBetween(counter, value));
  if (!first || first.step === 0) return undefined;
  return others.every((other) => other?.step === first.step) ? first : undefined;
}

/** How often `start + n * step` passes the test before it first fails. */
function countTurns(
  test: Test,
  start: number,
  { step, mask }: Step,
  limit: number,
): number | undefined {
  const { operator, goesOnIf } = test;
  if (operator === '==') {
    const distance = ((step > 0 ? limit - start : start - limit) & mask) >>> 0;
    return !goesOnIf && distance % step === 0 ? distance / Math.abs(step) : undefined;
  }
  const from = operator === 'u<' ? start >>> 0 : start | 0;
  const to = operator === 'u<' ? limit >>> 0 : limit | 0;
  const approachesLimit = goesOnIf ? step > 0 : step < 0;
  if (!approachesLimit) return undefined;
  const distance = goesOnIf ? to - from : from - to + 1;
  return Math.max(0, Math.ceil(distance / Math.abs(step)));
}
