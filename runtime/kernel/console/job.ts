import type { Instance } from '../../state/record';
import { defineRow } from '../../state/table';
import type { Request } from '../disks/request';
import { CONSOLE_COMMANDS } from './command-list';
import type { FileSource } from './file-source';

export const LONGEST_COMMAND = 512;

/** The jobs that no command names, which commands start to do a part of their work. */
const SUBJOBS = ['script', 'scan', 'activate', 'flush', 'audit'] as const;
const JOB_KINDS = [...CONSOLE_COMMANDS.map(({ name }) => name), ...SUBJOBS];
export type JobKind = (typeof JOB_KINDS)[number];

/** A console command, or a part of one, in progress. It is data so that a snapshot holds it. */
export const JobRow = defineRow({
  kind: JOB_KINDS,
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

/** The name of the next step, WAIT, or nothing when the job is done. */
export type Next<Name extends string = string> = Name | typeof WAIT | void;

export interface JobDefinition<Name extends string = string> {
  /** The first is `start`. */
  steps: Record<Name | 'start', (job: Job) => Next<NoInfer<Name> | 'start'>>;
  /** The step that follows `requestFile`. It runs on the host's thread, which has the files. */
  receiveFile?(job: Job, files: FileSource): Next<NoInfer<Name> | 'start'>;
  /** Called as the job's own request completes, while its buffer is still there. */
  receiveRequest?(request: Request, code: number): void;
}

/** Has the compiler check that each step names a step of the same job as the next. */
export function defineJob<Name extends string>(definition: JobDefinition<Name>): JobDefinition {
  return definition;
}
