// Runs a function, and makes a summary of what was seen.
import type { FunctionGraph, Note, Site } from '../../graph/graph';
import { orNone } from '../../support/collections';
import type { Environment } from '../flow/environment';
import { interpret, type Interpretation } from '../flow/interpreter';
import { addState } from '../flow/joining';
import type { Run } from '../flow/run';
import { RESTART_BOTH } from '../flow/spans';
import type { State } from '../flow/state';
import { measure } from '../flow/timing';
import { isNothing, type Accesses } from '../memory/accesses';
import type { PointerFlow } from '../memory/points-to';
import type { Clause } from '../values/constraints';
import { Merge } from '../values/terms';
import { choicesOf, UNKNOWN_VALUE, type Value } from '../values/value';
import { clausesOf, exitOf } from './exits';
import { isSmall } from './offers';
import type {
  Context,
  Effect,
  Event,
  Exit,
  FlagChange,
  FunctionCall,
  Observation,
  Returned,
  RoutineCall,
  Summary,
} from './summary';

/** Nothing is held against what follows a function that could not be followed. */
const UNKNOWN_EXIT: Exit = {
  flag: 'unknown',
  eoi: true,
  mask: 'masked',
  direction: 'clear',
  arguments: [],
  registers: [],
  cells: [],
  clauses: [],
};

/** In instructions carried out. */
const MOST_CHEAP_WORK = 400;

class SortedEvents {
  readonly calls: FunctionCall[] = [];
  readonly observations: Observation[] = [];
  readonly flows: PointerFlow[] = [];
  readonly notes: Note[] = [];
  readonly flagChanges: FlagChange[] = [];
  readonly restored: Site[] = [];

  add(event: Event): void {
    if (event.kind === 'call') this.calls.push(event);
    else if (event.kind === 'pointer' || event.kind === 'copy') this.flows.push(event);
    else if (event.kind === 'note') this.notes.push(event.note);
    else if (event.kind === 'flag-change') this.flagChanges.push(event);
    else if (event.kind === 'flag-restored') this.restored.push(event.cause);
    else this.observations.push(event);
  }
}

export function summarize(
  environment: Environment,
  graph: FunctionGraph,
  context: Context,
): Summary {
  const seen = interpret(environment, graph, context);
  const { run, flow, visits, ending } = seen;
  const isSettled = ending === 'settled';
  const timing = isSettled ? measure(graph.body, flow, visits) : undefined;
  const events = new SortedEvents();
  for (const overrun of timing?.overruns ?? []) events.add(overrun);
  for (const block of flow.order)
    for (const event of visits[block]?.events ?? []) events.add(event);
  const { calls, observations, notes } = events;
  if (flow.loops.size > 0) {
    for (const observation of observations)
      if (observation.kind === 'return') pointAtLastTurn(observation, calls);
  }
  if (ending === 'tangled') {
    const message = `${graph.name} is too tangled to follow to its end.`;
    notes.push({ kind: 'limit', message, site: graph.nameSite });
  }

  const own = { reads: run.reads.finish(), writes: run.writes.finish() };
  const { reads, writes } = withCallees(own, calls);
  const changesNothing = isNothing(writes) && !run.forgetsMemory;
  const exits = isSettled ? exitsOf(seen, changesNothing && isSmall(graph.body)) : [UNKNOWN_EXIT];
  if (!isSettled) for (const value of seen.passed) run.escape(value);
  const changesFlag = exits.length > 1 || exits[0]?.flag !== context.flag;
  const effect: Effect = {
    exits,
    reads,
    writes,
    escapes: orNone([...run.escaped].filter((term) => term.kind === 'input')),
    forgetsMemory: run.forgetsMemory || !isSettled,
    sensitive: changesFlag || observations.some(isSuspect) || calls.some(isSensitive),
    storesCode: storesCode(run, events),
    isCostly: seen.work > MOST_CHEAP_WORK,
    spans: timing?.spans ?? RESTART_BOTH,
  };
  return {
    symbol: graph.symbol,
    body: graph.body,
    context,
    effect,
    own,
    calls,
    observations,
    handovers: orNone(observations.filter(isHandover)),
    flows: orNone(events.flows),
    notes: orNone(notes),
    flagChanges: orNone(events.flagChanges),
    restored: orNone(events.restored),
    blockFlags: seen.blockFlags,
    premises: run.premises,
    work: seen.work,
    isCutShort: ending === 'out-of-budget',
  };
}

