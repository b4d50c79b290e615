import type { ConsoleCommand } from './command-list';
import {
  ACTIVATE,
  DELETE_DEVICE,
  DISMOUNT,
  FLUSH,
  LIST_DEVICES,
  MOUNT,
  SCAN,
  SCAN_FOR_NEW_DEVICES,
} from './commands/devices';
import { FAULT, INTERRUPT } from './commands/faults';
import { LOAD } from './commands/load';
import { SCRIPT } from './commands/script';
import { DOWN, HELP, MODULES, SET, WAIT_COMMAND } from './commands/server';
import { EXERCISE, IOCTL, READ, WRITE } from './commands/transfers';
import { AUDIT, UNLOAD } from './commands/unload';
import type { JobDefinition } from './job';

/** A job for each command, and in lower case those that commands share. */
export type JobKind = ConsoleCommand['name'] | 'script' | 'scan' | 'activate' | 'flush' | 'audit';

export const JOBS: Record<JobKind, JobDefinition> = {
  LOAD,
  UNLOAD,
  MODULES,
  MOUNT,
  DISMOUNT,
  DOWN,
  EXERCISE,
  READ,
  WRITE,
  IOCTL,
  INTERRUPT,
  FAULT,
  SET,
  HELP,
  'LIST DEVICES': LIST_DEVICES,
  'SCAN FOR NEW DEVICES': SCAN_FOR_NEW_DEVICES,
  'DELETE DEVICE': DELETE_DEVICE,
  WAIT: WAIT_COMMAND,
  script: SCRIPT,
  scan: SCAN,
  activate: ACTIVATE,
  flush: FLUSH,
  audit: AUDIT,
};
