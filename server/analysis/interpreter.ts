import type { Routine } from '../../runtime/spec/routine';
import { INSTRUCTION_TIME } from '../../runtime/spec/timing';
import { asTruth, combine } from './arithmetic';
import { entryState, exitOf, withCallees } from './boundary';
import { addTo, orNone } from '../support/collections';
import { assume, decide } from './conditions';
import { controlFlowOf, type ControlFlow, type Loop } from '../graph/control-flow';
import { momentOf } from './evaluator';
import type { FunctionGraph, Note, Terminator } from '../graph/graph';
import type { Pointer } from './heap';
import { Executor, type Environment } from './instructions';
import { cluesOf, LARGEST_PREDICATE } from './predicates';
import { leastOfBoth, RESTART_BOTH, taking } from './spans';
import { addState, AT_EXIT, type State } from './state';
import {
  DISPATCHES,
  FLAG_BITS,
  type Accesses,
  type Context,
  type Event,
  type Exit,
  type FunctionCall,
  type Observation,
  type Returned,
  type RoutineCall,
  type Spans,
  type Summary,
} from './summary';
import { measure, type Visit } from './timing';
import {
  BEFORE_ENTRY,
  bornOf,
  choicesOf,
  isDoubtful,
  number,
  rangeOf,
  renamed,
  symbolic,
  UNKNOWN_VALUE,
  type Value,
} from './value';

const OBSERVATIONS = new Set<Event['kind']>([
  'routine',
  'return',
  'overrun',
  'enable',
  'iret',
  'direct-eoi',
  'flags-overwritten',
]);
const VISITS_PER_BLOCK = 128;
const VISITS_PER_BLOCK_AT_LEISURE = 24;

function flagsOf(states: readonly State[]): number {
  let flags = 0;
  for (let index = 0; index < states.length; index++) flags |= FLAG_BITS[states[index].flag];
  return flags;
}

/** Whether some rule might object to it. */
function isSuspect(seen: Observation): boolean {
  if (seen.kind !== 'routine') return seen.kind !== 'return';
  return (
    seen.routine.blocking || (seen.routine.needsInterruptsOff === true && seen.flag === 'enabled')
  );
}

function dispatchesOf(calls: readonly FunctionCall[], handovers: readonly RoutineCall[]): number {
  const bitOf = ({ schedules }: Routine): number =>
    !schedules
      ? 0
      : schedules === 'SleepTimeOut'
        ? DISPATCHES.sleepingEvent
        : DISPATCHES.noSleepEvent;
  const own = handovers.reduce((bits, { routine }) => bits | bitOf(routine), 0);
  return calls.reduce(
    (bits, { indirect, used }) =>
      bits | (indirect ? DISPATCHES.pointer : 0) | (used?.effect.dispatches ?? 0),
    own,
  );
}

/** A return may name a call as an earlier turn of a loop made it. Only the summary's own calls are kept up to date after an edit. */
function pointAtLastTurn(exit: Returned, calls: readonly FunctionCall[]): void {
  const current = (call: FunctionCall | undefined): FunctionCall | undefined =>
    call && !calls.includes(call)
      ? calls.find(
          ({ instruction, symbol, flag }) =>
            instruction === call.instruction && symbol === call.symbol && flag === call.flag,
        )
      : call;
  exit.skippedEoi = current(exit.skippedEoi);
  exit.cause &&= { ...exit.cause, call: current(exit.cause.call) };
}

/** Runs one function in one context until what is known at each block settles. */
class Interpreter {
  private readonly flow: ControlFlow;
  private readonly executor: Executor;
  /** The latest visit of each block. An earlier one knew more than is true of every turn of a loop. */
  private readonly visits: (Visit | undefined)[] = [];
  /** By rank. */
  private readonly pending: Uint8Array;
  private cursor = 0;
  /** The visits that are left. */
  private budget: number;
  /** Loop heads that are entered afresh, and not by a back edge. */
  private readonly entered = new Set<number>([0]);
  /** Blocks whose branches go both ways, whatever is known. */
  private readonly forced = new Set<number>();
  private readonly loopEnds = new Set<number>();
  private readonly blockFlags: Uint8Array;

