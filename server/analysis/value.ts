import type { Comparison } from '../graph/graph';
import type { Location } from './location';
import {
  allBut,
  ANY_NUMBER,
  describeRange,
  holds,
  intersection,
  rangeFrom,
  shifted,
  union,
  widened,
  type Range,
} from './range';
import type { Flag } from './result';

/** A number that is not known, but that is recognized when it is met again. It stands for `name + offset`. */
export interface Symbolic {
  kind: 'symbolic';
  /** `$n` for a parameter and `@n` for an address. A name that holds `%` means nothing outside its function. */
  name: string;
  offset: number;
  /** How it is reached, as a pointer: the key of what is known about the memory behind it. */
  path: string;
  /** The rank of the block that made it. In a loop, a name from inside means something new on each turn. */
  born: number;
  /** What `name` may point at. */
  targets?: readonly Location[];
  /** `name` is one of these. */
  choices?: readonly number[];
  /** `name` lies in this. It is absent if there are `choices`. */
  range?: Range;
  nonzero?: boolean;
  /** It is just the address of its one target, and nothing else on any path. */
  isWholeAddress?: boolean;
  /** It is held in a narrow variable, so the sum is cut by this mask. */
  wraps?: number;
  /** For the result of a predicate: what its being nonzero, or zero, says of other values. */
  implies?: readonly { when: boolean; subject: Symbolic; range: Range }[];
  /** Bits of `name` that are known to be clear, and to be set. */
  zeros: number;
  ones: number;
  /** It is surely some constant that the checker cannot see, so neither side of a branch on it is known to run. */
  doubtful?: boolean;
}

export interface Test {
  kind: 'test';
  operator: Extract<Comparison, '==' | '<' | 'u<'> | '&&';
  negated: boolean;
  left: Value;
  right: Value;
  /** Leaves out `negated`. Absent if it cannot be recognized again. */
  name?: string;
  born: number;
}

export interface SavedFlags {
  kind: 'flags';
  saved: Flag;
  /** A variable of the user's holds it, and interrupts have not been enabled since. */
  owed: boolean;
  /** The code cleared the flag in it on purpose, so it is no new save. */
  edited?: boolean;
}

/** Something computed from the tick count. */
export interface Ticks {
  kind: 'ticks';
  /** What was added to the reading. For a comparison, the ticks that must pass before its result changes. */
  offset?: number;
  /** It sets one reading against another. */
  elapsed: boolean;
  born: number;
}

export type Value =
  { kind: 'unknown' } | { kind: 'number'; value: number } | Symbolic | Test | SavedFlags | Ticks;

export const UNKNOWN_VALUE: Value = { kind: 'unknown' };
export const BEFORE_ENTRY = -1;
const MOST_CHOICES = 8;
const MOST_TARGETS = 512;

export function number(value: number): Value {
  return { kind: 'number', value: value | 0 };
}

export function symbolic(name: string, born: number, traits?: Partial<Symbolic>): Symbolic {
  return {
    kind: 'symbolic',
    name,
    offset: 0,
    path: traits?.path ?? name,
    born,
    targets: traits?.targets,
    choices: traits?.choices,
    range: traits?.range === ANY_NUMBER ? undefined : traits?.range,
    nonzero: traits?.nonzero,
    isWholeAddress: traits?.isWholeAddress,
    wraps: undefined,
    implies: undefined,
    doubtful: traits?.doubtful,
    zeros: traits?.zeros ?? 0,
    ones: traits?.ones ?? 0,
  };
}

export function hasTraits(value: Symbolic): boolean {
  return Boolean(
    value.targets ||
    value.choices ||
    value.range ||
    value.nonzero ||
    value.doubtful ||
    value.zeros ||
    value.ones,
  );
}

export function orUnknown(value: Symbolic): Value {
  return hasTraits(value) ? value : UNKNOWN_VALUE;
}

/** Whether the value may differ from `name + offset`. */
export function hasWrapped(value: Symbolic): boolean {
  return value.wraps !== undefined;
}

/** The same value under another name. */
export function renamed(value: Value, name: string, born: number, path = name): Value {
  if (value.kind === 'unknown' || value.kind === 'test')
    return symbolic(name, born, { path, doubtful: isDoubtful(value) });
  return value.kind === 'symbolic' ? { ...value, name, path, born, implies: undefined } : value;
}

export function bornOf(value: Value): number {
  return 'born' in value ? value.born : BEFORE_ENTRY;
}

export function isDoubtful(value: Value): boolean {
  if (value.kind !== 'test') return value.kind === 'symbolic' && value.doubtful === true;
  return value.operator === '&&'
    ? isDoubtful(value.left) || isDoubtful(value.right)
    : areDoubtful(value.left, value.right);
}

/** Whether what is made of the two is doubtful. An unseen mask on a value that truly varies is not. */
export function areDoubtful(left: Value, right: Value): boolean {
  return isDoubtful(left)
    ? isDoubtful(right) || choicesOf(right) !== undefined
    : isDoubtful(right) && choicesOf(left) !== undefined;
}

/** The bits that are known to be clear, and to be set. */
export function bitsOf(value: Value): Pick<Symbolic, 'zeros' | 'ones'> {
  if (value.kind === 'number') return { zeros: ~value.value, ones: value.value };
  return value.kind === 'symbolic' && value.offset === 0 ? value : { zeros: 0, ones: 0 };
}

/** Tells a value from any other, where that is possible. */
export function identityOf(value: Value): string | undefined {
  if (value.kind === 'number') return String(value.value);
  if (value.kind === 'symbolic')
    return value.offset === 0
      ? value.name
      : `${value.name}+${value.offset}${value.wraps ? `&${value.wraps}` : ''}`;
  return value.kind === 'test' && value.name !== undefined
    ? `${value.negated ? '!' : ''}(${value.name})`
    : undefined;
}

