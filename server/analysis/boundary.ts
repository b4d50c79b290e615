// Carries what is known across a call, in both directions.
import { combine } from './arithmetic';
import { assume } from './conditions';
import { cellName, type Evaluator } from './evaluator';
import type { Body, Call } from './graph';
import { isLasting, State, type Fact } from './state';
import type { Accesses, Context, Effect, Exit, FunctionCall, Summary } from './summary';
import { BEFORE_ENTRY, bornOf, describe, isNonzero, renamed, symbolic, UNKNOWN_VALUE, type Value } from './value';

const MOST_FACTS_PASSED = 12;
export const NO_FACTS: ReadonlyMap<string, Fact> = new Map();

/** The name of `cell` as seen from `to`, if it is reached through `from`. Both point at the same byte. */
function rebase(cell: string, from: string, fromOffset: number, to: string, toOffset: number): string | undefined {
  if (!cell.startsWith(from)) return undefined;
  const match = /^(?:\+(-?\d+))?((?:[.*[].*)?)$/s.exec(cell.slice(from.length));
  return match ? cellName(to, Number(match[1] ?? 0) - fromOffset + toOffset) + match[2] : undefined;
}

/** The field of a cell such as `$0+4`, which has no name of its own: it depends on what is known of the pointer. */
function fieldBehind(evaluator: Evaluator, cell: string, pointer: Value): bigint | undefined {
  const match = /^\$\d+(?:\+(-?\d+))?(?:\[\d+\])?$/.exec(cell);
  return match ? evaluator.memory.locations.shift(evaluator.locate(pointer)[0], Number(match[1] ?? 0)).field : undefined;
}

/** The names and fields under which the callee reaches one of the caller's cells through its parameters. */
function viewsOf(
  evaluator: Evaluator,
  cell: string,
  fact: Fact,
  actuals: readonly Value[],
  passed: readonly Value[],
): [string, bigint][] {
  const views: [string, bigint][] = [];
  for (let index = 0; index < actuals.length; index++) {
    const actual = actuals[index];
    const name = actual.kind === 'symbolic' ? rebase(cell, actual.path, actual.offset, `$${index}`, 0) : undefined;
    if (name !== undefined && !/%|\+-/.test(name)) views.push([name, fieldBehind(evaluator, name, passed[index]) ?? fact.field]);
  }
  return views;
}

function isGlobal(cell: string): boolean {
  return !cell.includes('%') && !cell.startsWith('$');
}

function parametersOf(body: Body): readonly number[] {
  return body.registerParameters ? [...body.parameters, ...body.registerParameters] : body.parameters;
}

/** The caller's value for each of the callee's parameters. */
export function actualArguments(state: State, caller: Body, callee: Body, passed: readonly Value[]): Value[] {
  const registers = (callee.registerParameters ?? []).map(
    (register) => (caller.typed ? undefined : state.variables[register]) ?? UNKNOWN_VALUE,
  );
  return [...callee.parameters.map((_, index) => passed[index] ?? UNKNOWN_VALUE), ...registers];
}

function asArgument(value: Value): Value {
  return value.kind === 'ticks' ? { ...value, born: BEFORE_ENTRY } : value;
}

/** A callee that `handlesCode` may be what first puts a function in the memory that it is given, so it learns where every pointer points. */
export function contextFor(evaluator: Evaluator, state: State, actuals: readonly Value[], handlesCode: boolean): Context {
  const exact = actuals.map((actual) => asArgument(evaluator.exported(state, actual)));
  const plain = exact.map((value) => evaluator.withoutDataTargets(value));
  const passed = handlesCode || plain.some((value) => value.kind === 'symbolic' && value.targets) ? exact : plain;
  const facts = new Map<string, Fact>();
  for (const [cell, fact] of state.facts) {
    const value = asArgument(evaluator.withoutDataTargets(evaluator.exported(state, fact.value)));
    if (value.kind === 'unknown') continue;
    if (isGlobal(cell)) facts.set(cell, { value, field: fact.field, born: BEFORE_ENTRY });
    for (const [name, field] of viewsOf(evaluator, cell, fact, actuals, passed))
      facts.set(name, { value, field, born: BEFORE_ENTRY });
  }
  for (const [cell, { value }] of facts) if (facts.size > MOST_FACTS_PASSED && !isLasting(cell, value)) facts.delete(cell);
  return { flag: state.flag, arguments: passed, facts: facts.size > 0 ? facts : NO_FACTS };
}

export function entryState(body: Body, context: Context): State {
  const state = new State(context.flag, new Array<Value>(body.variableCount).fill(UNKNOWN_VALUE));
  parametersOf(body).forEach((variable, index) => {
    state.variables[variable] = renamed(context.arguments[index] ?? UNKNOWN_VALUE, `$${index}`, BEFORE_ENTRY);
  });
  for (const [cell, fact] of context.facts)
    state.facts.set(cell, { ...fact, value: renamed(fact.value, `%in${cell}`, BEFORE_ENTRY, `${cell}*`) });
  return state;
}

/** A result that is a parameter keeps that name, so that the caller sees its own value come back. */
function resultOf(evaluator: Evaluator, state: State, value: Value): Value {
  const isParameter = value.kind === 'symbolic' && /^\$\d+$/.test(value.name) && state.resolve(value) === value;
  return isParameter ? value : evaluator.exported(state, value);
}

export function exitOf(evaluator: Evaluator, state: State, value: Value | undefined, touched: bigint): Exit {
  const { body } = evaluator.graph;
  const facts = new Map<string, Fact>();
  for (const [cell, fact] of state.facts) {
    if (cell.includes('%') || (fact.field & touched) === 0n) continue;
    const known = evaluator.exported(state, fact.value);
    if (known.kind !== 'unknown') facts.set(cell, { value: known, field: fact.field, born: BEFORE_ENTRY });
  }
  return {
    flag: state.flag,
    eoi: state.eoi,
    mask: state.mask,
    direction: state.direction,
    facts,
    value: value && resultOf(evaluator, state, value),
    arguments: parametersOf(body).map((_, index) => evaluator.exported(state, symbolic(`$${index}`, BEFORE_ENTRY))),
    registers: (body.registerResults ?? []).map((register) => resultOf(evaluator, state, state.variables[register])),
  };
}

/** Brings everything but the interrupt flag back to the caller. */
export function returnTo(
  evaluator: Evaluator,
  state: State,
  call: Call,
  actuals: readonly Value[],
  callee: Summary,
  exit: Exit,
): void {
  const { effect, context } = callee;
  const imported = (value: Value): Value => {
    if (value.kind === 'ticks') return value.born === BEFORE_ENTRY ? value : { ...value, born: evaluator.rank };
    if (value.kind !== 'symbolic' || value.name === '') return evaluator.named(value);
    return combine('+', actuals[Number(value.name.slice(1))], { kind: 'number', value: value.offset });
  };
  const learned: [string, Fact][] = [];
  for (const [cell, fact] of exit.facts) {
    const index = /^\$(\d+)/.exec(cell)?.[1];
    const base = index === undefined ? undefined : actuals[Number(index)];
    const name = !base ? cell : base.kind === 'symbolic' ? rebase(cell, `$${index}`, 0, base.path, base.offset) : undefined;
    if (name === undefined) continue;
    const old = state.facts.get(name)?.value;
    if (old && (fact.field & effect.writes) === 0n) {
      adopt(state, old, fact.value);
      continue;
    }
    const value = evaluator.replace(state, old, imported(fact.value), call.site);
    const field = (base && fieldBehind(evaluator, cell, base)) ?? fact.field;
    learned.push([
      name,
      {
        value: value.kind === 'symbolic' ? { ...value, path: `${name}*` } : value,
        field,
        born: base ? bornOf(base) : BEFORE_ENTRY,
      },
    ]);
  }
  let reads = 0n;
  let writes = 0n;
  for (const [cell, fact] of state.facts) {
    for (const [, field] of viewsOf(evaluator, cell, fact, actuals, context.arguments)) {
      if (field === fact.field) continue;
      if (field & effect.reads) reads |= fact.field;
      if (field & effect.writes) writes |= fact.field;
    }
  }
  if (effect.writes & evaluator.memory.locations.unknown.field) {
    for (const actual of actuals) if (actual.kind === 'symbolic' && actual.targets) writes |= evaluator.locate(actual)[0].field;
  }
  evaluator.reads |= reads;
  evaluator.forget(state, writes, effect.writes);
  if (effect.forgetsMemory) {
    evaluator.forgetsMemory = true;
    state.forgetMemory();
  }
  for (const [name, fact] of learned) state.learn(name, fact);
  if (effect.exits.length > 1) exit.arguments.forEach((found, index) => adopt(state, actuals[index], found));
  state.eoi ||= exit.eoi;
  if (exit.mask !== 'untouched') state.mask = exit.mask;
  if (exit.direction !== 'untouched') state.direction = exit.direction;
  finishCall(evaluator, state, call, imported(exit.value ?? UNKNOWN_VALUE));
  if (evaluator.graph.body.typed) return;
  callee.body.registerResults?.forEach((register, index) => {
    if (register < state.variables.length && exit.registers[index])
      evaluator.assign(state, register, imported(exit.registers[index]));
  });
}

/** The callee's paths to this exit found out something about one of the caller's values. */
function adopt(state: State, mine: Value, found: Value): void {
  if (found.kind === 'number') assume(state, combine('==', mine, found), true);
  else if (isNonzero(found)) assume(state, mine, true);
}

export function finishCall(evaluator: Evaluator, state: State, call: Call, result: Value): void {
  for (const variable of call.clobbers ?? []) evaluator.assign(state, variable, UNKNOWN_VALUE);
  if (call.result !== undefined) evaluator.assign(state, call.result, result);
}

function describeResult(value: Value | undefined): string {
  return value?.kind === 'symbolic' ? `${value.name}+${value.offset}${describe(value)}` : value ? describe(value) : 'void';
}

const descriptions = new WeakMap<Effect, string>();

function describeEffect(effect: Effect): string {
  let text = descriptions.get(effect);
  if (text === undefined) {
    const exits = effect.exits.map(({ facts, value, arguments: found, registers, ...machine }) => [
      machine,
      [...facts].map(([cell, fact]) => [cell, describe(fact.value)]),
      [value, ...found, ...registers].map(describeResult),
    ]);
    descriptions.set(effect, (text = JSON.stringify([exits, effect.spans, effect.forgetsMemory, effect.sensitive])));
  }
  return text;
}

/** Whether a caller that knew something of `fields` would go on just the same. */
export function sameEffect(first: Effect, second: Effect, fields: bigint): boolean {
  const changed = (first.reads ^ second.reads) | (first.writes ^ second.writes);
  return (
    (changed & fields) === 0n &&
    ((first.exits === second.exits && first.spans === second.spans) || describeEffect(first) === describeEffect(second))
  );
}

/** The fields that a function and its callees touch. */
export function withCallees(own: Accesses, calls: readonly FunctionCall[]): Accesses {
  let { reads, writes } = own;
  for (const { used } of calls) {
    reads |= used?.effect.reads ?? 0n;
    writes |= used?.effect.writes ?? 0n;
  }
  return { reads, writes };
}
