import type { EntryName } from './entry-points';
import type { Level } from './levels';
import type { RuleId, Severity } from './rules';

/**
 * A place in a driver: `file` and `line` where there is source, `module` and `offset` where there
 * is a module.
 */
export interface Place {
  /** Absolute, until a report is printed. */
  file?: string;
  /** Counts from 1. */
  line?: number;
  /** Counts from 1. */
  column?: number;
  module?: string;
  /** Into the code image. */
  offset?: number;
  /** The function that contains the place. */
  function?: string;
}

/** A broken rule, as both checkers report it and as `--format json` prints it. */
export interface Finding extends Place {
  rule: RuleId;
  severity: Severity;
  /** What happened, then how to fix it. */
  message: string;
  entry?: EntryName;
  level?: Level;
  /** The calls from the entry point, outermost first, ending with the finding's own place. */
  path: Place[];
  /** How often it occurred while running. */
  count?: number;
  virtualMs?: number;
  cpu?: number;
  /** Both ends of a timing finding. */
  span?: { from: Place; to: Place; ms: number };
}
