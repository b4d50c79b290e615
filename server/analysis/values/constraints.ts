// What the branches on the way to a place have found out.
import { combineOperands } from './arithmetic';
import { operandsGiven } from './inverse';
import { moved } from './number-arithmetic';
import {
  ANY_NUMBER,
  holds,
  includes,
  intersection,
  isEmpty,
  NONZERO,
  sameNumbers,
  union,
  ZERO,
  type NumberSet,
} from './number-set';
import { plus, termOf } from './operations';
import type { Terms } from './terms';
import {
  draftOf,
  isSameNumber,
  limitedTo,
  numbersOf,
  type Operand,
  type Symbolic,
  type Value,
} from './value';

/** The value is one of these numbers. */
export interface Constraint {
  readonly value: Symbolic;
  readonly numbers: NumberSet;
}

/** At least one of these holds. */
export type Clause = readonly Constraint[];

const MOST_CONSTRAINTS = 40;
const MOST_CLAUSES = 8;
const LONGEST_CLAUSE = 4;
const NONE: readonly never[] = [];

/** Its lists are never changed in place, so a copy costs nothing. */
export class Constraints {
  private known: readonly Constraint[] = NONE;
  private clauses: readonly Clause[] = NONE;
  /** How the latest branch went, on each of the paths that have met since. */
  private latest: Clause = NONE;

  constructor(private readonly terms: Terms) {}

  clone(): Constraints {
    const copy = new Constraints(this.terms);
    copy.known = this.known;
    copy.clauses = this.clauses;
    copy.latest = this.latest;
    return copy;
  }

  /** The value, with all that branches have found of it and of what it was computed from. */
  refine(value: Operand): Operand;
  refine(value: Value): Value;
  refine(value: Value): Value {
    if (value.kind !== 'symbolic' || this.known.length === 0) return value;
    let numbers = this.narrow(value, value.numbers);
    const current = this.recomputed(value);
    if (current.kind === 'number') return current;
    if (current === value && numbers === value.numbers) return value;
    if (current !== value) numbers = intersection(numbers, this.narrow(current, current.numbers));
    return isEmpty(numbers) ? current : limitedTo(current, numbers);
  }

  /** Whether the value is nonzero, if that is known. */
  decide(value: Value): boolean | undefined {
    if (value.kind === 'number') return value.value !== 0;
    const numbers = numbersOf(this.refine(value));
    if (includes(NONZERO, numbers)) return true;
    return includes(ZERO, numbers) ? false : undefined;
  }

  /** Records that a branch found the value to be nonzero, or zero. False if that cannot be. */
  assume(value: Value, truth: boolean): boolean {
    if (value.kind !== 'symbolic') return this.decide(value) !== !truth;
    const numbers = truth ? NONZERO : ZERO;
    const isPossible = this.restrict(value, numbers);
    this.latest = [{ value, numbers }];
    return isPossible;
  }

  /** Records that the value is one of these numbers. False if that cannot be. */
  restrict(value: Operand, numbers: NumberSet): boolean {
    const before = this.known;
    return this.constrain(value, numbers) && (this.known === before || this.propagate());
  }

  /** Whether each constraint can still hold, now that more is known of what it is made from. */
  isConsistent(): boolean {
    return this.known.every(
      ({ value, numbers }) => !isEmpty(intersection(numbersOf(this.recomputed(value)), numbers)),
    );
  }

  addClause(clause: Clause): void {
    this.clauses = [...this.clauses.slice(1 - MOST_CLAUSES), clause];
  }

  /** On a loop's next turn, the terms from inside it mean something new. */
  forgetFrom(rank: number): void {
    const isOlder = ({ value }: Constraint): boolean => value.term.rank < rank;
    this.known = this.known.filter(isOlder);
    this.clauses = this.clauses.filter((clause) => clause.every(isOlder));
    this.latest = NONE;
  }

  /** Keeps what holds in `other` too, and says whether anything was lost. */
  join(other: Constraints, atLoopHead: boolean): boolean {
    const lostClauses = this.joinClauses(other, atLoopHead);
    if (this.known === other.known) return lostClauses;
    const kept: Constraint[] = [];
    let hasWeakened = false;
    for (const mine of this.known) {
      const numbers = other.known.includes(mine)
        ? mine.numbers
        : union(mine.numbers, other.narrow(mine.value, ANY_NUMBER));
      const isSame = sameNumbers(numbers, mine.numbers);
      const saysSomething = !atLoopHead && !includes(numbers, mine.value.numbers);
      if (isSame) kept.push(mine);
      else if (saysSomething) kept.push({ value: mine.value, numbers });
      hasWeakened ||= !isSame;
    }
    if (hasWeakened) this.known = kept;
    return hasWeakened || lostClauses;
  }

