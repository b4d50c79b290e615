import type { Flag } from './result';
import type { FlagCause, FunctionCall } from './summary';
import { isNonzero, joinValues, number, sameValue, type Value } from './value';

/** What one memory cell is known to hold. */
export interface Fact {
  value: Value;
  field: bigint;
  born: number;
}

/** The outcome of a test, as 0 or 1, or the number that a symbolic value was found to be. */
export interface Assumption {
  outcome: number;
  born: number;
}

/** The part of the machine that the rules are about. All but `flag` is counted from the function's entry. */
export interface Machine {
  flag: Flag;
  /** The end-of-interrupt was sent, or may have been. */
  eoi: boolean;
  mask: 'untouched' | 'masked' | 'unmasked';
  direction: 'untouched' | 'set' | 'clear';
}

export const DOUBT = 'doubt ';
const MOST_FACTS = 48;
const MOST_ASSUMPTIONS = 48;

export function sameMachine(first: Machine, second: Machine): boolean {
  return (
    first.flag === second.flag && first.eoi === second.eoi && first.mask === second.mask && first.direction === second.direction
  );
}

/**
 * What holds at one point on some paths. Paths are kept apart exactly when their machines differ, so the cost stays
 * near that of one pass, and a condition that decided the interrupt flag is still known when it is tested again.
 */
export class State implements Machine {
  eoi = false;
  mask: Machine['mask'] = 'untouched';
  direction: Machine['direction'] = 'untouched';
  /** What last changed the flag in this function. */
  cause: FlagCause | undefined;
  /** The last call that sends the end-of-interrupt on other paths, but did not on this one. */
  skippedEoi: FunctionCall | undefined;

  constructor(
    public flag: Flag,
    readonly variables: Value[],
    readonly facts = new Map<string, Fact>(),
    readonly assumptions = new Map<string, Assumption>(),
  ) {}

  clone(): State {
    const copy = new State(this.flag, this.variables.slice(), new Map(this.facts), new Map(this.assumptions));
    copy.eoi = this.eoi;
    copy.mask = this.mask;
    copy.direction = this.direction;
    copy.cause = this.cause;
    copy.skippedEoi = this.skippedEoi;
    return copy;
  }

  /** It is only reached through a branch on something unresolved. */
  get doubtful(): boolean {
    for (const name of this.assumptions.keys()) if (name.startsWith(DOUBT)) return true;
    return false;
  }

  /** The value, as a number if a branch has fixed it. */
  resolve(value: Value): Value {
    if (value.kind !== 'symbolic') return value;
    const known = this.assumptions.get(value.name);
    return known ? number(known.outcome + value.offset) : value;
  }

  /** Like `resolve`, and also marks a value that a branch found to be nonzero. */
  refine(value: Value): Value {
    const resolved = this.resolve(value);
    if (resolved.kind !== 'symbolic' || isNonzero(resolved)) return resolved;
    return this.assumptions.get(`${resolved.name} == 0`)?.outcome === 0 ? { ...resolved, nonzero: true } : resolved;
  }

  learn(cell: string, fact: Fact): void {
    this.facts.delete(cell);
    this.facts.set(cell, fact);
    if (this.facts.size <= MOST_FACTS) return;
    const oldest = [...this.facts].filter(([name, { value }]) => !isLasting(name, value));
    this.facts.delete((oldest.find(([, { value }]) => value.kind !== 'number') ?? oldest[0] ?? [cell])[0]);
  }

  suppose(name: string, outcome: number, born: number): void {
    this.assumptions.set(name, { outcome, born });
    if (this.assumptions.size <= MOST_ASSUMPTIONS) return;
    this.assumptions.delete([...this.assumptions.keys()].find((key) => !key.startsWith(DOUBT)) ?? name);
  }

  /** Other code has run, and may have changed any memory. */
  forgetMemory(): void {
    for (const [cell, { value }] of this.facts) if (!isLasting(cell, value)) this.facts.delete(cell);
  }

  /** Applies `change` to the values of one kind, wherever they are held. */
  update<Kind extends Value['kind']>(kind: Kind, change: (value: Value & { kind: Kind }) => Value): void {
    const changed = (value: Value): Value => change(value as Value & { kind: Kind });
    for (let index = 0; index < this.variables.length; index++) {
      if (this.variables[index].kind === kind) this.variables[index] = changed(this.variables[index]);
    }
    for (const [cell, fact] of this.facts)
      if (fact.value.kind === kind) this.facts.set(cell, { ...fact, value: changed(fact.value) });
  }

  /** Makes this state stand for `other` too, and says whether that changed it. `counters` settle at once. */
  absorb(other: State, place: string, rank: number, counters?: ReadonlySet<number>): boolean {
    let changed = false;
    for (let index = 0; index < this.variables.length; index++) {
      const mine = this.variables[index];
      const theirs = other.variables[index];
      if (sameValue(mine, theirs)) continue;
      this.variables[index] = joinValues(this.refine(mine), other.refine(theirs), `%${place}v${index}`, rank, counters?.has(index));
      changed ||= !sameValue(mine, this.variables[index]);
    }
    for (const [cell, fact] of this.facts) {
      const theirs = other.facts.get(cell)?.value;
      if (theirs && sameValue(fact.value, theirs)) continue;
      const value =
        theirs && joinValues(this.refine(fact.value), other.refine(theirs), `%${place}m${cell}`, rank, counters !== undefined);
      if (value) this.facts.set(cell, { ...fact, value: value.kind === 'symbolic' ? { ...value, path: `${cell}*` } : value });
      else this.facts.delete(cell);
      changed ||= !value || !sameValue(fact.value, value);
    }
    for (const [name, { outcome }] of this.assumptions) {
      if (other.assumptions.get(name)?.outcome === outcome) continue;
      this.assumptions.delete(name);
      changed = true;
    }
    this.cause ??= other.cause;
    this.skippedEoi ??= other.skippedEoi;
    return changed;
  }
}

/** The cell of a counter of nested disables. */
export const COUNTER = '#';

/** Saved flags and nesting counters belong to the code that holds the lock: nobody else changes them. */
export function isLasting(cell: string, value: Value): boolean {
  return value.kind === 'flags' || cell.startsWith(COUNTER);
}

/** Adds a state, which the list then owns, to a list with one state for each machine. */
export function addState(states: State[], state: State, place: string, rank: number, counters?: ReadonlySet<number>): boolean {
  const twin = states.find((other) => sameMachine(other, state));
  if (twin) return twin.absorb(state, place, rank, counters);
  states.push(state);
  return true;
}
