import { Slot } from '../registers';
import type { SharedCheck } from './shared-check';
import { sameValue, unknownValue, type Symbolic } from './symbolic';

/** What holds on every path to a point in a fast region. */
export interface Knowledge {
  registers: Symbolic[];
  checks: SharedCheck[];
  flagKind: number | undefined;
  /** Instructions that have run but are not yet taken from the fuel. */
  debt: number;
}

export function noKnowledge(): Knowledge {
  return {
    registers: Array.from({ length: Slot.Edi + 1 }, unknownValue),
    checks: [],
    flagKind: undefined,
    debt: 0,
  };
}

/** Keeps in `known` only what also holds in `other`. Their debts must have been made equal. */
export function meet(known: Knowledge, other: Knowledge): void {
  known.registers = known.registers.map((value, slot) =>
    sameValue(value, other.registers[slot]) ? value : unknownValue(),
  );
  known.checks = known.checks.filter((check) => other.checks.includes(check));
  if (known.flagKind !== other.flagKind) known.flagKind = undefined;
}
