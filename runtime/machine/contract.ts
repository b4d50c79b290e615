import type { RegisterName, RegisterValues } from '../cpu/contract';
import type { PlacedModule, Target } from '../debuginfo/target';
import type { Frame } from '../debuginfo/unwinder';
import type { RegisterView } from '../devices/contract';
import type { EntryKind, EntryName } from '../spec/entry-points';
import type { Finding, Place } from '../spec/finding';
import type { Level } from '../spec/levels';
import type { RoutineName } from '../spec/routines';

/*
 * A position counts the machine's steps since boot: one for each instruction or repeat on any CPU,
 * and one for each act of the kernel. Under `lockstep` a position names one exact state, however it
 * is reached. An activation is one call of an entry point; its id is never reused, and is the same
 * on a replay.
 */

export interface AddressRange {
  start: number;
  /** Exclusive. */
  end: number;
}

export interface AccessRange extends AddressRange {
  reads: boolean;
  writes: boolean;
}

/** An instruction, when it is reached in a frame no deeper than this. */
export interface StepTarget {
  address: number;
  minimumEsp: number;
}

/**
 * Stops as `step` before any instruction that lies outside `within`. With no `within` it runs at
 * full speed, and stops only at `targets`.
 */
export interface StepGoal {
  within?: AddressRange[];
  targets?: StepTarget[];
}

/** What ends a run. Every key is optional, and an empty goal runs until the machine is idle. */
export interface Goal {
  /** Before the instruction, in any activation. */
  addresses?: number[];
  /** Before the first instruction of each call. */
  entries?: EntryName[];
  /** After the driver's CALL and before the routine acts. */
  routines?: RoutineName[];
  /** Before the port instruction. */
  ports?: AccessRange[];
  /** After the instruction, OS routine or DMA transfer that touched the memory. */
  watches?: AccessRange[];
  /** When a rule is first broken at a place. Repeats are only counted. */
  findings?: boolean;
  /** After a module is placed in memory and before its Initialize; also after one is removed. */
  modules?: boolean;
  /** At INT 3 and EnterDebugger, which otherwise do nothing. */
  debuggerCalls?: boolean;
  /**
   * Steps one activation. Other activations, OS routines and the later repeats of a string
   * instruction never stop it. It stops as `returned` once the activation has ended.
   */
  step?: StepGoal & { activation: number };
  /** On reaching this position, ahead of any stop of the "before" kind there. */
  until?: number;
  /**
   * Stops of the "before" kind also count at the starting position. Otherwise it is passed, as
   * resuming needs.
   */
  inclusive?: boolean;
  /**
   * Holds the other CPUs still, until this one has nothing to run. If that changes the run, it
   * starts a new future.
   */
  onlyCpu?: number;
  /**
   * Time goes on, through timers and ticks, when only they are left. It is `idle` after
   * `hangSeconds` of that, or with none.
   */
  keepTime?: boolean;
  /** With `keepTime`, time goes on at least up to here. */
  keepTimeUntil?: number;
  /** Stops as `hung` when the console has made no progress for `hangSeconds`. */
  stopIfHung?: boolean;
}

type StopCause =
  | { reason: 'breakpoint'; address: number }
  | { reason: 'entry'; entry: EntryKind }
  | { reason: 'routine'; routine: RoutineName }
  | { reason: 'port'; port: number; writes: boolean }
  /** The access was made by the step from `position - 1`. */
  | { reason: 'watch'; address: number; length: number; writes: boolean }
  | { reason: 'finding'; finding: Finding }
  /** The server has halted for good; only going back leaves this state. A finding has told why. */
  | { reason: 'abend'; text: string }
  /** `idle`: nothing happens until the operator types. `down`: the DOWN command has finished. */
  | {
      reason:
        | 'step'
        | 'returned'
        | 'position'
        | 'modules'
        | 'debugger-call'
        | 'paused'
        | 'idle'
        | 'hung'
        | 'down';
    };

export type Stop = StopCause & { cpu: number; position: number };

/** A finished span, or a moment if `duration` is 0. Times are virtual nanoseconds. */
export interface TraceEvent {
  /**
   * `entry` is one stretch of an activation on a CPU, from its call or waking to its return or
   * sleep. ISRs nest inside.
   */
  kind: 'entry' | 'interrupts-off' | 'interrupt' | 'request' | 'finding';
  /** Such as "IOPoll", "IRQ 14", "Read 8 sectors at 1200" or a rule id. */
  name: string;
  cpu: number;
  start: number;
  duration: number;
  /** Where it starts. */
  position: number;
  entry?: EntryName;
  level?: Level;
  place?: Place;
}

export interface EntryStatistics {
  module: string;
  entry: EntryName;
  count: number;
  /** The longest stretch without a return or a yield, in virtual nanoseconds. */
  worstDuration: number;
  worstInterruptsOff: number;
}

/** Each is sent once: a replay of history is silent. */
export type MachineEvent =
  | { type: 'console'; line: string }
  /** The next line that is typed answers it. */
  | { type: 'prompt'; text: string }
  | { type: 'finding'; finding: Finding };

