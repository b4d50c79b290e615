/** Registers are numbered as in machine code, which is also DWARF's order. */
export const ESP = 4;
export const EBP = 5;
export const EIP = 8;
export const CALLEE_SAVED = [3, EBP, 6, 7];

/** A register's value plus an offset. */
export interface Relative {
  register: number;
  offset: number;
}

export type RegisterRule =
  | { kind: 'unknown' }
  /** In the stack, at this distance from where a register points, or else from the CFA. */
  | { kind: 'saved'; offset: number; register?: number }
  | { kind: 'register'; register: number }
  /** At the address that a DWARF expression gives. */
  | { kind: 'expression'; expression: Uint8Array };

/**
 * How to get from one instruction of a function to its caller's registers. The return address is
 * just under the CFA.
 */
export interface UnwindRule {
  /**
   * With `loadedFrom`, the offset is added to the word at that distance from the register, as where
   * gcc realigns the stack.
   */
  cfa: (Relative & { loadedFrom?: number }) | Uint8Array;
  /**
   * By register number. With no rule, a callee-saved register is unchanged and any other is
   * unknown.
   */
  registers: (RegisterRule | undefined)[];
}