  constructor(
    environment: Environment,
    private readonly graph: FunctionGraph,
    private readonly context: Context,
  ) {
    this.flow = controlFlowOf(graph.body);
    this.executor = new Executor(environment, graph);
    this.pending = new Uint8Array(this.flow.order.length);
    this.budget = this.flow.order.length * VISITS_PER_BLOCK;
    this.blockFlags = new Uint8Array(graph.body.blocks.length);
    for (const loop of this.flow.loops.values())
      for (const exit of loop.exits) this.loopEnds.add(exit.from);
  }

  run(): Summary {
    const { order } = this.flow;
    this.pending[0] = 1;
    do {
      while (this.cursor < order.length && this.budget > 0) {
        const rank = this.cursor++;
        if (!this.pending[rank]) continue;
        this.pending[rank] = 0;
        this.budget--;
        this.visit(order[rank]);
      }
    } while (this.budget > 0 && this.openStuckLoops());
    return this.summarize(this.budget > 0);
  }

  private schedule(block: number): void {
    const rank = this.flow.rank[block];
    this.pending[rank] = 1;
    this.cursor = Math.min(this.cursor, rank);
  }

  /** A loop that seems never to end waits for something that the analysis does not see, such as an interrupt. */
  private openStuckLoops(): boolean {
    for (const { head, exits } of this.flow.loops.values()) {
      if (!this.visits[head] || exits.some(({ from, to }) => this.visits[from]?.edges.has(to)))
        continue;
      const closed = exits.filter(({ from }) => this.visits[from] && !this.forced.has(from));
      for (const { from } of closed) this.forced.add(from);
      if (closed.length === 0) continue;
      this.entered.add(head);
      this.schedule(head);
      return true;
    }
    return false;
  }

  private arriving(block: number, backwards: boolean): State[] {
    const { rank, predecessors } = this.flow;
    const states = block === 0 && !backwards ? [entryState(this.graph.body, this.context)] : [];
    // The states on an edge are kept only if the block may be visited again for the sake of another.
    const isReadOnce =
      this.flow.loops.size === 0 || (predecessors[block].length === 1 && block !== 0);
    predecessors[block].forEach((from) => {
      if (rank[from] >= rank[block] === backwards)
        this.visits[from]?.edges
          .get(block)
          ?.forEach((state) => states.push(isReadOnce ? state : state.clone()));
    });
    return states;
  }

  private merged(states: State[], place: string, rank: number): State[] {
    if (states.length < 2) return states;
    const result = [states[0]];
    for (let index = 1; index < states.length; index++)
      addState(result, states[index], place, rank);
    return result;
  }

  /** Returns undefined once the loop has settled. */
  private statesAtHead({ head, counters }: Loop): Visit['loop'] {
    const rank = this.flow.rank[head];
    const previous = this.visits[head]?.loop;
    const isEntered = this.entered.delete(head);
    // Starting a loop afresh on each entry finds its bound, but doubles the work at each level of nesting.
    const isHurried =
      this.budget < this.flow.order.length * (VISITS_PER_BLOCK - VISITS_PER_BLOCK_AT_LEISURE);
    if (!previous || (isEntered && !isHurried)) {
      const first = this.merged(this.arriving(head, false), `e${rank}`, rank - 1);
      return { first, all: first.map((state) => state.clone()) };
    }
    let changed = isEntered && this.forced.size > 0;
    if (isEntered) previous.first = [];
    for (const state of [
      ...(isEntered ? this.arriving(head, false) : []),
      ...this.arriving(head, true),
    ]) {
      for (const [cell, fact] of state.facts)
        if (fact.born >= rank || (fact.value.kind !== 'ticks' && bornOf(fact.value) >= rank))
          state.facts.delete(cell);
      state.variables.forEach((value, index) => {
        if (bornOf(value) < rank) return;
        const name = `%h${rank}v${index}`;
        if (value.kind !== 'symbolic')
          return void (state.variables[index] = renamed(value, name, rank));
        const range =
          value.choices && value.offset === 0 ? undefined : rangeOf(state.refine(value));
        state.variables[index] = symbolic(
          name,
          rank,
          value.offset === 0 ? { ...value, path: name, range } : { range },
        );
      });
      state.forgetBranchesFrom(rank);
      changed = addState(previous.all, state, `h${rank}`, rank, counters) || changed;
    }
    return changed ? previous : undefined;
  }