export interface ActivationView {
  id: number;
  entry: EntryKind;
  level: Level;
  module: PlacedModule;
  /** For an ISR. */
  irq?: number;
  interruptsEnabled: boolean;
  /**
   * While interrupts are disabled: for how long, and the instruction that disabled them or the
   * start of the entry point.
   */
  interruptsOff?: { duration: number; address: number };
  /** Nanoseconds since it was entered or last yielded, less the time in ISRs. */
  heldFor: number;
  /** The OS routine that it is calling. Its top frame is then at that CALL. */
  routine?: RoutineName;
  /** For a sleeping process, such as "2 more ticks". */
  waitingFor?: string;
  registers: RegisterValues;
  /** Innermost first. */
  frames(): Frame[];
}

export interface CpuView {
  index: number;
  /** Virtual nanoseconds. */
  time: number;
  /** The one that is running, then each that was interrupted. Empty when the CPU is idle. */
  activations: ActivationView[];
  registers: RegisterValues;
}

export interface KnownEntryPoint {
  entry: EntryKind;
  module: PlacedModule;
  address: number;
  /** For an ISR. */
  irq?: number;
}

/**
 * Looks at a stopped machine and never changes it. What it returns is valid until the machine next
 * moves.
 */
export interface MachineView extends Target {
  cpus(): CpuView[];
  /** Processes that are on no CPU. */
  sleeping(): ActivationView[];
  /** Every entry point that the OS knows now. */
  entryPoints(): KnownEntryPoint[];
  interruptControllers(): RegisterView[];
  adapters(): RegisterView[];
  requestQueues(): RegisterView[];
  timers(): RegisterView[];
  resources(): RegisterView[];
  /** The question that waits for the operator, if any. */
  readonly prompt: string | undefined;
}

/** The outcome so far, with the keys that `--format json` prints. */
export interface RunReport {
  findings: Finding[];
  console: string[];
  requests: { completed: number; failed: number; mismatched: number };
  instructions: number;
  virtualMs: number;
}

export interface Tally {
  failedCommands: number;
  /** Those of the failed commands that were mistyped. */
  mistakenCommands: number;
  failedExercises: number;
  /** How often drivers have asked for a resource, which is what FAULT ALLOC counts. */
  allocations: number;
}

export interface OfferedModule {
  name: string;
  bytes: Uint8Array;
}

export interface MachineOptions {
  /**
   * Modules that appear in SYS:SYSTEM. Given as a promise, they are built while the workers start.
   */
  offered?: OfferedModule[] | Promise<OfferedModule[]>;
  /** Whether someone can answer prompts. If not, a load that lacks a parameter fails. */
  operator?: boolean;
  /** Keeps history, within this many megabytes, if the schedule allows. */
  historyMB?: number;
  /** Keeps at most this many of the latest trace events. */
  traceLimit?: number;
  /**
   * Runs every CPU on the calling thread, for callers that are workers themselves. The result is
   * the same.
   */
  inline?: boolean;
  onEvent?(event: MachineEvent): void;
}

/**
 * One emulated server. `startMachine` in machine.ts makes it, stopped at position 0 with an empty
 * console.
 */
export interface Machine {
  /**
   * One at a time. It rejects, with a message for the user, if a worker dies or an adapter model
   * throws.
   */
  run(goal?: Goal): Promise<Stop>;
  /** Ends the current run, as `paused`, within a few milliseconds. */
  pause(): void;
  /**
   * Queues a console line or answers the prompt, running or stopped. It is replayed by any later
   * run through this position.
   */
  type(line: string): void;
  /** Queues the lines of a script, whose errors then name its file and line. */
  runScript(name: string, lines: string[]): void;
  readonly position: number;

  // The rest need a stopped machine. Like `type`, a change made in the past discards the old
  // future.
  readonly view: MachineView;
  /** Returns false if any byte is unmapped. */
  writeMemory(address: number, bytes: Uint8Array): boolean;
  writeRegister(activation: number, name: RegisterName, value: number): void;
  /**
   * Latches a request on the line, as the INTERRUPT command does, without waiting for the console.
   */
  raiseInterrupt(irq: number): void;

  /** The positions that `seek` can reach, or the reason that this machine cannot run backwards. */
  readonly history: { start: number; end: number } | { unavailable: string };
  /**
   * Restores the whole machine to a position in history, and leaves a snapshot there if the replay
   * was long.
   */
  seek(position: number): Promise<void>;
  /**
   * Brings writable image files into step with the machine. Call it at each stop that the user
   * sees.
   */
  syncImages(): void;

  /** Up to the present position. */
  report(): RunReport;
  /** Whether there was an error finding, a failed command or a failed exercise. */
  readonly failed: boolean;
  readonly tally: Tally;
  /** Up to the end of history. Callable while running. */
  trace(): { events: TraceEvent[]; dropped: number; statistics: EntryStatistics[] };
  /** Ends the workers, and syncs the images. */
  close(): Promise<void>;
}
