// Runs one function in one context until what is known at each block settles.
import { INSTRUCTION_TIME } from '../../../runtime/spec/timing';
import { controlFlowOf, type ControlFlow, type Loop } from '../../graph/control-flow';
import type { Body, FunctionGraph, Return, Terminator } from '../../graph/graph';
import { livenessOf } from '../../graph/liveness';
import { addTo } from '../../support/collections';
import { detached } from '../summaries/exits';
import { FLAG_BITS, type Context, type Spans } from '../summaries/summary';
import { combine } from '../values/arithmetic';
import { Constraints } from '../values/constraints';
import { inputTerm, Merge } from '../values/terms';
import { isUnresolved, number, symbolic, UNKNOWN_VALUE, type Value } from '../values/value';
import type { Environment } from './environment';
import { evaluate } from './evaluator';
import { Executor } from './executor';
import { addState, carryRound, type Junction } from './joining';
import { MachineEffects } from './machine-effects';
import { Run } from './run';
import { leastOfBoth, taking } from './spans';
import { State } from './state';
import type { Visit } from './visit';

export interface Interpretation {
  run: Run;
  flow: ControlFlow;
  /** The latest visit of each block. An earlier one knew more than is true of every turn. */
  visits: readonly (Visit | undefined)[];
  /** The values that the function was entered with. */
  passed: readonly Value[];
  blockFlags: Uint8Array;
  /** How many instructions were carried out, not counting the callees'. */
  work: number;
  /** `tangled` is this function's own limit, and `out-of-budget` that of the whole analysis. */
  ending: 'settled' | 'tangled' | 'out-of-budget';
}

const VISITS_PER_BLOCK = 128;
const VISITS_PER_BLOCK_AT_LEISURE = 24;

function flagsOf(states: readonly State[]): number {
  let flags = 0;
  for (const { flag } of states) flags |= FLAG_BITS[flag];
  return flags;
}

function parametersOf({ parameters, registers }: Body): readonly number[] {
  return registers ? [...parameters, ...registers.parameters] : parameters;
}

class Interpreter {
  private readonly flow: ControlFlow;
  private readonly run: Run;
  private readonly machine: MachineEffects;
  private readonly executor: Executor;
  private readonly passed: readonly Value[];
  private readonly visits: (Visit | undefined)[] = [];
  private readonly blockFlags: Uint8Array;
  /** By rank. */
  private readonly pending: Uint8Array;
  private cursor = 0;
  private visitsLeft: number;
  private work = 0;
  private isInBudget = true;
  /** Loop heads that are entered afresh, and not by a back edge. */
  private readonly entered = new Set<number>([0]);
  /** Blocks whose branches go both ways, whatever is known. */
  private readonly forced = new Set<number>();
  private readonly loopEnds = new Set<number>();
  /** A loop's head names its values alike on every turn. */
  private readonly heads = new Map<number, Junction>();

  constructor(
    private readonly environment: Environment,
    private readonly graph: FunctionGraph,
    private readonly context: Context,
  ) {
    this.flow = controlFlowOf(graph.body);
    this.run = new Run(environment.memory, graph);
    this.machine = new MachineEffects(this.run);
    this.executor = new Executor(environment, this.run, this.machine);
    this.pending = new Uint8Array(this.flow.order.length);
    this.visitsLeft = this.flow.order.length * VISITS_PER_BLOCK;
    this.blockFlags = new Uint8Array(graph.body.blocks.length);
    this.passed = parametersOf(graph.body).map((_, index) => {
      const value = context.arguments[index] ?? UNKNOWN_VALUE;
      return value.kind === 'unknown' ? symbolic(inputTerm(index)) : value;
    });
    for (const input of context.escaped) this.run.escaped.add(input);
    for (const { exits } of this.flow.loops.values())
      for (const { from } of exits) this.loopEnds.add(from);
  }

  interpret(): Interpretation {
    const { run, flow, visits, passed, blockFlags } = this;
    this.pending[0] = 1;
    this.isInBudget = this.environment.spend(0);
    do this.visitPending();
    while (this.mayGoOn && this.openStuckLoop());
    let ending: Interpretation['ending'] = 'settled';
    if (!this.isInBudget) ending = 'out-of-budget';
    else if (this.visitsLeft <= 0) ending = 'tangled';
    return { run, flow, visits, passed, blockFlags, work: this.work, ending };
  }

  private get mayGoOn(): boolean {
    return this.visitsLeft > 0 && this.isInBudget;
  }

  private visitPending(): void {
    const { order } = this.flow;
    while (this.cursor < order.length && this.mayGoOn) {
      const rank = this.cursor++;
      if (!this.pending[rank]) continue;
      this.pending[rank] = 0;
      this.visitsLeft--;
      this.visit(order[rank]);
    }
  }

