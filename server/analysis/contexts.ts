// A function is told less than its caller knows wherever that lets callers share one summary.
import { NO_FACTS } from './boundary';
import { symbolAt } from './location';
import { isPredicate } from './predicates';
import { isLasting } from './state';
import { DISPATCHES, type Context, type Offer, type Summary } from './summary';
import {
  BEFORE_ENTRY,
  describe,
  orUnknown,
  symbolic,
  UNKNOWN_VALUE,
  type Symbolic,
  type Value,
} from './value';

/** Numbers this small are more often modes than counts. */
const LARGEST_MODE = 8;

/** Whether a summary is what the function does, given these facts about memory. */
export function fits({ context: known, effect }: Summary, offered: Context): boolean {
  if (known.facts === offered.facts) return true;
  for (const [cell, { field, value }] of known.facts) {
    if ((field & effect.reads) === 0n && (field & effect.writes) === 0n) continue;
    const other = offered.facts.get(cell);
    if (!other || describe(other.value) !== describe(value)) return false;
  }
  for (const [cell, { field }] of offered.facts)
    if ((field & effect.reads) !== 0n && !known.facts.has(cell)) return false;
  return true;
}

function lastingOf(facts: Context['facts']): Context['facts'] {
  if (facts.size === 0) return NO_FACTS;
  const lasting = [...facts].filter(([cell, fact]) => isLasting(cell, fact.value));
  return lasting.length === facts.size ? facts : lasting.length === 0 ? NO_FACTS : new Map(lasting);
}

function withoutRanges(values: readonly Value[]): readonly Value[] {
  const hasRange = (value: Value): value is Symbolic =>
    value.kind === 'symbolic' && (value.range !== undefined || value.zeros !== 0);
  // Without its range, a number that is not 0 would be taken to stay so when it is narrowed.
  const plain = (value: Symbolic): Value =>
    orUnknown({ ...value, range: undefined, zeros: 0, nonzero: value.nonzero && !value.range });
  return values.some(hasRange)
    ? values.map((value) => (hasRange(value) ? plain(value) : value))
    : values;
}

/** A constant that is dropped is marked, so that no finding rests on either side of a branch that it decides. */
function blurred(value: Value): Value {
  if (value.kind === 'flags' || value.kind === 'unknown') return value;
  return value.kind === 'number' || (value.kind === 'symbolic' && value.choices)
    ? symbolic('', BEFORE_ENTRY, { doubtful: true })
    : UNKNOWN_VALUE;
}

/** What is tried first. */
export function plainContext({ flag, arguments: passed, facts }: Context): Context {
  return { flag, arguments: withoutRanges(passed), facts: lastingOf(facts) };
}

/** All that the caller knows, if that is worth another run after the one that gave `plain`. */
export function fullerContext(
  plain: Summary,
  { isAwaited }: Offer,
  inFull: () => Context,
): Context | undefined {
  const { sensitive, dispatches } = plain.effect;
  const choosesLevel =
    (dispatches & DISPATCHES.sleepingEvent) !== 0 && (dispatches & DISPATCHES.noSleepEvent) !== 0;
  if (sensitive || choosesLevel || (!isAwaited && isPredicate(plain))) return inFull();
  // Otherwise it can only help to know which routine an event or a pointer holds.
  const full = dispatches === 0 ? undefined : inFull();
  return [...(full?.facts.values() ?? [])].some(
    ({ value }) => value.kind === 'symbolic' && value.targets,
  )
    ? full
    : undefined;
}

/** For a function that has had too many contexts. */
export function vagueContext(context: Context): Context {
  return { ...context, arguments: context.arguments.map(blurred) };
}

/** Recursion keeps only values of which there are few, so that its contexts are few too. */
export function recursiveContext(
  offered: Context,
  enclosing: Context,
  isFunction: (symbol: string) => boolean,
): Context {
  const isKept = (value: Value, before: Value | undefined): boolean => {
    if (value.kind === 'number' && Math.abs(value.value) <= LARGEST_MODE) return true;
    const isCode =
      value.kind === 'symbolic' &&
      value.targets?.every((target) => isFunction(symbolAt(target) ?? '')) === true;
    return (
      isCode ||
      value.kind === 'flags' ||
      (before !== undefined && describe(value) === describe(before))
    );
  };
  const passed = offered.arguments.map((value, index) =>
    isKept(value, enclosing.arguments[index]) ? value : UNKNOWN_VALUE,
  );
  const facts = new Map(
    [...offered.facts].filter(([cell, { value }]) =>
      isKept(value, enclosing.facts.get(cell)?.value),
    ),
  );
  return { flag: offered.flag, arguments: passed, facts };
}
