// Turns the state in which a function returns into what its callers can use.
import type { Run } from '../flow/run';
import type { State } from '../flow/state';
import { withValue, type Cell } from '../memory/cells';
import type { Clause, Constraint } from '../values/constraints';
import { holdsAddress } from '../values/extents';
import { ANY_NUMBER, includes, NONZERO, union, ZERO, type NumberSet } from '../values/number-set';
import { ANONYMOUS, isUniversal, outputTerm, type Term } from '../values/terms';
import { numbersOf, symbolic, type Symbolic, type Value } from '../values/value';
import { carriedOver, rebased, universalExtents } from './crossing';
import type { Exit } from './summary';

export interface Results {
  value?: Value;
  high?: Value;
  registers: readonly Value[];
}

const MOST_CELLS_RETURNED = 128;

/** A value for the rules and the registrations to look at, with no name of its function's. */
export function detached(run: Run, state: State, raw: Value): Value {
  const value = state.constraints.refine(raw);
  if (value.kind !== 'symbolic') return carriedOver(value);
  const { term, offset, numbers, unresolved } = value;
  const targets = value.targets ?? (offset > 0 ? run.locate(value) : undefined);
  if (isUniversal(term)) return symbolic(term, { offset, numbers, targets });
  return symbolic(ANONYMOUS, { numbers, targets, unresolved });
}

function isKnownToCaller(term: Term): boolean {
  return term.kind === 'input' || isUniversal(term);
}

/** Gives the function's own terms names as outputs. */
class Outputs {
  private readonly byTerm = new Map<Term, { term: Term; offset: number }>();

  constructor(
    private readonly run: Run,
    private readonly state: State,
  ) {}

  value(raw: Value): Value {
    const value = this.state.constraints.refine(raw);
    // A reading keeps its rank, which tells the caller whether it was made in here.
    if (value.kind === 'ticks') return value;
    if (value.kind !== 'symbolic') return carriedOver(value);
    const { numbers, targets, unresolved, type } = value;
    if (isKnownToCaller(value.term)) return value;
    const extents = universalExtents(value);
    const isDerived = value.operation !== undefined || value.extents !== undefined;
    if (!extents && isDerived) this.run.escape(value);
    const output = this.outputFor(value.term, value.offset);
    const offset = value.offset - output.offset;
    const own = offset === 0 ? extents : undefined;
    return symbolic(output.term, { offset, numbers, targets, unresolved, type, extents: own });
  }

  cell(cell: Cell): Cell {
    const value = this.value(cell.value);
    if (isKnownToCaller(cell.base)) return withValue(cell, value);
    const output = this.outputFor(cell.base, 0);
    return rebased(cell, output.term, output.offset, value);
  }

  /** Without what the branches have found of it, since the constraint is to say that. */
  constraint({ value, numbers }: Constraint): Constraint {
    if (isKnownToCaller(value.term))
      return { value: symbolic(value.term, { offset: value.offset }), numbers };
    const output = this.outputFor(value.term, value.offset);
    return { value: symbolic(output.term, { offset: value.offset - output.offset }), numbers };
  }

  private outputFor(term: Term, offset: number): { term: Term; offset: number } {
    let output = this.byTerm.get(term);
    if (!output) {
      output = { term: outputTerm(this.byTerm.size), offset };
      this.byTerm.set(term, output);
    }
    return output;
  }
}

/** `passed` are the values that the function was entered with. */
export function exitOf(
  run: Run,
  state: State,
  results: Results,
  passed: readonly Value[],
  clauses: readonly Clause[],
): Exit {
  const outputs = new Outputs(run, state);
  const exported = (value: Value): Value => outputs.value(value);
  const handedBack = [results.value, results.high, ...results.registers];
  const mentioned = clauses.flat().map(({ value }) => value);
  return {
    flag: state.flag,
    eoi: state.eoi,
    mask: state.mask,
    direction: state.direction,
    value: results.value && exported(results.value),
    high: results.high && exported(results.high),
    registers: results.registers.map(exported),
    arguments: passed.map(exported),
    cells: cellsForCaller(state, [...handedBack, ...mentioned]).map((cell) => outputs.cell(cell)),
    clauses: clauses.map((clause) => clause.map((part) => outputs.constraint(part))),
  };
}

function termsOf(values: readonly (Value | undefined)[]): Set<Term> {
  return new Set(values.flatMap((value) => (value?.kind === 'symbolic' ? value.term : [])));
}

/** The cells that the caller can reach, and from which it learns something. */
function cellsForCaller(state: State, results: readonly (Value | undefined)[]): Cell[] {
  const reachable = reachableCells(state.cells, termsOf(results));
  const used = termsOf(results);
  const chosen = new Set<Cell>();
  // Later cells mostly lie behind the pointers in earlier ones.
  for (const cell of reachable.toReversed()) {
    const { base, value } = cell;
    const isUsed = value.kind === 'symbolic' && used.has(value.term);
    const hasRoom = chosen.size < MOST_CELLS_RETURNED || value.kind === 'flags';
    if (!isUsed && !(hasRoom && isTelling(state, cell))) continue;
    chosen.add(cell);
    used.add(base);
    if (value.kind === 'symbolic' && cell.isWritten) used.add(value.term);
  }
  return reachable.filter((cell) => chosen.has(cell));
}

function reachableCells(cells: readonly Cell[], visible: Set<Term>): Cell[] {
  const isReachable = ({ base }: Cell): boolean =>
    isKnownToCaller(base) || (visible.has(base) && base.kind !== 'frame');
  for (let size = -1; size < visible.size;) {
    size = visible.size;
    for (const cell of cells)
      if (cell.value.kind === 'symbolic' && isReachable(cell)) visible.add(cell.value.term);
  }
  return cells.filter(isReachable);
}

function isTelling(state: State, cell: Cell): boolean {
  const { value: raw, isWritten } = cell;
  if (raw.kind !== 'symbolic') return raw.kind !== 'unknown';
  const value = state.constraints.refine(raw);
  if (value.kind !== 'symbolic' || !includes(value.numbers, raw.numbers)) return true;
  if (!isWritten) return false;
  const hasTraits = value.numbers !== ANY_NUMBER || value.targets !== undefined;
  return hasTraits || isKnownToCaller(value.term) || holdsAddress(value);
}

export interface Answer {
  state: State;
  value: Value;
}

/** For a predicate: what each of its answers says about some values that it looked at. */
export function clausesOf(
  answers: readonly Answer[],
  result: Symbolic,
  subjects: readonly Symbolic[],
): Clause[] {
  const clauses: Clause[] = [];
  for (const truth of [true, false]) {
    const ways = answers.flatMap(({ state, value }) => {
      const constraints = state.constraints.clone();
      return constraints.assume(value, truth) ? constraints : [];
    });
    if (ways.length === 0) continue;
    const otherAnswer = { value: result, numbers: truth ? ZERO : NONZERO };
    for (const subject of subjects) {
      const found: NumberSet = ways.map((way) => numbersOf(way.refine(subject))).reduce(union);
      if (!includes(found, subject.numbers))
        clauses.push([otherAnswer, { value: subject, numbers: found }]);
    }
  }
  return clauses;
}
