import type { Routine } from '../../spec/routine';
import type { Activation } from '../core/activation';

/**
 * A rule that looks at control passing from a driver to the OS. It reports to `Findings`; a new
 * finding then holds the CPU there for a step. Each is a row in wiring/rules.ts.
 */
export interface CallRule {
  /** Before the routine acts. */
  atRoutineCall?(caller: Activation, name: string, routine: Routine): void;
  /** While the entry point's registers are still on the CPU. */
  atReturn?(activation: Activation): void;
}
