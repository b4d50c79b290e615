import { ANY_NUMBER, holds, intersection, sameRange, union, type Range } from './range';
import type { Flag } from './result';
import type { FlagCause, FunctionCall } from './summary';
import { joinValues, number, sameValue, type Symbolic, type Value } from './value';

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
  /** For `a && b` that was found false: the two sides, of which a later branch may settle one. */
  notBoth?: readonly [Value, Value];
}

/** What branches have found of a symbolic value's name. */
interface Bounds {
  name: string;
  born: number;
  range: Range;
}

/** The part of the machine that the rules are about. All but `flag` is counted from the function's entry. */
export interface Machine {
  flag: Flag;
  /** The end-of-interrupt was sent, or may have been. */
  eoi: boolean;
  mask: 'untouched' | 'masked' | 'unmasked';
  direction: 'untouched' | 'set' | 'clear';
}

/** The place where a function's returns meet. */
export const AT_EXIT = 'r';
const DOUBT = 'doubt ';
const MOST_FACTS = 48;
const MOST_ASSUMPTIONS = 48;
const MOST_BOUNDS = 16;
const NO_BOUNDS: readonly Bounds[] = [];
/** Up to this many states at one place, those that have saved different flags are kept apart. */
const MOST_STATES_APART = 9;

/** Quicker than the constructor, which goes through an iterator. */
function copyOf<Entry>(map: ReadonlyMap<string, Entry>): Map<string, Entry> {
  const copy = new Map<string, Entry>();
  if (map.size > 0) map.forEach((entry, key) => copy.set(key, entry));
  return copy;
}