  private schedule(block: number): void {
    const rank = this.flow.rank[block];
    this.pending[rank] = 1;
    this.cursor = Math.min(this.cursor, rank);
  }

  /** A loop that seems never to end waits for something unseen, such as an interrupt. */
  private openStuckLoop(): boolean {
    const { visits, forced } = this;
    for (const { head, exits } of this.flow.loops.values()) {
      const ends = exits.some(({ from, to }) => visits[from]?.edges.has(to));
      if (!visits[head] || ends) continue;
      const closed = exits.filter(({ from }) => visits[from] && !forced.has(from));
      if (closed.length === 0) continue;
      for (const { from } of closed) forced.add(from);
      this.entered.add(head);
      this.schedule(head);
      return true;
    }
    return false;
  }

  private entryState(): State {
    const { body } = this.graph;
    const variables = new Array<Value>(body.variableCount).fill(UNKNOWN_VALUE);
    parametersOf(body).forEach((variable, index) => (variables[variable] = this.passed[index]));
    const state = new State(this.context.flag, variables, new Constraints(this.run.terms));
    state.cells = this.context.cells;
    return state;
  }

  private arriving(block: number, direction: 'forwards' | 'backwards'): State[] {
    const { rank, predecessors, loops } = this.flow;
    const wantsBackEdges = direction === 'backwards';
    const states = block === 0 && !wantsBackEdges ? [this.entryState()] : [];
    // The states on an edge are kept only if the block may be visited again for another's sake.
    const isReadOnce = loops.size === 0 || (predecessors[block].length === 1 && block !== 0);
    for (const from of predecessors[block]) {
      const isBackEdge = rank[from] >= rank[block];
      if (isBackEdge !== wantsBackEdges) continue;
      for (const state of this.visits[from]?.edges.get(block) ?? [])
        states.push(isReadOnce ? state : state.clone());
    }
    return states;
  }

  /** With `block`, the states are at its start. */
  private merged(states: State[], rank: number, block?: number): State[] {
    if (states.length < 2) return states;
    const { terms } = this.run;
    const isLive = block === undefined ? undefined : livenessOf(this.graph.body).at(block);
    const junction = { terms, names: new Merge(terms, rank), isLive };
    const result = [states[0]];
    for (let index = 1; index < states.length; index++) addState(result, states[index], junction);
    return result;
  }

  private junctionAt({ head, counters }: Loop): Junction {
    let junction = this.heads.get(head);
    if (!junction) {
      const { terms } = this.run;
      const isLive = livenessOf(this.graph.body).at(head);
      junction = { terms, names: new Merge(terms, this.flow.rank[head]), counters, isLive };
      this.heads.set(head, junction);
    }
    return junction;
  }

  /** Undefined once the loop has settled. */
  private statesAtHead(loop: Loop): Visit['loop'] {
    const { head } = loop;
    const previous = this.visits[head]?.loop;
    const isEntered = this.entered.delete(head);
    // Starting a loop afresh on each entry finds its bound, but doubles the work at each depth.
    const visitsUsed = this.flow.order.length * VISITS_PER_BLOCK - this.visitsLeft;
    const isHurried = visitsUsed > this.flow.order.length * VISITS_PER_BLOCK_AT_LEISURE;
    if (!previous || (isEntered && !isHurried)) {
      const first = this.merged(this.arriving(head, 'forwards'), this.flow.rank[head] - 1, head);
      if (first.length > 0) return { first, all: first.map((state) => state.clone()) };
    }
    // A jump into the middle of a loop first comes to its head by a back edge.
    const known = previous ?? { first: [], all: [] };
    if (isEntered) known.first = [];
    const junction = this.junctionAt(loop);
    const entering = isEntered ? this.arriving(head, 'forwards') : [];
    let hasChanged = isEntered && this.forced.size > 0;
    for (const state of [...entering, ...this.arriving(head, 'backwards')]) {
      carryRound(state, junction);
      if (addState(known.all, state, junction)) hasChanged = true;
    }
    return hasChanged ? known : undefined;
  }

