// Carries what is known across a call, in both directions.
import { combine } from './arithmetic';
import { cellName } from './cells';
import { assume } from './conditions';
import type { Evaluator } from './evaluator';
import type { Body, Call } from '../graph/graph';
import { shifted } from './range';
import { isLasting, State, type Fact } from './state';
import type {
  Accesses,
  Clue,
  Context,
  Effect,
  Exit,
  FunctionCall,
  Offer,
  Summary,
} from './summary';
import {
  BEFORE_ENTRY,
  bornOf,
  describe,
  hasWrapped,
  isNonzero,
  renamed,
  symbolic,
  UNKNOWN_VALUE,
  type Value,
} from './value';

const MOST_FACTS_PASSED = 12;
const RESULT = '$r';
export const NO_FACTS: ReadonlyMap<string, Fact> = new Map();

/** The name of `cell` as seen from `to`, if it is reached through `from`. Both point at the same byte. */
function rebase(
  cell: string,
  from: string,
  fromOffset: number,
  to: string,
  toOffset: number,
): string | undefined {
  if (!cell.startsWith(from)) return undefined;
  const rest = cell.slice(from.length);
  if (rest === '' || '.*['.includes(rest[0])) return cellName(to, toOffset - fromOffset) + rest;
  const match = /^\+(-?\d+)((?:[.*[].*)?)$/s.exec(rest);
  return match ? cellName(to, Number(match[1]) - fromOffset + toOffset) + match[2] : undefined;
}

/** The field of a cell such as `$0+4`, which has no name of its own: it depends on what is known of the pointer. */
function fieldBehind(evaluator: Evaluator, cell: string, pointer: Value): bigint | undefined {
  const match = /^\$\d+(?:\+(-?\d+))?(?:\[\d+\])?$/.exec(cell);
  return match
    ? evaluator.memory.locations.shift(evaluator.locate(pointer)[0], Number(match[1] ?? 0)).field
    : undefined;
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
    const name =
      actual.kind === 'symbolic'
        ? rebase(cell, actual.path, actual.offset, `$${index}`, 0)
        : undefined;
    if (name !== undefined && !/%|\+-/.test(name))
      views.push([name, fieldBehind(evaluator, name, passed[index]) ?? fact.field]);
  }
  return views;
}

function isGlobal(cell: string): boolean {
  return !cell.includes('%') && !cell.startsWith('$');
}

function parametersOf(body: Body): readonly number[] {
  return body.registerParameters
    ? [...body.parameters, ...body.registerParameters]
    : body.parameters;
}

/** The caller's value for each of the callee's parameters. */
export function actualArguments(
  state: State,
  caller: Body,
  callee: Body,
  passed: readonly Value[],
): Value[] {
  const registers = (callee.registerParameters ?? []).map(
    (register) => (caller.typed ? undefined : state.variables[register]) ?? UNKNOWN_VALUE,
  );
  return [...callee.parameters.map((_, index) => passed[index] ?? UNKNOWN_VALUE), ...registers];
}

function asArgument(value: Value): Value {
  return value.kind === 'ticks' ? { ...value, born: BEFORE_ENTRY } : value;
}

function factsFor(
  evaluator: Evaluator,
  state: State,
  actuals: readonly Value[],
  passed: readonly Value[],
  wantsAll: boolean,
): Context['facts'] {
  let facts: Map<string, Fact> | undefined;
  state.facts.forEach((fact, cell) => {
    if (!wantsAll && !isLasting(cell, fact.value)) return;
    const value = asArgument(evaluator.withoutDataTargets(evaluator.exported(state, fact.value)));
    if (value.kind === 'unknown') return;
    if (isGlobal(cell))
      (facts ??= new Map()).set(cell, { value, field: fact.field, born: BEFORE_ENTRY });
    for (const [name, field] of viewsOf(evaluator, cell, fact, actuals, passed))
      (facts ??= new Map()).set(name, { value, field, born: BEFORE_ENTRY });
  });
  if (facts && facts.size > MOST_FACTS_PASSED)
    for (const [cell, { value }] of facts)
      if (facts.size > MOST_FACTS_PASSED && !isLasting(cell, value)) facts.delete(cell);
  return facts ?? NO_FACTS;
}

