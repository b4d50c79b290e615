import type { Exit, InstructionRunner } from '../../cpu/contract';
import type { Activation } from '../core/activation';

/**
 * How a debugger and the threads take part in a step. A hook that stops the run leaves the machine
 * as it is.
 */
export interface StepHooks {
  /** How many instructions may run from here; 0 stops the run. */
  instructionsAllowed(activation: Activation): number;
  stopsAtBreakpoint(activation: Activation): boolean;
  stopsAtPort(activation: Activation, processor: InstructionRunner): boolean;
  stopsAtRoutine(activation: Activation, gateway: number): boolean;
  /** Whether time may jump to the CPU's next event. */
  mayIdle(): boolean;
  /** Whether the CPU may pick up more work, which a driver's own timers can supply for ever. */
  mayDispatch(): boolean;
  /** Runs guest code, which is the one thing that needs no lock. */
  run(processor: InstructionRunner, budget: number, leaveBreakpoint: boolean): Exit;
  /** Another CPU has stopped the machine meanwhile. */
  readonly stopping: boolean;
}
