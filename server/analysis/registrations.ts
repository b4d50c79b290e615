// Entry points are what the driver hands to the OS, whatever they are called.
import { ENTRY_POINTS, type EntryKind } from '../../runtime/spec/entry-points';
import { nameOfSymbol, type FunctionGraph } from '../graph/graph';
import type { Pointer, PointsTo } from './memory/points-to';
import type { FunctionNote, RoutineCall } from './summaries/summary';
import { symbolsAt } from './values/location';
import { choicesOf, targetsOf, type Value } from './values/value';
import type { WholeProgram } from './whole-program';

/** What a call hands to the OS. */
interface Handed {
  kind: EntryKind;
  symbols: readonly string[];
  /** For a timeout: the event, which becomes its argument. */
  event?: Value;
  /** For a timeout: the event may hold any of several routines. */
  ambiguous?: boolean;
  /** For a timeout: the functions that may only seem to be its routine. They are left out. */
  guesses?: readonly string[];
  /** For an ISR: whether the line is shared, if that is known. */
  shared?: boolean;
}

export interface Registration extends Handed {
  graphs: FunctionGraph[];
  /** Where it happens. */
  caller: string;
  call: RoutineCall;
}

const MOST_NAMED = 4;

function scheduledBy(call: RoutineCall, kind: EntryKind, memory: WholeProgram): Handed {
  const [event] = call.arguments;
  if (call.stored) return { kind, symbols: symbolsAt(call.stored), event };
  const events = targetsOf(event) ?? [memory.globals.locations.unknown];
  const structure = call.instruction.pointee?.[0];
  const pointers = events.flatMap((location) => memory.eventRoutines.of(location, structure));
  const all = functionsIn(pointers);
  // One of several that were only copied from memory may have come from any field at its offset.
  const symbols = all.length === 1 ? all : functionsIn(pointers.filter(({ isGuess }) => !isGuess));
  const guesses = all.filter((symbol) => !symbols.includes(symbol));
  return { kind, symbols, event, ambiguous: symbols.length > 1, guesses };
}

function functionsIn(pointers: readonly Pointer[]): string[] {
  return symbolsAt([...new Set(pointers.map(({ target }) => target))]);
}

function isLineShared({ routine, arguments: passed }: RoutineCall): boolean | undefined {
  const share = routine.sharesLineIf === undefined ? undefined : passed[routine.sharesLineIf];
  const choices = share && choicesOf(share);
  if (choices?.every((choice) => choice !== 0)) return true;
  return choices?.every((choice) => choice === 0) ? false : undefined;
}

function handedBy(call: RoutineCall, memory: WholeProgram): Handed[] {
  const { registers = {}, schedules } = call.routine;
  if (schedules) return [scheduledBy(call, schedules, memory)];
  return Object.entries(registers).flatMap(([index, kind]) => {
    const routine: Value | undefined = call.arguments[Number(index)];
    // A driver passes 0 for a routine that it does not have.
    if (routine?.kind === 'number') return [];
    return { kind, symbols: symbolsAt(targetsOf(routine) ?? []), shared: isLineShared(call) };
  });
}

function whyUnchecked({ kind, symbols }: Handed): string {
  const what = ENTRY_POINTS[kind].isAesRoutine ? 'the routine of this event' : `the ${kind}`;
  if (symbols.length > 0)
    return `${nameOfSymbol(symbols[0])}, ${what}, is not defined in the sources, so it is not checked.`;
  return (
    `It is not clear which function is ${what}. ` +
    'Put a "nwdrv-level" comment on that function to have it checked.'
  );
}

function whetherScheduled(names: readonly string[]): string {
  return (
    `It is not clear whether this call schedules ${names.slice(0, MOST_NAMED).join(' or ')}. ` +
    'A "nwdrv-level" comment can declare its level.'
  );
}

const handedByCall = new WeakMap<RoutineCall, { pointsTo: PointsTo; handed: Handed[] }>();

export function registrationsOf(
  memory: WholeProgram,
  caller: string,
  call: RoutineCall,
  notes: FunctionNote[],
): Registration[] {
  const { pointsTo, functions } = memory;
  let known = handedByCall.get(call);
  if (known?.pointsTo !== pointsTo) {
    known = { pointsTo, handed: handedBy(call, memory) };
    handedByCall.set(call, known);
  }
  return known.handed.map((handed) => {
    const graphs = handed.symbols.flatMap((symbol) => functions.get(symbol) ?? []);
    const say = (message: string): void => {
      notes.push({ symbol: caller, note: { kind: 'entry', message, site: call.site } });
    };
    if (handed.guesses?.length) say(whetherScheduled(handed.guesses.map(nameOfSymbol)));
    else if (graphs.length === 0) say(whyUnchecked(handed));
    return { ...handed, graphs, caller, call };
  });
}

/**
 * An event that may hold several routines and is scheduled both ways does not say which routine
 * sleeps. Those that both kinds of call could mean are left out, and said.
 */
export function settleAmbiguous(
  registration: Registration,
  scheduled: ReadonlyMap<FunctionGraph, ReadonlySet<EntryKind>>,
  notes: FunctionNote[],
): Registration {
  const { graphs, caller, call } = registration;
  const unclear = graphs.filter((graph) => scheduled.get(graph)!.size > 1);
  if (unclear.length === 0) return registration;
  const message = whetherScheduled(unclear.map(({ name }) => name));
  notes.push({ symbol: caller, note: { kind: 'entry', message, site: call.site } });
  return { ...registration, graphs: graphs.filter((graph) => !unclear.includes(graph)) };
}