function sameMachine(first: Machine, second: Machine): boolean {
  return (
    first.flag === second.flag &&
    first.eoi === second.eoi &&
    first.mask === second.mask &&
    first.direction === second.direction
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
  cause: FlagCause | undefined = undefined;
  /** The last call that sends the end-of-interrupt on other paths, but did not on this one. */
  skippedEoi: FunctionCall | undefined = undefined;
  private hasDoubted = false;
  /** Never changed in place, so copies share it. */
  private bounds = NO_BOUNDS;

  constructor(
    public flag: Flag,
    readonly variables: Value[],
    readonly facts = new Map<string, Fact>(),
    readonly assumptions = new Map<string, Assumption>(),
  ) {}

  clone(): State {
    const copy = new State(
      this.flag,
      this.variables.slice(),
      copyOf(this.facts),
      copyOf(this.assumptions),
    );
    copy.eoi = this.eoi;
    copy.mask = this.mask;
    copy.direction = this.direction;
    copy.cause = this.cause;
    copy.skippedEoi = this.skippedEoi;
    copy.hasDoubted = this.hasDoubted;
    copy.bounds = this.bounds;
    return copy;
  }

  /** It is only reached through a branch on something unresolved. */
  get doubtful(): boolean {
    return this.hasDoubted && [...this.assumptions.keys()].some((name) => name.startsWith(DOUBT));
  }

  /** Records which way a branch on something unresolved went. The doubt ends where both ways meet. */
  doubt(block: number, way: number, born: number): void {
    this.hasDoubted = true;
    this.suppose(`${DOUBT}${block}`, way, born);
  }

  /** The value, as a number if a branch has fixed it. */
  resolve(value: Value): Value {
    if (value.kind !== 'symbolic' || this.assumptions.size === 0) return value;
    const known = this.assumptions.get(value.name);
    return known ? number((known.outcome + value.offset) & (value.wraps ?? -1)) : value;
  }

  /** Like `resolve`, and with all else that branches have found of it. */
  refine(value: Value): Value {
    const resolved = this.resolve(value);
    if (resolved.kind !== 'symbolic') return resolved;
    const range = this.boundsOf(resolved.name);
    if (range === ANY_NUMBER) return resolved;
    const nonzero = resolved.nonzero || !holds(range, 0);
    const choices = resolved.choices?.filter((choice) => holds(range, choice));
    if (choices) return choices.length > 0 ? { ...resolved, choices, nonzero } : resolved;
    const isOnlyNonzero =
      range.excluded.length === 1 &&
      range.excluded[0] === 0 &&
      range.low === ANY_NUMBER.low &&
      range.high === ANY_NUMBER.high;
    return {
      ...resolved,
      nonzero,
      range: isOnlyNonzero ? resolved.range : intersection(resolved.range ?? ANY_NUMBER, range),
    };
  }

  /** Records that a branch found the value's name to lie in `found`. */
  restrict({ name, born, choices, range: own = ANY_NUMBER }: Symbolic, found: Range): void {
    const range = intersection(this.boundsOf(name), found);
    const { low, high } = intersection(own, range);
    if (range === ANY_NUMBER || low > high) return;
    const left = choices?.filter((choice) => holds(range, choice));
    if (low === high || left?.length === 1) this.suppose(name, left?.[0] ?? low, born);
    const bounds = this.bounds.filter((other) => other.name !== name);
    if (bounds.push({ name, born, range }) > MOST_BOUNDS) bounds.shift();
    this.bounds = bounds;
  }

  /** On a loop's next turn, the names from inside it mean something new. */
  forgetBranchesFrom(rank: number): void {
    this.assumptions.forEach(({ born }, name) => born < rank || this.assumptions.delete(name));
    this.bounds = this.bounds.filter(({ born }) => born < rank);
  }

  private boundsOf(name: string): Range {
    const { bounds } = this;
    for (let index = 0; index < bounds.length; index++)
      if (bounds[index].name === name) return bounds[index].range;
    return ANY_NUMBER;
  }

  learn(cell: string, fact: Fact): void {
    this.facts.delete(cell);
    this.facts.set(cell, fact);
    if (this.facts.size <= MOST_FACTS) return;
    const oldest = [...this.facts].filter(([name, { value }]) => !isLasting(name, value));
    this.facts.delete(
      (oldest.find(([, { value }]) => value.kind !== 'number') ?? oldest[0] ?? [cell])[0],
    );
  }

  suppose(name: string, outcome: number, born: number, notBoth?: Assumption['notBoth']): void {
    this.assumptions.set(name, { outcome, born, notBoth });
    if (this.assumptions.size <= MOST_ASSUMPTIONS) return;
    this.assumptions.delete(
      [...this.assumptions.keys()].find((key) => !key.startsWith(DOUBT)) ?? name,
    );
  }

  /** Other code has run, and may have changed any memory. */
  forgetMemory(): void {
    for (const [cell, { value }] of this.facts)
      if (!isLasting(cell, value)) this.facts.delete(cell);
  }

  /** Applies `change` to the values of one kind, wherever they are held. */
  update<Kind extends Value['kind']>(
    kind: Kind,
    change: (value: Value & { kind: Kind }) => Value,
  ): void {
    const changed = (value: Value): Value => change(value as Value & { kind: Kind });
    for (let index = 0; index < this.variables.length; index++) {
      if (this.variables[index].kind === kind)
        this.variables[index] = changed(this.variables[index]);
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
      if (mine === theirs || sameValue(mine, theirs)) continue;
      this.variables[index] = joinValues(
        this.refine(mine),
        other.refine(theirs),
        `%${place}v${index}`,
        rank,
        counters?.has(index),
      );
      changed ||= !sameValue(mine, this.variables[index]);
    }
    this.facts.forEach((fact, cell) => {
      const theirs = other.facts.get(cell)?.value;
      if (theirs && sameValue(fact.value, theirs)) return;
      const value =
        theirs &&
        joinValues(
          this.refine(fact.value),
          other.refine(theirs),
          `%${place}m${cell}`,
          rank,
          counters !== undefined,
        );
      if (value)
        this.facts.set(cell, {
          ...fact,
          value: value.kind === 'symbolic' ? { ...value, path: `${cell}*` } : value,
        });
      else this.facts.delete(cell);
      changed ||= !value || !sameValue(fact.value, value);
    });
    this.assumptions.forEach(({ outcome }, name) => {
      if (other.assumptions.get(name)?.outcome === outcome) return;
      this.assumptions.delete(name);
      changed = true;
    });
    if (this.bounds !== other.bounds) {
      const before = this.bounds;
      this.bounds = before
        .map(({ name, born, range }) => ({ name, born, range: union(range, other.boundsOf(name)) }))
        .filter(({ range }) => range !== ANY_NUMBER);
      // Only the head of a loop asks whether anything changed.
      if (counters)
        changed ||= before.some(({ name, range }) => !sameRange(range, this.boundsOf(name)));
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

/** Whether each has a save of the flags that is still to be restored just where the other has. */
function owesSameFlags({ variables }: State, other: State): boolean {
  const owed = (value: Value | undefined): Flag | undefined =>
    value?.kind === 'flags' && value.owed ? value.saved : undefined;
  for (let index = 0; index < variables.length; index++) {
    if (
      variables[index] !== other.variables[index] &&
      owed(variables[index]) !== owed(other.variables[index])
    )
      return false;
  }
  return true;
}

/** Adds a state, which the list then owns. The list has one state for each machine, and for each set of saves if there is room. */
export function addState(
  states: State[],
  state: State,
  place: string,
  rank: number,
  counters?: ReadonlySet<number>,
): boolean {
  const twins = states.filter((other) => sameMachine(other, state));
  const mayStandApart =
    state.flag === 'disabled' && place !== AT_EXIT && states.length < MOST_STATES_APART;
  const twin = mayStandApart ? twins.find((other) => owesSameFlags(other, state)) : twins[0];
  if (twin) return twin.absorb(state, place, rank, counters);
  states.push(state);
  return true;
}
