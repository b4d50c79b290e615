// Brings what a callee did back into its caller's state.
import type { Site } from '../../graph/graph';
import { forgetMemory, forgetPlaces, forgetShared } from '../flow/forgetting';
import { addressIn, spanAt } from '../flow/loads';
import type { Run } from '../flow/run';
import type { State } from '../flow/state';
import { kept } from '../flow/stores';
import { cellAt, findCell, spansOverlap, withCell, type Cell, type Span } from '../memory/cells';
import { isExact, placesAt, type Place } from '../memory/place';
import { PLAIN, type AccessType } from '../values/access-type';
import { combine } from '../values/arithmetic';
import type { Clause, Constraint } from '../values/constraints';
import { intersection, isEmpty, ANY_NUMBER } from '../values/number-set';
import { plus } from '../values/operations';
import { BEFORE_ENTRY, isUniversal } from '../values/terms';
import {
  number,
  numbersOf,
  symbolic,
  UNKNOWN_VALUE,
  withTraits,
  type Symbolic,
  type Value,
} from '../values/value';
import type { Crossing } from './crossing';
import type { Results } from './exits';
import type { Effect, Exit, Summary } from './summary';

/** A plain access through a pointer to a field is one to that field. */
function typeInCaller(type: AccessType, pointer: Symbolic): AccessType {
  return type === PLAIN ? (pointer.type ?? PLAIN) : type;
}

function pointerTo(crossing: Crossing, { base }: Place): Symbolic | undefined {
  const actual = base.kind === 'input' ? crossing.inputs[base.index] : undefined;
  return actual?.kind === 'symbolic' ? actual : undefined;
}

/** Where a place behind one of the callee's inputs lies for the caller. */
export function placesInCaller(crossing: Crossing, place: Place): Place[] {
  const pointer = pointerTo(crossing, place);
  return pointer ? placesAt(pointer, place.bytes, typeInCaller(place.type, pointer), place) : [];
}

/** What every exit of the callee has in common: the memory that it may have read and written. */
export function applyEffect(run: Run, state: State, crossing: Crossing, effect: Effect): void {
  for (const pointer of crossing.hidden) run.escape(pointer);
  for (const { index } of effect.escapes) run.escape(crossing.inputs[index] ?? UNKNOWN_VALUE);
  for (const place of effect.reads.throughInputs)
    for (const own of placesInCaller(crossing, place)) run.reads.add(own);
  // An exit replaces saved flags itself, and notices if that loses a save.
  const savesFlags = effect.exits.some(({ cells }) => cells.some(isNewSave));
  for (const place of effect.writes.throughInputs) {
    const pointer = pointerTo(crossing, place);
    const places = placesInCaller(crossing, place);
    for (const own of places) run.writes.add(own);
    const isSure = pointer && isExact(place) && !savesFlags;
    const exact = isSure ? spanAt(plus(pointer, place.low), place.bytes) : undefined;
    if (state.cells.length > 0) forgetPlaces(run, state, places, exact);
  }
  forgetShared(run, state, effect.writes.shared);
  if (effect.forgetsMemory) forgetMemory(run, state);
}

function isNewSave({ value, isWritten }: Cell): boolean {
  return isWritten && value.kind === 'flags';
}

/** Takes one exit. `applyEffect` must have been called. */
export class Return {
  /** The caller's value for each output that has been met. */
  private readonly outputs: (Value | undefined)[] = [];

  constructor(
    private readonly run: Run,
    private readonly state: State,
    private readonly crossing: Crossing,
    private readonly site: Site,
  ) {}

  take({ context }: Summary, exit: Exit): Results {
    const { state } = this;
    for (const cell of exit.cells) this.takeCell(cell);
    exit.arguments.forEach((found, index) => {
      const isNews = numbersOf(found) !== numbersOf(context.arguments[index]);
      if (isNews) this.adopt(this.crossing.inputs[index], found);
    });
    state.eoi ||= exit.eoi;
    if (exit.mask !== 'untouched') state.mask = exit.mask;
    if (exit.direction !== 'untouched') state.direction = exit.direction;
    const results = {
      value: exit.value && this.imported(exit.value),
      high: exit.high && this.imported(exit.high),
      registers: exit.registers.map((value) => this.imported(value)),
    };
    for (const clause of exit.clauses) this.takeClause(clause);
    return results;
  }

  private takeCell(cell: Cell): void {
    const { run, state } = this;
    const pointer = this.imported(symbolic(cell.base, { offset: cell.offset }));
    const address = addressIn(run, state, pointer);
    const span = spanAt(address, cell.bytes);
    const old = findCell(state.cells, span);
    if (!cell.isWritten && old) return this.recognize(old.value, cell.value);
    if (!cell.isWritten && this.knowsPartOf(span)) return;
    const raw = this.imported(cell.value);
    const value = kept(run, state, cell.isWritten ? old?.value : undefined, raw, this.site);
    const types = new Set(cell.places.map(({ type }) => typeInCaller(type, address)));
    const places = isUniversal(cell.base)
      ? cell.places
      : [...types].flatMap((type) => placesAt(address, cell.bytes, type));
    state.cells = withCell(run.terms, state.cells, cellAt(span, value, places, cell.isWritten));
  }

  private knowsPartOf(span: Span): boolean {
    return this.state.cells.some((other) => spansOverlap(other, span));
  }

  /** The callee read a value that the caller has a name for already. */
  private recognize(mine: Value, found: Value): void {
    if (found.kind === 'symbolic' && found.term.kind === 'output')
      this.outputs[found.term.index] ??= combine(this.run.terms, '-', mine, number(found.offset));
    this.adopt(mine, found);
  }

  /** The callee's paths to this exit found out something about one of the caller's values. */
  private adopt(mine: Value | undefined, found: Value): void {
    const numbers = numbersOf(found);
    if (mine?.kind === 'symbolic' && numbers !== ANY_NUMBER)
      this.state.constraints.restrict(mine, numbers);
  }

  private takeClause(clause: Clause): void {
    const parts: Constraint[] = [];
    for (const { value, numbers } of clause) {
      const own = this.imported(value);
      if (own.kind !== 'symbolic') return;
      parts.push({ value: own, numbers });
    }
    this.state.constraints.addClause(parts);
  }

  private imported(value: Value): Value {
    const { terms } = this.run;
    if (value.kind === 'ticks' && value.rank !== BEFORE_ENTRY)
      return { ...value, rank: terms.rank };
    if (value.kind !== 'symbolic') return value;
    const { term } = value;
    if (term.kind === 'input') return this.after(this.crossing.inputs[term.index], value);
    if (term.kind !== 'output') return value;
    const known = this.outputs[term.index];
    if (known) return this.after(known, value);
    const own = withTraits(value, { term: terms.fresh() });
    this.outputs[term.index] = plus(own, -own.offset);
    return own;
  }

  /** The caller's own value for the callee's term, with what the callee did to it. */
  private after(start: Value | undefined, value: Symbolic): Value {
    if (start === undefined) return UNKNOWN_VALUE;
    const moved =
      value.offset === 0 ? start : combine(this.run.terms, '+', start, number(value.offset));
    if (moved.kind !== 'symbolic') return moved;
    const isAsPassed = value.offset === 0 && !value.type && value.numbers === ANY_NUMBER;
    if (isAsPassed && (moved.targets || !value.targets)) return moved;
    const numbers = intersection(moved.numbers, value.numbers);
    return withTraits(moved, {
      numbers: isEmpty(numbers) ? moved.numbers : numbers,
      type: value.type ?? moved.type,
      targets: value.type ? value.targets : (moved.targets ?? value.targets),
    });
  }
}
