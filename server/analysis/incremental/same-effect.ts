// Decides whether an edit inside a function has changed what a caller saw of it.
import type { Body } from '../../graph/graph';
import { namesIn } from '../../graph/references';
import { allMatch } from '../../support/collections';
import type { Accesses } from '../memory/accesses';
import { samePlace } from '../memory/place';
import type { SharedPlace, SharedPlaces } from '../memory/place-sets';
import { keyOfCell } from '../summaries/crossing';
import { isSmall } from '../summaries/offers';
import type { Effect, Exit } from '../summaries/summary';
import { keyOfNumbers } from '../values/number-set';
import { keyOfValue, type Value } from '../values/value';

/** What a caller rests on besides the effect. A context, for one, has a value for each parameter. */
export function sameSignature(first: Body, second: Body): boolean {
  if (first === second) return true;
  const haveSameRegisters = JSON.stringify(first.registers) === JSON.stringify(second.registers);
  const haveSameParameters = first.parameters.length === second.parameters.length;
  const areOfOneKind =
    isSmall(first) === isSmall(second) && namesIn(first).runsCode === namesIn(second).runsCode;
  return haveSameParameters && haveSameRegisters && areOfOneKind;
}

/** `concerns` is the memory of which the caller knew something. */
export function sameEffect(
  first: Effect,
  second: Effect,
  concerns: readonly SharedPlace[],
  places: SharedPlaces,
): boolean {
  if (first === second) return true;
  const sameAccesses = (one: Accesses, other: Accesses): boolean => {
    if (!allMatch(one.throughInputs, other.throughInputs, samePlace)) return false;
    if (one.shared.equals(other.shared)) return true;
    const isInBothOrNeither = (place: SharedPlace): boolean =>
      one.shared.has(place) === other.shared.has(place);
    return concerns.every((place) => places.overlapping(place).every(isInBothOrNeither));
  };
  const isSameRun = first.exits === second.exits && first.spans === second.spans;
  return (
    sameAccesses(first.reads, second.reads) &&
    sameAccesses(first.writes, second.writes) &&
    (isSameRun || keyOfEffect(first) === keyOfEffect(second))
  );
}

const keys = new WeakMap<Effect, string>();

function keyOfEffect(effect: Effect): string {
  let key = keys.get(effect);
  if (key === undefined) {
    const { exits, spans, escapes } = effect;
    const traits = [effect.forgetsMemory, effect.sensitive, effect.storesCode, effect.isCostly];
    const escaping = escapes.map(({ id }) => id);
    key = JSON.stringify([exits.map(partsOfExit), spans, traits, escaping]);
    keys.set(effect, key);
  }
  return key;
}

function partsOfExit(exit: Exit): unknown[] {
  const keyOfResult = (value: Value | undefined): string => (value ? keyOfValue(value) : 'void');
  return [
    [exit.flag, exit.eoi, exit.mask, exit.direction],
    [exit.value, exit.high, ...exit.arguments, ...exit.registers].map(keyOfResult),
    exit.cells.map((cell) => [keyOfCell(cell), cell.isWritten]),
    exit.clauses.flat().map(({ value, numbers }) => [keyOfValue(value), keyOfNumbers(numbers)]),
  ];
}
