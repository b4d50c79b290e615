// Virtual time is counted in whole nanoseconds.
export const MICROSECOND = 1_000;
export const MILLISECOND = 1_000_000;
export const SECOND = 1_000_000_000;

/** One instruction, or one repeat of a string instruction. */
export const INSTRUCTION_TIME = 25;
/** Added to an instruction for each port access. */
export const PORT_TIME = MICROSECOND;
/** Spent inside any OS routine. */
export const ROUTINE_TIME = MICROSECOND;
/** Added for formatting text, and at most for an allocation, which takes a nanosecond a byte. */
export const OUTPUT_TIME = 20 * MICROSECOND;
export const LONGEST_ALLOCATION_TIME = 100 * MICROSECOND;
export const TICK = 54_925 * MICROSECOND;

export const INTERRUPTS_OFF_LIMIT = 25 * MILLISECOND;
export const CPU_HELD_LIMIT = 250 * MILLISECOND;
