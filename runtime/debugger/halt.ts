import type { Finding } from '../spec/finding';

/** A stop that the user sees, as against the many that the debugger takes for itself. */
export interface Halt {
  reason:
    | 'step'
    | 'pause'
    | 'entry'
    | 'goto'
    | 'exception'
    | 'breakpoint'
    | 'function breakpoint'
    | 'data breakpoint'
    | 'instruction breakpoint';
  cpu: number;
  /** The activation to show, which may be asleep. The default is the one on `cpu`. */
  activation?: number;
  /** The innermost frame to show. Calls inlined below it are hidden, as not yet entered. */
  inlineDepth?: number;
  /** What happened, where the reason does not say it all. */
  text?: string;
  breakpoints?: number[];
  finding?: Finding;
  /** The server has halted for good. */
  abended?: boolean;
}

/** Unwinds a motion that something else has cut short, such as a step that meets a breakpoint. */
export class Interruption {
  /** With no halt, the server is down or the session is over. */
  constructor(readonly halt?: Halt) {}
}
