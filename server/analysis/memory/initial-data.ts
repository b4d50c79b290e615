// What the program's variables hold when it is loaded.
import type { InitialBytes, Initializer, Unit } from '../../graph/graph';
import { addTo, allMatch } from '../../support/collections';
import type { Location } from '../values/location';
import type { GlobalTerm, Term } from '../values/terms';
import { number, sameValue, type Symbolic, type Value } from '../values/value';
import type { Pointer } from './points-to';

/** An initializer whose value is an address, worked out. */
export interface InitialPointer {
  readonly address: Symbolic;
  readonly value: Symbolic;
  readonly cell: Location;
  /** Absent for a string. */
  readonly target: Location | undefined;
  readonly isConstant: boolean;
}

function sameBytes(first: InitialBytes, second: InitialBytes): boolean {
  if (first === second) return true;
  const haveSamePlace = first.symbol === second.symbol && first.offset === second.offset;
  const areAlike = haveSamePlace && first.isConstant === second.isConstant;
  return areAlike && Buffer.compare(first.bytes, second.bytes) === 0;
}

function samePointer(first: InitialPointer, second: InitialPointer): boolean {
  if (first === second) return true;
  const areAlike = sameValue(first.address, second.address) && sameValue(first.value, second.value);
  return areAlike && first.isConstant === second.isConstant;
}

export class InitialData {
  static readonly NONE = new InitialData([], []);
  readonly flows: readonly Pointer[];
  private readonly runsBySymbol = new Map<string, InitialBytes[]>();
  private readonly constantPointers = new Map<Term, Map<number, Symbolic>>();

  private constructor(
    private readonly runs: readonly InitialBytes[],
    readonly pointers: readonly InitialPointer[],
  ) {
    for (const run of runs) addTo(this.runsBySymbol, run.symbol, run);
    this.flows = pointers.flatMap(({ cell, target }) =>
      target ? { kind: 'pointer', cell, target, isGuess: false } : [],
    );
    for (const { address, value, isConstant } of pointers) {
      if (!isConstant) continue;
      const byOffset = this.constantPointers.get(address.term) ?? new Map<number, Symbolic>();
      this.constantPointers.set(address.term, byOffset.set(address.offset, value));
    }
  }

  /** Gives this very object if nothing has changed. */
  updated(
    units: readonly Unit[],
    pointerIn: (initializer: Initializer) => InitialPointer | undefined,
  ): InitialData {
    const runs = units.flatMap((unit) => unit.initialBytes);
    const pointers: InitialPointer[] = [];
    for (const { initializers } of units) {
      for (const initializer of initializers) {
        const pointer = pointerIn(initializer);
        if (pointer) pointers.push(pointer);
      }
    }
    const isSame =
      allMatch(runs, this.runs, sameBytes) && allMatch(pointers, this.pointers, samePointer);
    return isSame ? this : new InitialData(runs, pointers);
  }

  hasConstants(base: Term): base is GlobalTerm {
    if (base.kind !== 'global') return false;
    if (base.symbol === undefined || this.constantPointers.has(base)) return true;
    return this.runsBySymbol.get(base.symbol)?.some((run) => run.isConstant) ?? false;
  }

  /** What these bytes hold, if nothing can change them. */
  constantAt(base: GlobalTerm, offset: number, bytes: number): Value | undefined {
    const pointer = bytes === 4 ? this.constantPointers.get(base)?.get(offset) : undefined;
    if (pointer) return pointer;
    const value = this.numberAt(base, offset, bytes, true);
    return value === undefined ? undefined : number(value);
  }

  /** What these bytes start with, if that is known and is no address. */
  numberAt(
    base: GlobalTerm,
    offset: number,
    bytes: number,
    mustBeConstant: boolean,
  ): number | undefined {
    let value = 0;
    for (let index = 0; index < bytes; index++) {
      const byte = this.byteAt(base, offset + index, mustBeConstant);
      if (byte === undefined) return undefined;
      value |= byte << (8 * index);
    }
    return value;
  }

  private byteAt(base: GlobalTerm, offset: number, mustBeConstant: boolean): number | undefined {
    const { symbol, text = '' } = base;
    if (symbol === undefined) {
      if (offset < 0 || offset > text.length) return undefined;
      return offset === text.length ? 0 : text.charCodeAt(offset);
    }
    const holds = (run: InitialBytes): boolean =>
      run.offset <= offset && offset < run.offset + run.bytes.length;
    const run = this.runsBySymbol.get(symbol)?.find(holds);
    if (!run || (mustBeConstant && !run.isConstant)) return undefined;
    return run.bytes[offset - run.offset];
  }
}