/** All that is known of a value, apart from its name. */
export function describe(value: Value): string {
  switch (value.kind) {
    case 'number':
      return String(value.value);
    case 'symbolic': {
      const targets = value.targets?.map((target) => target.id).join('&') ?? '';
      const numbers = value.range ? describeRange(value.range) : (value.choices?.join('|') ?? '');
      const bits = value.zeros === 0 && value.ones === 0 ? '' : `${value.zeros}/${value.ones} `;
      return `${bits}${value.nonzero ? '!' : ''}${value.doubtful ? '~' : ''}${numbers}${value.isWholeAddress ? '=' : '>'}${targets}`;
    }
    case 'flags':
      return `${value.saved}${value.owed ? '!' : ''}${value.edited ? '~' : ''}`;
    case 'ticks':
      return `ticks${value.offset}${value.elapsed}${value.born === BEFORE_ENTRY}`;
    default:
      return '';
  }
}

export function sameValue(first: Value, second: Value): boolean {
  if (first === second) return true;
  if (first.kind === 'symbolic' && second.kind === 'symbolic' && first.name !== second.name)
    return false;
  if (first.kind === 'number' || second.kind === 'number')
    return first.kind === 'number' && second.kind === 'number' && first.value === second.value;
  return (
    first.kind === second.kind &&
    identityOf(first) === identityOf(second) &&
    describe(first) === describe(second)
  );
}

/** The numbers that a value may be, if they are few. */
export function choicesOf(value: Value): readonly number[] | undefined {
  if (value.kind === 'number') return [value.value];
  if (value.kind !== 'symbolic' || !value.choices) return undefined;
  return value.offset === 0
    ? value.choices
    : value.choices.map((choice) => (choice + value.offset) | 0);
}

export function isNonzero(value: Value): boolean {
  if (value.kind === 'symbolic' && (value.nonzero || value.ones !== 0) && value.offset === 0)
    return true;
  if (value.kind === 'symbolic' && value.range) return !holds(rangeOf(value), 0);
  return value.kind === 'flags' || choicesOf(value)?.includes(0) === false;
}

export function rangeOf(value: Value): Range {
  if (value.kind === 'number') return rangeFrom(value.value, value.value);
  if (value.kind !== 'symbolic') return ANY_NUMBER;
  const byBits = value.zeros < 0 ? rangeFrom(value.ones, ~value.zeros) : ANY_NUMBER;
  const own =
    value.choices?.map((choice) => rangeFrom(choice, choice)).reduce(union) ??
    intersection(value.range ?? ANY_NUMBER, byBits);
  const sum = shifted(
    value.nonzero && own.low === 0 ? intersection(own, allBut([0])) : own,
    value.offset,
  );
  return value.wraps && (sum.low < 0 || sum.high > value.wraps) ? rangeFrom(0, value.wraps) : sum;
}

function targetsOf(value: Value): readonly Location[] | undefined {
  return value.kind === 'symbolic'
    ? value.targets?.map((target) => target.table.shift(target, value.offset))
    : undefined;
}

/** A pointer that steps through memory stands for the whole table, or it would gain a target on every turn. */
function withStrides(known: readonly Location[], added: readonly Location[]): Location[] {
  const all = [...known];
  for (const target of added) {
    const index = all.findIndex(
      (other) => other.step === target.step && other.parent === target.parent,
    );
    const start = all[index];
    if (!start) all.push(target);
    else if (start.index !== target.index) all[index] = start.table.element(start, undefined);
    else if (start.stride === 0 && target.offset > start.offset)
      all[index] = start.table.strided(start, target.offset - start.offset, 0);
  }
  return all;
}

/** A value that stands for both. With `widen`, numbers are not listed, so that a counter settles at once. */
export function joinValues(
  first: Value,
  second: Value,
  name: string,
  born: number,
  widen = false,
): Value {
  if (first.kind === 'flags' && second.kind === 'flags' && first.saved === second.saved)
    return first.owed ? second : first;
  if (first.kind === 'ticks' && second.kind === 'ticks') {
    const offset = first.offset === second.offset ? first.offset : undefined;
    return {
      kind: 'ticks',
      offset,
      elapsed: first.elapsed && second.elapsed,
      born: Math.max(first.born, second.born),
    };
  }
  const firstChoices = choicesOf(first);
  const secondChoices = choicesOf(second);
  const choices =
    firstChoices && secondChoices && !widen
      ? [...new Set([...firstChoices, ...secondChoices])].sort((a, b) => a - b)
      : undefined;
  const firstTargets = targetsOf(first);
  const secondTargets = targetsOf(second);
  const either = widen
    ? withStrides(firstTargets ?? [], secondTargets ?? [])
    : [...(firstTargets ?? []), ...(secondTargets ?? [])];
  const targets = either.length > 0 ? [...new Set(either)] : undefined;
  const isListed = choices !== undefined && choices.length <= MOST_CHOICES;
  return symbolic(name, born, {
    choices: isListed ? choices : undefined,
    range: isListed
      ? undefined
      : (widen || choices ? widened : union)(rangeOf(first), rangeOf(second)),
    targets:
      targets && targets.length <= MOST_TARGETS ? targets.sort((a, b) => a.id - b.id) : undefined,
    nonzero: !widen && isNonzero(first) && isNonzero(second),
    doubtful: areDoubtful(first, second),
    ...(first.kind === 'symbolic' &&
      second.kind === 'symbolic' && {
        zeros: bitsOf(first).zeros & bitsOf(second).zeros,
        ones: bitsOf(first).ones & bitsOf(second).ones,
      }),
  });
}
