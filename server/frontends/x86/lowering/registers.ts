// What calls and returns do to the registers.
import {
  CALLEE_SAVED,
  ESP,
  REGISTER_NAMES,
  REGISTERS,
  wholeOf,
} from '../../../../runtime/x86/registers';
import type { Trace } from '../../../../runtime/x86/tracing/trace';
import {
  isEntryValueOf,
  OTHER,
  stackOffsetOf,
  type Value,
} from '../../../../runtime/x86/tracing/values';
import type { Variable } from '../../../graph/graph';

/** The variables of all widths and flags, except those of ESP and of the kept registers. */
function variablesExcept(isKept: (register: number) => boolean): Variable[] {
  const changed = REGISTERS.filter((part) => {
    const register = wholeOf(part);
    return register !== ESP.variable && !isKept(register);
  });
  return changed.map(({ variable }) => variable);
}

/** What a call of a function that keeps the C convention may change. */
export const CHANGED_BY_C: readonly Variable[] = variablesExcept((register) =>
  CALLEE_SAVED.some(({ variable }) => variable === register),
);

/** What a call of this function may change. */
export function changedBy({ returned }: Trace): Variable[] {
  return variablesExcept((register) => isEntryValueOf(returned?.[register] ?? OTHER, register));
}

/** See `Return.changedRegisters`. */
export function conventionBreaches(registers: readonly Value[]): string[] {
  const changed = CALLEE_SAVED.filter(({ variable }) => {
    const value = registers[variable];
    return value.kind !== 'unsure' && !isEntryValueOf(value, variable);
  });
  if (stackOffsetOf(registers[ESP.variable]) !== 0) changed.push(ESP);
  return changed.map(({ variable }) => REGISTER_NAMES[variable]);
}
