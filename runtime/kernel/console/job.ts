import type { Instance } from '../../state/record';
import { defineRow } from '../../state/table';
import type { Kernel } from '../kernel';
import type { Request } from '../storage/requests';

export const LONGEST_COMMAND = 512;

/** A console command, or a part of one, in progress. It is data so that a snapshot holds it. */
export const JobRow = defineRow({
  kind: { text: 31 },
  step: { text: 31 },
  /** What follows the command's name. */
  text: { text: LONGEST_COMMAND * 3 },
  /** The slot of the module or disk that it works on. */
  subject: 'i32',
  /** Its own to use between steps. */
  counter: 'f64',
  /** The serial number of the activation that it last started. */
  call: 'u32',
});
export type Job = Instance<typeof JobRow>;

/** Stays at this step until something happens that it may be waiting for. */
export const WAIT = Symbol('wait');

/** Returns the name of the next step, WAIT, or nothing when the job is done. The first step is `start`. */
export type Step = (kernel: Kernel, job: Job) => string | typeof WAIT | void;

export interface JobDefinition {
  steps: { start: Step } & Record<string, Step>;
  /** Called as the job's own request completes, while its buffer is still there. */
  received?(kernel: Kernel, request: Request, code: number): void;
}

/** Ends the job with a message, and makes the run count as failed. */
export class CommandError extends Error {}

/** The command itself is wrong, so its usage is shown too. */
export class UsageError extends CommandError {}
