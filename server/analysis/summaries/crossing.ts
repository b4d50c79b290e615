// Puts what a caller knows into its callee's terms.
import { cellAt, NO_CELLS, pointsAt, type Cell } from '../memory/cells';
import { placesAt } from '../memory/place';
import type { Run } from '../flow/run';
import type { State } from '../flow/state';
import { extentsOf, holdsAddress } from '../values/extents';
import type { Location } from '../values/location';
import type { NumberSet } from '../values/number-set';
import {
  BEFORE_ENTRY,
  inputTerm,
  isObject,
  isUniversal,
  type InputTerm,
  type Term,
} from '../values/terms';
import {
  choicesOf,
  keyOfValue,
  sameValue,
  symbolic,
  UNKNOWN_VALUE,
  type Extent,
  type Flag,
  type Symbolic,
  type Value,
} from '../values/value';
import type { Context, ContextKind } from './summary';

/** A context, with the caller's value for each of its inputs. */
export interface Crossing {
  readonly context: Context;
  readonly inputs: readonly (Value | undefined)[];
  /** Addresses of locals that the callee takes for unknown pointers. */
  readonly hidden: readonly Value[];
}

const NONE: readonly never[] = [];

export function contextOf(
  kind: ContextKind,
  flag: Flag,
  passed: readonly Value[],
  cells: readonly Cell[] = NO_CELLS,
  escaped: readonly InputTerm[] = NONE,
): Context {
  let key: string = flag;
  for (const value of passed) key += `,${keyOfValue(value)}`;
  for (const cell of cells) key += `;${keyOfCell(cell)}`;
  for (const { index } of escaped) key += `^${index}`;
  return { kind, flag, arguments: passed, cells, escaped, key };
}

/** A constant that is dropped is marked, so that no finding rests on a branch on it. */
export function vagueContext(context: Context): Context {
  const blurred = context.arguments.map((value, index): Value => {
    if (value.kind === 'flags') return value;
    return choicesOf(value) ? symbolic(inputTerm(index), { unresolved: true }) : UNKNOWN_VALUE;
  });
  return contextOf('plain', context.flag, blurred);
}

export function keyOfCell({ base, offset, bytes, value, places }: Cell): string {
  const types = places.map(({ type }) => type.id).join();
  return `${base.id} ${offset} ${bytes} ${types} ${keyOfValue(value)}`;
}

/** A value that is no symbolic one, as another function sees it. */
export function carriedOver(value: Exclude<Value, Symbolic>): Value {
  if (value.kind === 'flags') return { ...value, owed: false };
  return value.kind === 'ticks' ? { ...value, rank: BEFORE_ENTRY } : value;
}

/** Where a pointer with an index points, if that means the same everywhere. */
export function universalExtents(value: Symbolic): readonly Extent[] | undefined {
  if (isObject(value.term) || !holdsAddress(value)) return undefined;
  const extents = extentsOf(value);
  return extents.every(({ base }) => isUniversal(base)) ? extents : undefined;
}

/** The cell under another base, which lies `distance` bytes after the old one. */
export function rebased(cell: Cell, base: Term, distance: number, value: Value): Cell {
  const offset = cell.offset - distance;
  const address = symbolic(base, { offset });
  const types = new Set(cell.places.map(({ type }) => type));
  const places = [...types].flatMap((type) => placesAt(address, cell.bytes, type));
  return { base, offset, bytes: cell.bytes, value, places, isWritten: cell.isWritten };
}

/** How much of a value is passed on. */
export interface Detail {
  /** Whether the callee learns which object it points at. */
  keepsAddress: boolean;
  numbers: NumberSet;
  targets: readonly Location[] | undefined;
}

interface Input {
  term: InputTerm;
  /** The offset that the caller's value had when it was first met. */
  offset: number;
}

