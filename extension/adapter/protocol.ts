import type { EntryStatistics, TraceEvent } from '../../runtime/machine/contract';
import type { EntryName } from '../../runtime/spec/entry-points';
import type { Finding } from '../../runtime/spec/finding';
import type { Level } from '../../runtime/spec/levels';
import type { Problem } from '../../runtime/support/input-error';

// What the adapter and an editor share beyond the Debug Adapter Protocol. Times are virtual
// nanoseconds.

export const DEFAULT_HISTORY_MB = 256;

export interface LaunchArguments {
  /** A definition file, which is built, or a module. It may be left out if `commands` are given. */
  program?: string;
  /** The rest of the LOAD command. */
  args?: string;
  /** A machine description, or the path of a file that holds one. */
  machine?: string | Record<string, unknown>;
  /** Console lines to type in place of LOAD and EXERCISE. */
  commands?: string[];
  /** Stops in the first Initialize. */
  stopOnEntry?: boolean;
  /** As `nwdrv build` takes it. */
  optimize?: string;
  compiler?: string;
  /** The memory cap of history. 0 keeps none. */
  historyMB?: number;
  /** With false, nobody answers prompts, so a load that lacks a parameter fails. */
  operator?: boolean;
  /** A step holds the other CPUs still. `netware/stepOneCpu` changes it during a session. */
  stepOneCpu?: boolean;
  /** The folder of relative paths. The default is the adapter's working folder. */
  cwd?: string;

  // These override the machine's keys of the same names.
  seed?: number;
  cpus?: number;
  schedule?: string;
  netware?: string;
  affinity?: string;

  /** Runs with no breakpoints and no history. */
  noDebug?: boolean;
  /**
   * Set by the editor, not by the user. It refuses adapter models, writable images and `compiler`.
   */
  __untrusted?: boolean;
  /** Set by an editor that wants the `netware/finalTrace` event, which can be large. */
  __finalTrace?: boolean;
}

export interface StatusBody {
  /**
   * `idle` is waiting at the console, which the editor sees as running. The keys below `time` come
   * only with `stopped`.
   */
  state: 'running' | 'idle' | 'stopped';
  position: number;
  time: number;
  cpu?: number;
  level?: Level | 'idle';
  interruptsEnabled?: boolean;
  entry?: EntryName;
}

export interface InterruptLine {
  irq: number;
  /** Such as "AtaIsr (ATA.DSK)". */
  handlers: string[];
}

export interface TraceBody {
  events: TraceEvent[];
  /** `events` replace those from this index on, counting the dropped ones. */
  from: number;
  /** How many older events were let go. */
  dropped: number;
  statistics: EntryStatistics[];
  cpus: number;
  position: number;
  time: number;
  /** The positions that `netware/seek` can reach, or why there are none. */
  history: { start: number; end: number } | { unavailable: string };
}

/** The body of each custom event. */
export interface CustomEvents {
  'netware/status': StatusBody;
  /**
   * All the run-time findings up to the present, in place of the last list. Going back can shorten
   * it.
   */
  'netware/findings': { findings: Finding[] };
  /** Sent after every build, in place of the last list. */
  'netware/buildProblems': { problems: Problem[] };
  /**
   * The changes since the last trace, sent as the session ends, if the editor set `__finalTrace`.
   */
  'netware/finalTrace': TraceBody;
}

/**
 * The arguments and the response body of each custom request. All of them work running or stopped.
 */
export interface CustomRequests {
  /** Runs until any ISR is entered, and sends a stopped event. */
  'netware/runToNextInterrupt': { arguments: object; body: object };
  /**
   * Latches a request on the line. A stopped machine stays stopped, and takes the interrupt when it
   * goes on.
   */
  'netware/raiseInterrupt': { arguments: { irq: number }; body: object };
  /** The lines that have handlers. */
  'netware/interruptLines': { arguments: object; body: { lines: InterruptLine[] } };
  /** With `changesOnly`, the events start where they first differ from those last sent. */
  'netware/trace': { arguments: { changesOnly?: boolean }; body: TraceBody };
  /** Sets the launch key of this name, for editors that never send `singleThread`. */
  'netware/stepOneCpu': { arguments: { enabled: boolean }; body: object };
  /** Rewinds or advances within history, and sends a stopped event. */
  'netware/seek': { arguments: { position: number; cpu?: number }; body: object };
}
