// Entry points are what the driver hands to the OS, whatever they are called.
import type { EntryKind } from '../../runtime/spec/entry-points';
import { nameOfSymbol, type FunctionGraph } from '../graph/graph';
import type { Heap } from './heap';
import type { Environment } from './instructions';
import { symbolsAt, type Location } from './location';
import type { FunctionNote, RoutineCall } from './summary';
import { choicesOf, type Value } from './value';

export interface Registration {
  kind: EntryKind;
  graphs: FunctionGraph[];
  /** Where it happens. */
  caller: string;
  call: RoutineCall;
  /** For a timeout: the event, which becomes its argument. */
  event?: Value;
  /** For a timeout: the event may hold any of several routines. */
  ambiguous?: boolean;
  /** For an ISR: whether the line is shared, if that is known. */
  shared?: boolean;
}

function targetsOf(value: Value | undefined): readonly Location[] | undefined {
  return value?.kind === 'symbolic' ? value.targets : undefined;
}

/** What a call hands to the OS, by name. */
type Handed = Pick<Registration, 'kind' | 'event' | 'ambiguous' | 'shared'> & {
  symbols: readonly string[];
};

function handedBy(call: RoutineCall, { heap, locations }: Environment): Handed[] {
  const { registers, schedules, parameters } = call.routine;
  if (schedules) {
    const [event] = call.arguments;
    const events = targetsOf(event) ?? [locations.unknown];
    const routines = call.stored ?? [
      ...new Set(events.flatMap((location) => heap.routinesOf(location, call.instruction.pointee))),
    ];
    return [
      {
        kind: schedules,
        symbols: symbolsAt(routines),
        event,
        ambiguous: !call.stored && routines.length > 1,
      },
    ];
  }
  const share = call.arguments[parameters.findIndex((parameter) => parameter.name === 'share')];
  const sharing = new Set(((share && choicesOf(share)) ?? [0, 1]).map((choice) => choice !== 0));
  return Object.entries(registers ?? {})
    .filter(([index]) => call.arguments[Number(index)]?.kind !== 'number')
    .map(([index, kind]) => ({
      kind,
      symbols: symbolsAt(targetsOf(call.arguments[Number(index)]) ?? []),
      shared: sharing.size === 1 ? sharing.has(true) : undefined,
    }));
}

function whyUnchecked({ kind, symbols }: Handed): string {
  const what = `the ${kind.endsWith('TimeOut') ? 'routine of this event' : kind}`;
  return symbols.length > 0
    ? `${nameOfSymbol(symbols[0])}, ${what}, is not defined in the sources, so it is not checked.`
    : `It is not clear which function is ${what}. Put a "nwdrv-level" comment on that function to have it checked.`;
}

const known = new WeakMap<RoutineCall, { heap: Heap; handed: Handed[] }>();

export function registrationsOf(
  environment: Environment,
  caller: string,
  call: RoutineCall,
  notes: FunctionNote[],
): Registration[] {
  const { heap, functions } = environment;
  if (known.get(call)?.heap !== heap)
    known.set(call, { heap, handed: handedBy(call, environment) });
  return known.get(call)!.handed.map((handed) => {
    const { kind, symbols, event, ambiguous, shared } = handed;
    const graphs = symbols
      .map((symbol) => functions.get(symbol))
      .filter((graph) => graph !== undefined);
    if (graphs.length === 0)
      notes.push({
        symbol: caller,
        note: { kind: 'entry', message: whyUnchecked(handed), site: call.site },
      });
    return { kind, graphs, caller, call, event, ambiguous, shared };
  });
}

/**
 * An event that may hold several routines and is scheduled both ways does not say which routine sleeps.
 * Those that both kinds of call could mean are left out, and said.
 */
export function settleAmbiguous(
  registration: Registration,
  scheduled: ReadonlyMap<FunctionGraph, readonly EntryKind[]>,
  notes: FunctionNote[],
): Registration {
  const isUnclear = (graph: FunctionGraph): boolean => scheduled.get(graph)!.length > 1;
  const unclear = registration.graphs.filter(isUnclear);
  if (unclear.length > 0) {
    const message = `It is not clear whether this call schedules ${unclear
      .slice(0, 4)
      .map((graph) => graph.name)
      .join(' or ')}. A "nwdrv-level" comment can declare its level.`;
    notes.push({
      symbol: registration.caller,
      note: { kind: 'entry', message, site: registration.call.site },
    });
  }
  return { ...registration, graphs: registration.graphs.filter((graph) => !isUnclear(graph)) };
}