  private joinClauses(other: Constraints, atLoopHead: boolean): boolean {
    const before = this.clauses;
    if (before !== other.clauses) {
      const mine = before.filter((clause) => other.satisfies(clause));
      const isNew = (clause: Clause): boolean => !before.includes(clause) && this.satisfies(clause);
      this.clauses = atLoopHead ? mine : [...mine, ...other.clauses.filter(isNew)];
    }
    const hasLost = this.clauses.length < before.length;
    if (this.latest === other.latest) return hasLost;
    // Where the failing paths of `a && b` meet, this remembers that one of the two is false.
    this.latest = atLoopHead ? NONE : eitherOf(this.latest, other.latest);
    if (this.latest.length > 1) this.addClause(this.latest);
    return hasLost;
  }

  private satisfies(clause: Clause): boolean {
    if (this.clauses.includes(clause)) return true;
    return clause.some(({ value, numbers }) => includes(numbers, numbersOf(this.refine(value))));
  }

  private narrow({ term, offset }: Symbolic, start: NumberSet): NumberSet {
    let numbers = start;
    for (const other of this.known) {
      if (other.value.term !== term) continue;
      numbers = intersection(numbers, moved(other.numbers, (offset - other.value.offset) | 0));
    }
    return numbers;
  }

  private recomputed(value: Symbolic): Operand {
    const { operation } = value;
    if (!operation) return value;
    const left = this.refine(operation.left);
    const right = this.refine(operation.right);
    if (left === operation.left && right === operation.right) return value;
    const result = plus(combineOperands(this.terms, operation.operator, left, right), value.offset);
    if (result.kind === 'number') return result;
    const current = draftOf(result);
    if (result.term === value.term) current.bounds = value.bounds;
    current.type = value.type ?? result.type;
    current.targets = value.targets ?? result.targets;
    return current;
  }

  private constrain(value: Operand, wanted: NumberSet): boolean {
    const before = numbersOf(this.refine(value));
    const numbers = intersection(before, wanted);
    if (isEmpty(numbers)) return false;
    if (value.kind === 'number' || numbers === before) return true;
    if (value.operation) {
      if (!this.constrainOperands(value, numbers)) return false;
      const followsNow = includes(wanted, numbersOf(this.refine(value)));
      if (followsNow) return true;
    }
    const others = this.known.filter((other) => !isSameNumber(other.value, value));
    if (others.push({ value, numbers }) > MOST_CONSTRAINTS) others.shift();
    this.known = others;
    return true;
  }

  private constrainOperands(value: Symbolic, numbers: NumberSet): boolean {
    if (value.offset !== 0) return this.constrain(termOf(value), moved(numbers, -value.offset));
    const { operator, left, right } = value.operation!;
    if (operator === '&&' && !holds(numbers, 1)) return this.constrainNotBoth(left, right);
    const known = { left: numbersOf(this.refine(left)), right: numbersOf(this.refine(right)) };
    const given = operandsGiven(operator, numbers, known);
    const allows = (operand: Operand, wanted = ANY_NUMBER): boolean =>
      wanted === ANY_NUMBER || this.constrain(operand, wanted);
    return allows(left, given.left) && allows(right, given.right);
  }

  /** Keeps what follows either way, as `x` being 1 or 2 does from `x == 1 || x == 2`. */
  private constrainNotBoth(left: Operand, right: Operand): boolean {
    const first = this.clone();
    const second = this.clone();
    const possible = [first.assume(left, false) && first, second.assume(right, false) && second];
    const [one, other] = possible.filter((way) => way !== false);
    if (!one) return false;
    if (other) one.join(other, false);
    this.known = one.known;
    this.clauses = one.clauses;
    return true;
  }

  /** A clause with only one possible part left says that this part holds. */
  private propagate(): boolean {
    for (const clause of this.clauses) {
      const possible = clause.filter(
        ({ value, numbers }) => !isEmpty(intersection(numbersOf(this.refine(value)), numbers)),
      );
      if (possible.length > 1) continue;
      this.clauses = this.clauses.filter((other) => other !== clause);
      if (possible.length === 0) return false;
      return this.constrain(possible[0].value, possible[0].numbers) && this.propagate();
    }
    return true;
  }
}

/** The clause that holds if either does. Empty if it says nothing, or too much. */
function eitherOf(first: Clause, second: Clause): Clause {
  if (first.length === 0 || second.length === 0) return NONE;
  const all = [...first];
  for (const part of second) {
    const twin = all.find(({ value }) => isSameNumber(value, part.value));
    if (twin && twin.numbers !== part.numbers) return NONE;
    if (!twin) all.push(part);
  }
  return all.length <= LONGEST_CLAUSE ? all : NONE;
}