  private visit(block: number): void {
    const { executor, flow } = this;
    const rank = flow.rank[block];
    const loop = flow.loops.get(block);
    const atHead = loop && this.statesAtHead(loop);
    if (loop && !atHead) return;
    let states = atHead
      ? atHead.all.map((state) => state.clone())
      : this.merged(this.arriving(block, false), `b${rank}`, rank);
    const previous = this.visits[block];
    const visit: Visit = {
      events: [],
      steps: [],
      edges: new Map(),
      tests: [],
      returns: [],
      loop: atHead,
      doubtful: states.every((state) => state.doubtful),
    };
    this.visits[block] = states.length > 0 ? visit : undefined;
    this.blockFlags[block] = flagsOf(states);
    executor.events = visit.events;
    executor.rank = rank;
    executor.inLoop = flow.depth[block] > 0;
    executor.endsLoop = this.loopEnds.has(block);
    const { instructions, end, cost } = this.graph.body.blocks[block];
    let start: Spans | undefined;
    for (const state of states)
      start = leastOfBoth(start, taking(cost * INSTRUCTION_TIME, state.flag));
    if (start) visit.steps.push({ spans: start });
    for (let index = 0; index < instructions.length && states.length > 0; index++) {
      const instruction = instructions[index];
      const before = flagsOf(states);
      const results: State[] = [];
      executor.spans = undefined;
      executor.lost = false;
      for (let which = 0; which < states.length; which++) {
        executor.begin(index);
        executor.execute(states[which], instruction, results);
      }
      states = results.length < 2 ? results : this.merged(results, `i${rank}.${index}`, rank);
      const { site } = instruction;
      if (executor.spans)
        visit.steps.push({ spans: executor.spans, site, isCall: instruction.op === 'call' });
      const after = flagsOf(states);
      if (site && after !== before && after !== 0)
        visit.events.push({ kind: 'flag-change', site, block, index, after, lost: executor.lost });
    }
    for (const state of states) {
      executor.begin(instructions.length);
      this.leave(state, block, end, visit);
    }
    for (const successor of flow.successors[block]) {
      if (!visit.edges.has(successor) && !previous?.edges.has(successor)) continue;
      if (flow.rank[successor] > rank && flow.loops.has(successor)) this.entered.add(successor);
      this.schedule(successor);
    }
  }

  /** Sends a copy down the side where `condition` holds, and says whether the state itself goes on down the other. */
  private split(
    state: State,
    condition: Value,
    block: number,
    target: number,
    visit: Visit,
  ): boolean {
    const test = asTruth(condition);
    const outcome = this.forced.has(block) ? undefined : decide(state, test);
    if (outcome === true) addTo(visit.edges, target, state);
    if (outcome !== undefined) return !outcome;
    const taken = state.clone();
    assume(taken, test, true);
    assume(state, test, false);
    if (isDoubtful(condition)) {
      taken.doubt(block, target, this.executor.rank);
      state.doubt(block, -1, this.executor.rank);
    }
    addTo(visit.edges, target, taken);
    return true;
  }

  private leave(state: State, block: number, end: Terminator, visit: Visit): void {
    const { executor } = this;
    if (end.op === 'jump') addTo(visit.edges, end.target, state);
    else if (end.op === 'branch') {
      const condition = executor.evaluate(state, end.condition);
      visit.tests.push(condition);
      if (this.split(state, condition, block, end.whenTrue, visit))
        addTo(visit.edges, end.whenFalse, state);
    } else if (end.op === 'switch') {
      const value = executor.evaluate(state, end.value);
      const goesOn = end.cases.every((entry) =>
        this.split(state, combine('==', value, number(entry.value)), block, entry.target, visit),
      );
      if (goesOn) addTo(visit.edges, end.otherwise, state);
    } else if (end.op === 'iret') visit.events.push({ kind: 'iret', ...momentOf(state, end.site) });
    else if (end.op === 'return') {
      const value = end.value && executor.evaluate(state, end.value);
      const { direction, cause, skippedEoi } = state;
      visit.events.push({
        kind: 'return',
        ...momentOf(state, end.site),
        direction,
        end,
        value: value && executor.exported(state, value),
        cause,
        skippedEoi,
      });
      visit.returns.push({ state, value });
    }
  }