  private visit(block: number): void {
    const { run, flow } = this;
    const rank = flow.rank[block];
    const { instructions, end } = this.graph.body.blocks[block];
    // Joining cells of different widths may ask for terms.
    run.terms.begin(rank, instructions.length + 1);
    const loop = flow.loops.get(block);
    const atHead = loop && this.statesAtHead(loop);
    if (loop && !atHead) return;
    const states = atHead
      ? atHead.all.map((state) => state.clone())
      : this.merged(this.arriving(block, 'forwards'), rank, block);
    const previous = this.visits[block];
    const visit: Visit = {
      events: [],
      steps: [],
      edges: new Map(),
      tests: [],
      returns: [],
      loop: atHead,
      uncertain: states.every((state) => state.uncertain),
    };
    this.visits[block] = states.length > 0 ? visit : undefined;
    this.blockFlags[block] = flagsOf(states);
    run.events = visit.events;
    run.inLoop = flow.depth[block] > 0;
    run.endsLoop = this.loopEnds.has(block);
    for (const state of this.runInstructions(block, states, visit)) {
      run.terms.begin(rank, instructions.length);
      this.leave(state, block, end, visit);
    }
    const work = states.length * (instructions.length + 1);
    this.work += work;
    if (!this.environment.spend(work)) this.isInBudget = false;
    for (const next of flow.successors[block]) {
      if (!visit.edges.has(next) && !previous?.edges.has(next)) continue;
      if (flow.rank[next] > rank && flow.loops.has(next)) this.entered.add(next);
      this.schedule(next);
    }
  }

  private runInstructions(block: number, entering: State[], visit: Visit): State[] {
    const { run, machine } = this;
    const rank = this.flow.rank[block];
    const { instructions, cost } = this.graph.body.blocks[block];
    let states = entering;
    let start: Spans | undefined;
    for (const { flag } of states)
      start = leastOfBoth(start, taking(cost * INSTRUCTION_TIME, flag));
    if (start) visit.steps.push({ spans: start });
    for (let index = 0; index < instructions.length && states.length > 0; index++) {
      const instruction = instructions[index];
      const before = flagsOf(states);
      const results: State[] = [];
      machine.beginInstruction();
      for (const state of states) {
        run.terms.begin(rank, index);
        this.executor.execute(state, instruction, results);
      }
      states = this.merged(results, rank);
      const { site } = instruction;
      const { spans, lost } = machine;
      if (spans) visit.steps.push({ spans, site, isCall: instruction.op === 'call' });
      const after = flagsOf(states);
      if (site && after !== before && after !== 0)
        visit.events.push({ kind: 'flag-change', site, block, index, after, lost });
    }
    return states;
  }

  private leave(state: State, block: number, end: Terminator, visit: Visit): void {
    const { run } = this;
    switch (end.op) {
      case 'jump':
        return addTo(visit.edges, end.target, state);
      case 'branch': {
        const condition = evaluate(run, state, end.condition);
        visit.tests.push(condition);
        const goesOn = this.split(state, condition, block, end.whenTrue, visit);
        if (goesOn) addTo(visit.edges, end.whenFalse, state);
        return;
      }
      case 'switch': {
        const value = evaluate(run, state, end.value);
        const isKnown = state.constraints.refine(value).kind === 'number';
        for (const entry of end.cases) {
          const matches = combine(run.terms, '==', value, number(entry.value));
          if (!this.split(state, matches, block, entry.target, visit)) return;
        }
        if (!end.coversAll || isKnown) addTo(visit.edges, end.otherwise, state);
        return;
      }
      case 'iret':
        visit.events.push({ kind: 'iret', ...state.momentAt(end.site) });
        return;
      case 'return':
        return this.return(state, end, visit);
    }
  }

  /** Sends a copy to `target` where the condition holds. Says whether the state goes on. */
  private split(
    state: State,
    condition: Value,
    block: number,
    target: number,
    visit: Visit,
  ): boolean {
    const outcome = state.constraints.decide(condition);
    const isForced = this.forced.has(block);
    if (outcome !== undefined && !isForced) {
      if (outcome) addTo(visit.edges, target, state);
      return !outcome;
    }
    const taken = state.clone();
    const isOpen = outcome === undefined;
    const mayHold = !isOpen || taken.constraints.assume(condition, true) || isForced;
    const mayFail = !isOpen || state.constraints.assume(condition, false) || isForced;
    if (isUnresolved(condition)) {
      taken.guess(this.flow.rank[block], target);
      state.guess(this.flow.rank[block], -1);
    }
    if (mayHold) addTo(visit.edges, target, taken);
    return mayFail;
  }

  private return(state: State, end: Return, visit: Visit): void {
    const { run } = this;
    const value = end.value && evaluate(run, state, end.value);
    const high = end.high && evaluate(run, state, end.high);
    const { direction, cause, skippedEoi } = state;
    visit.events.push({
      kind: 'return',
      ...state.momentAt(end.site),
      direction,
      end,
      value: value && detached(run, state, value),
      cause,
      skippedEoi,
    });
    visit.returns.push({ state, value, high });
  }
}

export function interpret(
  environment: Environment,
  graph: FunctionGraph,
  context: Context,
): Interpretation {
  return new Interpreter(environment, graph, context).interpret();
}