function storesCode(run: Run, { flows, calls }: SortedEvents): boolean {
  const movesCode = (flow: PointerFlow): boolean =>
    run.leadsToCode(flow.kind === 'copy' ? flow.from : flow.target);
  return flows.some(movesCode) || calls.some(({ used }) => used?.effect.storesCode);
}

/** Whether some rule might object to it. */
function isSuspect(seen: Observation): boolean {
  if (seen.kind !== 'routine') return seen.kind !== 'return';
  const { blocking, needsInterruptsOff } = seen.routine;
  return blocking || (needsInterruptsOff && seen.flag === 'enabled');
}

function isSensitive({ used }: FunctionCall): boolean {
  return used?.effect.sensitive ?? true;
}

function isHandover(seen: Observation): seen is RoutineCall {
  return seen.kind === 'routine' && seen.arguments.length > 0;
}

/** The memory that a function and its callees touch. */
export function withCallees(own: Summary['own'], calls: readonly FunctionCall[]): Summary['own'] {
  const total = (kind: 'reads' | 'writes'): Accesses => {
    let { shared } = own[kind];
    for (const { used } of calls) if (used) shared = shared.union(used.effect[kind].shared);
    return { shared, throughInputs: own[kind].throughInputs };
  };
  return { reads: total('reads'), writes: total('writes') };
}

/** A return may name a call as an earlier turn of a loop made it, which no edit would update. */
function pointAtLastTurn(exit: Returned, calls: readonly FunctionCall[]): void {
  const current = (call: FunctionCall | undefined): FunctionCall | undefined => {
    if (!call || calls.includes(call)) return call;
    const { instruction, symbol, flag } = call;
    return calls.find(
      (other) =>
        other.instruction === instruction && other.symbol === symbol && other.flag === flag,
    );
  };
  exit.skippedEoi = current(exit.skippedEoi);
  exit.cause &&= { ...exit.cause, call: current(exit.cause.call) };
}

/** One exit for each machine. `isQuestion` says that the function may be a predicate. */
function exitsOf(seen: Interpretation, isQuestion: boolean): Exit[] {
  const { run, flow, visits, passed } = seen;
  const { terms } = run;
  const { variableCount, registers } = run.graph.body;
  const returns = visits.flatMap((visit) => visit?.returns ?? []);
  const hasValue = returns.some(({ value }) => value !== undefined);
  const hasHigh = returns.some(({ high }) => high !== undefined);
  const answers = (isQuestion && hasValue ? returns : []).map(({ state, value }) => ({
    state: state.clone(),
    value: value ?? UNKNOWN_VALUE,
  }));

  // The results are joined as two more variables.
  const resultRegisters = registers?.results ?? [];
  const isLive = (variable: number): boolean =>
    variable >= variableCount || resultRegisters.includes(variable);
  const junction = { terms, names: new Merge(terms, flow.order.length), isLive, isExit: true };
  const states: State[] = [];
  terms.begin(flow.order.length, 0);
  for (const { state, value = UNKNOWN_VALUE, high = UNKNOWN_VALUE } of returns) {
    state.variables.push(value, high);
    addState(states, state, junction);
  }

  return states.map((state) => {
    const [joined, high] = state.variables.slice(variableCount);
    const isChoice = answers.length > 0 && joined.kind === 'symbolic' && choicesOf(joined);
    const value = isChoice ? (onlyTestOfTime(seen) ?? joined) : joined;
    const results = {
      value: hasValue ? value : undefined,
      high: hasHigh ? high : undefined,
      registers: resultRegisters.map((register) => state.variables[register]),
    };
    let clauses: Clause[] = [];
    if (answers.length > 0 && value.kind === 'symbolic' && states.length === 1) {
      const looked = [...passed, ...state.cells.map((cell) => cell.value)];
      clauses = clausesOf(
        answers,
        value,
        looked.filter((subject) => subject.kind === 'symbolic'),
      );
    }
    return exitOf(run, state, results, passed, clauses);
  });
}

/** `if (GetCurrentTime() >= end) return 1; return 0;` says just what its test does. */
function onlyTestOfTime({ visits, flow }: Interpretation): Value | undefined {
  const tests = visits.flatMap((visit) => visit?.tests ?? []);
  const isOnlyTest = tests.length === 1 && flow.loops.size === 0;
  return isOnlyTest && tests[0].kind === 'ticks' ? tests[0] : undefined;
}
