import type { Routine } from '../../runtime/spec/routine';
import type { Body, Call, Note, Return, Site } from '../graph/graph';
import type { Pointer } from './heap';
import type { Location } from './location';
import type { Range } from './range';
import type { Flag } from './result';
import type { Fact, Machine } from './state';
import type { Value } from './value';

/** How a function is called. The level is no part of it: one summary serves every level. */
export interface Context {
  flag: Flag;
  /** The parameters, then the register parameters. */
  arguments: readonly Value[];
  /** What the caller knows of memory, in the callee's terms. */
  facts: ReadonlyMap<string, Fact>;
}

/** A context with only the facts that last. The rest are worked out if the callee has a use for them. */
export interface Offer extends Context {
  /** A loop waits for the result, so an interrupt is expected to change the memory that it comes from. */
  isAwaited?: boolean;
  allFacts?(): Context['facts'];
}

export interface FlagCause {
  site: Site;
  /** The function or routine that changed it. */
  name?: string;
  /** Present if that function leaves the flag differently on different paths. */
  call?: FunctionCall;
}

interface Moment extends Pick<Machine, 'flag' | 'eoi' | 'mask'> {
  site: Site;
  doubtful: boolean;
}

export interface FunctionCall extends Moment {
  kind: 'call';
  symbol: string;
  instruction: Call;
  context: Context;
  /** What last changed the flag in the caller. */
  cause?: FlagCause;
  indirect: boolean;
  /** As the callee was when the context was made. */
  handlesCode: boolean;
  /** The summary that the caller's results rest on. Absent in recursion, where the callee is taken to leave the flag alone. */
  used?: Summary;
  /** Its effect, as the caller last saw it, and the fields in it that the caller could care about. */
  seen?: Effect;
  fields: bigint;
  /** Always present once the whole program has been explored. */
  callee?: Summary;
}

export interface RoutineCall extends Moment {
  kind: 'routine';
  name: string;
  routine: Routine;
  instruction: Call;
  arguments: readonly Value[];
  cause?: FlagCause;
  /** For a call that schedules an event: the routine that was just stored in it. */
  stored?: readonly Location[];
}

export interface Returned extends Machine {
  kind: 'return';
  site: Site;
  doubtful: boolean;
  end: Return;
  value?: Value;
  cause?: FlagCause;
  skippedEoi?: FunctionCall;
}

/** The least time that some code adds to one of the two limits. */
export interface Span {
  time: number;
  /** On some path it restarts the limit, so `time` is all that has surely passed after it. */
  restarts: boolean;
}

export type Limit = 'interruptsOff' | 'cpuHeld';
export type Spans = Record<Limit, Span>;

export interface Overrun {
  kind: 'overrun';
  site: Site;
  doubtful: boolean;
  limit: Limit;
  reason: 'loop' | 'ticks' | 'endless' | 'sum';
  time: number;
  turns?: number;
}

/** What the rules look at. */
export type Observation =
  | RoutineCall
  | Returned
  | Overrun
  | ({ kind: 'enable' | 'iret' | 'direct-eoi' | 'flags-overwritten' } & Moment);

export type Event =
  | Observation
  | FunctionCall
  | { kind: 'note'; note: Note }
  | ({ kind: 'pointer' } & Pointer)
  /** An instruction after which the flag differs. Sets of flags are masks of FLAG_BITS. */
  | { kind: 'flag-change'; site: Site; block: number; index: number; after: number; lost: boolean }
  | { kind: 'flag-restored'; cause: Site };

export const DISPATCHES = { pointer: 1, sleepingEvent: 2, noSleepEvent: 4 };

export const FLAG_BITS: Record<Flag, number> = { enabled: 1, disabled: 2, unknown: 4 };

/** If a function's result is nonzero, or zero, then an argument or a cell of memory lies in a range. */
export interface Clue {
  when: boolean;
  /** The argument's index, or the cell's name. */
  subject: number | string;
  field?: bigint;
  range: Range;
}

/** One way in which a function comes back, in its own terms. */
export interface Exit extends Machine {
  value?: Value;
  facts: ReadonlyMap<string, Fact>;
  /** What these paths found out about each argument. */
  arguments: readonly Value[];
  registers: readonly Value[];
  clues: readonly Clue[];
}

/** Masks of fields. */
export interface Accesses {
  reads: bigint;
  writes: bigint;
}

/** All that a caller can see. While it stays the same, an edit inside the function costs its callers nothing. */
export interface Effect extends Accesses {
  exits: readonly Exit[];
  forgetsMemory: boolean;
  /** Some rule might object to it or its callees, so it is shown to the rules, and knowing more about memory could matter. */
  sensitive: boolean;
  /** How it or its callees run code that they do not name, as a mask of DISPATCHES. */
  dispatches: number;
  spans: Spans;
}

/** A note whose site is one of the function's, and so moves with it. */
export interface FunctionNote {
  symbol: string;
  note: Note;
}

/** What a function does in one context. */
export interface Summary {
  symbol: string;
  body: Body;
  context: Context;
  effect: Effect;
  /** Without its callees'. */
  own: Accesses;
  calls: readonly FunctionCall[];
  observations: readonly Observation[];
  /** Those among them that hand a function to the OS. */
  handovers: readonly RoutineCall[];
  pointers: readonly Pointer[];
  notes: readonly Note[];
  /** The other events. */
  records: readonly Event[];
  /** The flags with which each block is entered. */
  blockFlags: Uint8Array;
  /** What it rests on, besides its body and its callees. */
  heapReads: ReadonlyMap<Location, readonly Location[]>;
  codeTests: ReadonlyMap<Location, boolean>;
  missing: readonly string[];
  usesRows: boolean;
}