/** A callee that `handlesCode` may be what first puts a function in the memory that it is given, so it learns where every pointer points. */
export function offerFor(
  evaluator: Evaluator,
  state: State,
  actuals: readonly Value[],
  handlesCode: boolean,
): Offer {
  const exact = actuals.map((actual) => asArgument(evaluator.exported(state, actual)));
  const plain = handlesCode ? exact : exact.map((value) => evaluator.withoutDataTargets(value));
  const passed = plain.some((value) => value.kind === 'symbolic' && value.targets) ? exact : plain;
  return {
    flag: state.flag,
    arguments: passed,
    facts: factsFor(evaluator, state, actuals, passed, false),
    isAwaited: evaluator.endsLoop && state.flag !== 'disabled',
    allFacts: () => factsFor(evaluator, state, actuals, passed, true),
  };
}

export function entryState(body: Body, context: Context): State {
  const state = new State(context.flag, new Array<Value>(body.variableCount).fill(UNKNOWN_VALUE));
  parametersOf(body).forEach((variable, index) => {
    state.variables[variable] = renamed(
      context.arguments[index] ?? UNKNOWN_VALUE,
      `$${index}`,
      BEFORE_ENTRY,
    );
  });
  for (const [cell, fact] of context.facts)
    state.facts.set(cell, {
      ...fact,
      value: renamed(fact.value, `%in${cell}`, BEFORE_ENTRY, `${cell}*`),
    });
  return state;
}

/** A result that is a parameter keeps that name, so that the caller sees its own value come back. */
function resultOf(evaluator: Evaluator, state: State, value: Value): Value {
  const isParameter =
    value.kind === 'symbolic' &&
    /^\$\d+$/.test(value.name) &&
    !hasWrapped(value) &&
    state.resolve(value) === value;
  return isParameter ? value : evaluator.exported(state, value);
}