/** Builds a crossing. In a fuller one, values with one term in the caller have one in the callee. */
export class CrossingBuilder {
  private readonly inputs: (Value | undefined)[] = [];
  private readonly byTerm = new Map<Term, Input>();
  private readonly hidden: Value[] = [];
  private readonly escaped: InputTerm[] = [];
  private readonly passed: Value[] = [];
  private readonly cells: Cell[] = [];

  constructor(
    private readonly run: Run,
    private readonly state: State,
    private readonly detailOf: (value: Symbolic) => Detail,
    private readonly kind: ContextKind,
  ) {}

  /** They must be refined. */
  addArguments(actuals: readonly Value[]): void {
    actuals.forEach((actual, index) => {
      this.inputs[index] = actual;
      const value = this.translated(actual, index);
      // That is what an unknown argument becomes anyway, and it keeps the key short.
      const isBare = value.kind === 'symbolic' && sameValue(value, symbolic(inputTerm(index)));
      this.passed.push(isBare ? UNKNOWN_VALUE : value);
    });
  }

  /** Adds those of the cells that the callee can reach, and the pointers that lead to them. */
  addCells(wanted: readonly Cell[]): void {
    const waiting = new Set(wanted);
    for (let size = Infinity; waiting.size < size;) {
      size = waiting.size;
      for (const cell of waiting) if (this.addCell(cell)) waiting.delete(cell);
    }
  }

  finish(): Crossing {
    const { inputs, hidden, escaped } = this;
    const cells = this.cells.sort(
      (first, second) => first.base.id - second.base.id || first.offset - second.offset,
    );
    return {
      context: contextOf(this.kind, this.state.flag, this.passed, cells, escaped),
      inputs,
      hidden,
    };
  }

  private addCell(cell: Cell): boolean {
    const input = this.byTerm.get(cell.base);
    if (!input && !isUniversal(cell.base)) return false;
    const known = this.state.constraints.refine(cell.value);
    const value = this.translated(known, this.inputs.length);
    const moved = rebased(cell, input?.term ?? cell.base, input?.offset ?? 0, value);
    this.cells.push(cellAt(moved, value, moved.places, false));
    return true;
  }

  /** `index` is that of the input that it becomes, if it needs a new one. */
  private translated(value: Value, index: number): Value {
    if (value.kind !== 'symbolic') return carriedOver(value);
    const detail = this.detailOf(value);
    const { keepsAddress, targets } = detail;
    const numbers = keepsAddress && isObject(value.term) ? value.numbers : detail.numbers;
    const { unresolved } = value;
    if (keepsAddress && isUniversal(value.term))
      return symbolic(value.term, { offset: value.offset, numbers, targets });
    const extents = keepsAddress ? universalExtents(value) : undefined;
    const isLocal = keepsAddress && isObject(value.term);
    if (!isLocal && !extents && holdsAddress(value)) this.hidden.push(value);
    const input = this.inputFor(value, index, isLocal);
    const offset = value.offset - input.offset;
    const own = offset === 0 ? extents : undefined;
    return symbolic(input.term, { offset, numbers, targets, unresolved, extents: own });
  }

  private inputFor(value: Symbolic, index: number, isLocal: boolean): Input {
    const known = this.kind === 'fuller' ? this.byTerm.get(value.term) : undefined;
    if (known) return known;
    const input = { term: inputTerm(index, isLocal), offset: value.offset };
    this.inputs[index] = value;
    this.byTerm.set(value.term, input);
    if (isLocal && this.run.escaped.has(value.term)) this.escaped.push(input.term);
    return input;
  }
}

/** The chosen cells, and those that hold the pointers to them. */
export function withPointersTo(chosen: readonly Cell[], all: readonly Cell[]): Cell[] {
  const cells = new Set(chosen);
  for (const cell of cells) {
    if (isUniversal(cell.base)) continue;
    for (const other of all) if (pointsAt(other, cell)) cells.add(other);
  }
  return all.filter((cell) => cells.has(cell));
}
