import type { EntryKind } from './entry-points';
import { NETWARE_VERSIONS, type NetWareVersion } from './levels';

/**
 * How a fact is known: seen in drivers that shipped, published by Novell or a compiler vendor, or
 * neither.
 */
export type Evidence = 'observed' | 'published' | 'unconfirmed';

export interface Parameter {
  name: string;
  /** A C type from the generated header. */
  type: string;
}

/** What a call does that a checker must follow. Most routines have none of these effects. */
interface Effects {
  /** It always gives up the processor, which restarts both time limits. */
  yields?: boolean;
  /** It sleeps for as many ticks as its first argument says. */
  sleepsForTicks?: boolean;
  noReturn?: boolean;
  /** What it returns: a block that nothing else points at (or 0), or the ticks since boot. */
  result?: 'new-memory' | 'tick-count';
  /** The state in which it leaves the interrupt flag. */
  setsInterrupts?: 'enabled' | 'disabled';
  /** The state in which it leaves an interrupt line at the controller. */
  setsLine?: 'masked' | 'unmasked';
  /** It sends the end-of-interrupt. */
  endsInterrupt?: boolean;
  /** It puts the driver into service: no request can come before the first such call. */
  startsService?: boolean;
  /** The entry point that the routine in its AES event becomes. The event is the first argument. */
  schedules?: EntryKind;
}

export interface Routine extends Effects {
  summary: string;
  returns: string;
  parameters: readonly Parameter[];
  variadic: boolean;
  blocking: boolean;
  needsInterruptsOff: boolean;
  versions: readonly NetWareVersion[];
  /** Whether a routine needs interrupts disabled is unconfirmed for all of them. */
  evidence: { arguments: Evidence; blocking: Evidence };
  /** The entry point that each function-pointer argument becomes, by argument index. */
  registers?: Readonly<Record<number, EntryKind>>;
  /** The indexes of the pointer arguments through which it stores results for the driver. */
  writes: readonly number[];
  /** The index of the argument that is nonzero when the interrupt line is shared. */
  sharesLineIf?: number;
}

/** A row of the table. It is a `Routine` with defaults, which refers to parameters by name. */
interface Row<Name extends string> extends Effects {
  summary: string;
  returns: string;
  /** The C type of each parameter, in order. */
  parameters: Record<Name, string>;
  variadic?: boolean;
  /** How the arguments are known. */
  evidence: Evidence;
  blocking?: boolean;
  blockingEvidence?: Evidence;
  needsInterruptsOff?: boolean;
  versions?: readonly NetWareVersion[];
  registers?: Partial<Record<NoInfer<Name>, EntryKind>>;
  writes?: readonly NoInfer<Name>[];
  sharesLineIf?: NoInfer<Name>;
}

export function routine<Name extends string>(row: Row<Name>): Routine {
  const { parameters, evidence, blockingEvidence, registers, writes, sharesLineIf, ...rest } = row;
  const names = Object.keys(parameters) as Name[];
  return {
    variadic: false,
    blocking: false,
    needsInterruptsOff: false,
    versions: NETWARE_VERSIONS,
    ...rest,
    parameters: names.map((name) => ({ name, type: parameters[name] })),
    evidence: { arguments: evidence, blocking: blockingEvidence ?? 'unconfirmed' },
    registers: registers && byIndex(registers, names),
    writes: (writes ?? []).map((name) => names.indexOf(name)),
    sharesLineIf: sharesLineIf === undefined ? undefined : names.indexOf(sharesLineIf),
  };
}

function byIndex<Name extends string>(
  byName: Partial<Record<Name, EntryKind>>,
  names: readonly Name[],
): Record<number, EntryKind> {
  const kinds: Record<number, EntryKind> = {};
  names.forEach((name, index) => {
    const kind = byName[name];
    if (kind) kinds[index] = kind;
  });
  return kinds;
}

export function declare(type: string, name: string): string {
  return type.endsWith('*') ? `${type}${name}` : `${type} ${name}`;
}

export function prototypeOf(name: string, { returns, parameters, variadic }: Routine): string {
  const list = [
    ...parameters.map((parameter) => declare(parameter.type, parameter.name)),
    ...(variadic ? ['...'] : []),
  ];
  return `${declare(returns, name)}(${list.join(', ') || 'void'})`;
}