export function exitOf(
  evaluator: Evaluator,
  state: State,
  value: Value | undefined,
  touched: bigint,
  clues: readonly Clue[],
): Exit {
  const { body } = evaluator.graph;
  const facts = new Map<string, Fact>();
  state.facts.forEach((fact, own) => {
    // Memory that only this function can name is known to the caller as what the result points at.
    const cell = !own.includes('%')
      ? own
      : value?.kind === 'symbolic'
        ? rebase(own, value.path, value.offset, RESULT, 0)
        : undefined;
    if (cell === undefined || cell.includes('%')) return;
    const known = evaluator.exported(state, fact.value);
    if (known.kind !== 'unknown' && (fact.field & touched) !== 0n)
      facts.set(cell, { value: known, field: fact.field, born: BEFORE_ENTRY });
  });
  return {
    flag: state.flag,
    eoi: state.eoi,
    mask: state.mask,
    direction: state.direction,
    facts,
    clues,
    value: value && resultOf(evaluator, state, value),
    arguments: parametersOf(body).map((_, index) =>
      evaluator.exported(state, symbolic(`$${index}`, BEFORE_ENTRY)),
    ),
    registers: (body.registerResults ?? []).map((register) =>
      resultOf(evaluator, state, state.variables[register]),
    ),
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
    if (value.kind === 'ticks')
      return value.born === BEFORE_ENTRY ? value : { ...value, born: evaluator.rank };
    if (value.kind !== 'symbolic' || value.name === '') return evaluator.named(value);
    return combine('+', actuals[Number(value.name.slice(1))], {
      kind: 'number',
      value: value.offset,
    });
  };
  const learned: [string, Fact][] = [];
  const result = imported(exit.value ?? UNKNOWN_VALUE);
  for (const [cell, fact] of exit.facts) {
    const { name, base } = callersCell(cell, actuals, result);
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
  actuals.forEach((actual, index) => {
    if (actual.kind !== 'symbolic') return;
    const { path, offset } = actual;
    state.facts.forEach((fact, cell) => {
      // A cell that the callee reaches by a field's name has the same field there.
      if (!cell.startsWith(path) || cell[path.length] === '.') return;
      const view = rebase(cell, path, offset, `$${index}`, 0);
      const field =
        view === undefined || view.includes('+-')
          ? undefined
          : fieldBehind(evaluator, view, context.arguments[index]);
      if (field === undefined || field === fact.field) return;
      if (field & effect.reads) reads |= fact.field;
      if (field & effect.writes) writes |= fact.field;
    });
  });
  // What the callee does through a plain pointer, it does to whatever it was given.
  const { field: anywhere } = evaluator.memory.locations.unknown;
  for (const actual of effect.reads & anywhere || effect.writes & anywhere ? actuals : []) {
    const field =
      actual.kind === 'symbolic' && actual.targets ? evaluator.locate(actual)[0].field : 0n;
    if (effect.reads & anywhere) reads |= field;
    if (effect.writes & anywhere) writes |= field;
  }
  if (effect.writes & anywhere)
    for (const index of callee.body.buffers ?? []) evaluator.escape(state, actuals[index]);
  evaluator.reads |= reads;
  evaluator.forget(state, writes, effect.writes);
  if (effect.forgetsMemory) {
    evaluator.forgetsMemory = true;
    state.forgetMemory();
  }
  for (const [name, fact] of learned) state.learn(name, fact);
  if (effect.exits.length > 1)
    exit.arguments.forEach((found, index) => adopt(state, actuals[index], found));
  state.eoi ||= exit.eoi;
  if (exit.mask !== 'untouched') state.mask = exit.mask;
  if (exit.direction !== 'untouched') state.direction = exit.direction;
  finishCall(
    evaluator,
    state,
    call,
    exit.clues.length > 0 ? withClues(evaluator, state, result, exit.clues, actuals) : result,
  );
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
  if (found.kind === 'symbolic' && found.range && mine.kind === 'symbolic' && !hasWrapped(mine))
    state.restrict(mine, shifted(found.range, -mine.offset));
}

/** The caller's name for one of the callee's cells, and the pointer through which it is reached, if any. */
function callersCell(
  cell: string,
  actuals: readonly Value[],
  result: Value,
): { name?: string; base?: Value } {
  if (cell[0] !== '$') return { name: cell };
  const pointer = /^\$(\d+|r)/.exec(cell)![0];
  const base = pointer === RESULT ? result : actuals[Number(pointer.slice(1))];
  return {
    name: base?.kind === 'symbolic' ? rebase(cell, pointer, 0, base.path, base.offset) : undefined,
    base,
  };
}

function withClues(
  evaluator: Evaluator,
  state: State,
  result: Value,
  clues: readonly Clue[],
  actuals: readonly Value[],
): Value {
  if (result.kind !== 'symbolic' || result.offset !== 0) return result;
  const subjectOf = ({ subject, field }: Clue): Value => {
    if (typeof subject === 'number') return actuals[subject];
    const { name, base } = callersCell(subject, actuals, UNKNOWN_VALUE);
    if (name === undefined) return UNKNOWN_VALUE;
    return evaluator.contentOf(
      state,
      name,
      (base && fieldBehind(evaluator, subject, base)) ?? field!,
      base ? bornOf(base) : BEFORE_ENTRY,
    );
  };
  const implies = clues.flatMap((clue) => {
    const subject = subjectOf(clue);
    return subject.kind === 'symbolic' && !hasWrapped(subject)
      ? { when: clue.when, subject, range: clue.range }
      : [];
  });
  return { ...result, implies };
}

export function finishCall(evaluator: Evaluator, state: State, call: Call, result: Value): void {
  for (const variable of call.clobbers ?? []) evaluator.assign(state, variable, UNKNOWN_VALUE);
  if (call.result !== undefined) evaluator.assign(state, call.result, result);
}

function describeResult(value: Value | undefined): string {
  return value?.kind === 'symbolic'
    ? `${value.name}+${value.offset}${describe(value)}`
    : value
      ? describe(value)
      : 'void';
}

const descriptions = new WeakMap<Effect, string>();

function describeEffect(effect: Effect): string {
  let text = descriptions.get(effect);
  if (text === undefined) {
    const exits = effect.exits.map(
      ({ facts, value, arguments: found, registers, clues, ...machine }) => [
        machine,
        clues.map(({ when, subject, range }) => [when, subject, range]),
        [...facts].map(([cell, fact]) => [cell, describe(fact.value)]),
        [value, ...found, ...registers].map(describeResult),
      ],
    );
    descriptions.set(
      effect,
      (text = JSON.stringify([
        exits,
        effect.spans,
        effect.forgetsMemory,
        effect.sensitive,
        effect.dispatches,
      ])),
    );
  }
  return text;
}

/** Whether a caller that knew something of `fields` would go on just the same. */
export function sameEffect(first: Effect, second: Effect, fields: bigint): boolean {
  const changed = (first.reads ^ second.reads) | (first.writes ^ second.writes);
  return (
    (changed & fields) === 0n &&
    ((first.exits === second.exits && first.spans === second.spans) ||
      describeEffect(first) === describeEffect(second))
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