  private exits({ reads, writes }: Accesses): Exit[] {
    const { variableCount } = this.graph.body;
    const returns = this.visits.flatMap((visit) => visit?.returns ?? []);
    const hasValue = returns.some(({ value }) => value !== undefined);
    const isQuestion =
      hasValue &&
      writes === 0n &&
      this.flow.size <= LARGEST_PREDICATE &&
      !this.executor.forgetsMemory;
    const clues = isQuestion
      ? cluesOf(
          returns,
          this.context.arguments.map((_, index) => symbolic(`$${index}`, BEFORE_ENTRY)),
        )
      : [];
    const states: State[] = [];
    for (const { state, value } of returns) {
      state.variables[variableCount] = value ?? UNKNOWN_VALUE;
      addState(states, state, AT_EXIT, this.flow.order.length);
    }
    const resultIn = ({ variables: { [variableCount]: value } }: State): Value =>
      (isQuestion && value.kind === 'symbolic' && choicesOf(value) && this.onlyTimeTested()) ||
      value;
    return states.map((state) =>
      exitOf(this.executor, state, hasValue ? resultIn(state) : undefined, reads | writes, clues),
    );
  }

  /** `if (GetCurrentTime() >= end) return 1; return 0;` says just what its test does. */
  private onlyTimeTested(): Value | undefined {
    const [test, another] = this.visits.flatMap((visit) => visit?.tests ?? []);
    return test?.kind === 'ticks' && !another && this.flow.loops.size === 0 ? test : undefined;
  }

  private summarize(settled: boolean): Summary {
    const { executor, graph } = this;
    const timing = settled
      ? measure(graph.body, this.flow, this.visits)
      : { spans: RESTART_BOTH, overruns: [] };
    const calls: FunctionCall[] = [];
    const observations: Observation[] = [...timing.overruns];
    const records: Event[] = [];
    const pointers: Pointer[] = [];
    const notes: Note[] = [];
    const sortOut = (event: Event): void => {
      if (event.kind === 'call') calls.push(event);
      else if (OBSERVATIONS.has(event.kind)) observations.push(event as Observation);
      else if (event.kind === 'pointer') pointers.push(event);
      else if (event.kind === 'note') notes.push(event.note);
      else records.push(event);
    };
    this.flow.order.forEach((block) => this.visits[block]?.events.forEach(sortOut));
    if (this.flow.loops.size > 0)
      for (const seen of observations) if (seen.kind === 'return') pointAtLastTurn(seen, calls);
    if (!settled)
      notes.push({
        kind: 'limit',
        message: `${graph.name} is too tangled to follow to its end.`,
        site: graph.nameSite,
      });
    const unknownExit: Exit = {
      flag: 'unknown',
      eoi: true,
      mask: 'masked',
      direction: 'clear',
      facts: new Map(),
      arguments: [],
      registers: [],
      clues: [],
    };
    const own = { reads: executor.reads, writes: executor.writes };
    const { reads, writes } = withCallees(own, calls);
    const exits = settled ? this.exits({ reads, writes }) : [unknownExit];
    const { heapReads, codeTests, missing } = executor;
    const handovers = observations.filter(
      (seen): seen is RoutineCall => seen.kind === 'routine' && seen.arguments.length > 0,
    );
    const dispatches = dispatchesOf(calls, handovers);
    const sensitive =
      exits.length > 1 ||
      exits[0]?.flag !== this.context.flag ||
      observations.some(isSuspect) ||
      calls.some((call) => call.used?.effect.sensitive !== false);
    return {
      symbol: graph.symbol,
      body: graph.body,
      context: this.context,
      own,
      calls,
      observations,
      handovers: orNone(handovers),
      pointers: orNone(pointers),
      notes: orNone(notes),
      records: orNone(records),
      heapReads,
      codeTests,
      effect: {
        exits,
        reads,
        writes,
        sensitive,
        dispatches,
        forgetsMemory: executor.forgetsMemory || !settled,
        spans: timing.spans,
      },
      blockFlags: this.blockFlags,
      missing: orNone([...missing]),
      usesRows: executor.usesRows,
    };
  }
}

export function interpret(
  environment: Environment,
  graph: FunctionGraph,
  context: Context,
): Summary {
  return new Interpreter(environment, graph, context).run();
}
