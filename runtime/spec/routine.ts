import type { EntryKind } from './entry-points';
import { NETWARE_VERSIONS, type NetWareVersion } from './levels';

/** How a fact is known: seen in drivers that shipped, published by Novell or a compiler vendor, or neither. */
export type Evidence = 'observed' | 'published' | 'unconfirmed';

export interface Parameter {
  name: string;
  /** A C type from the generated header. */
  type: string;
}

export interface Routine {
  returns: string;
  parameters: readonly Parameter[];
  variadic: boolean;
  summary: string;
  blocking: boolean;
  needsInterruptsOff: boolean;
  versions: readonly NetWareVersion[];
  /** Whether a routine needs interrupts disabled is unconfirmed for all of them. */
  evidence: { arguments: Evidence; blocking: Evidence };
  /** The entry point that each function-pointer argument becomes, by argument index. */
  registers?: Readonly<Record<number, EntryKind>>;
  /** The entry point that the routine in its AES event becomes. */
  schedules?: EntryKind;
  /** It always gives up the processor, which restarts both time limits. */
  yields?: boolean;
  /** The state in which it leaves the interrupt flag. */
  setsInterrupts?: 'enabled' | 'disabled';
  noReturn?: boolean;
}

type Traits = Partial<Omit<Routine, 'evidence'>> & { blockingEvidence?: Evidence };

/** Describes a routine from its result type and its C parameter list. */
export function routine(
  returns: string,
  parameterList: string,
  evidence: Evidence,
  summary: string,
  traits: Traits = {},
): Routine {
  const { blockingEvidence = 'unconfirmed', ...rest } = traits;
  const declarations = parameterList === '' ? [] : parameterList.split(', ');
  return {
    returns,
    parameters: declarations.filter((declaration) => declaration !== '...').map(parseParameter),
    variadic: declarations.includes('...'),
    summary,
    blocking: false,
    needsInterruptsOff: false,
    versions: NETWARE_VERSIONS,
    evidence: { arguments: evidence, blocking: blockingEvidence },
    ...rest,
  };
}

function parseParameter(declaration: string): Parameter {
  const nameStart = declaration.search(/\w+$/);
  return { type: declaration.slice(0, nameStart).trim(), name: declaration.slice(nameStart) };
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
