// A summary says what one function does when it is called in one context.
import type { Routine } from '../../../runtime/spec/routine';
import type { Body, Call, Note, Return, Site } from '../../graph/graph';
import type { Accesses } from '../memory/accesses';
import type { Cell } from '../memory/cells';
import type { SharedPlace } from '../memory/place-sets';
import type { PointerFlow } from '../memory/points-to';
import type { Clause } from '../values/constraints';
import type { Location } from '../values/location';
import type { InputTerm } from '../values/terms';
import type { Flag, Value } from '../values/value';

/** The part of the machine that the rules are about. All but `flag` counts from the entry. */
export interface Machine {
  flag: Flag;
  /** The end-of-interrupt was sent, or may have been. */
  eoi: boolean;
  mask: 'untouched' | 'masked' | 'unmasked';
  direction: 'untouched' | 'set' | 'clear';
}

/** A plain context has constants and pointers to code alone. */
export type ContextKind = 'plain' | 'fuller';

/** How a function is called, in terms of its inputs. One summary serves every level. */
export interface Context {
  readonly kind: ContextKind;
  readonly flag: Flag;
  /** The parameters, then the register parameters. */
  readonly arguments: readonly Value[];
  /** What the caller knows of memory. */
  readonly cells: readonly Cell[];
  /** The locals among the inputs that unknown pointers can reach. */
  readonly escaped: readonly InputTerm[];
  /** The same text for equal contexts. */
  readonly key: string;
}

/** The contexts that a caller can give. A crossing is one, with what the caller needs to go back. */
export interface Offer<Crossing extends { context: Context }> {
  /** What is tried first: the plain one, but with the objects that the arguments point into. */
  first: Crossing;
  /** Constants and pointers to code alone, so that many callers share it. */
  plain(): Crossing;
  /** The same without its constants, for a function that has had too many contexts. */
  vague(): Crossing;
  /** All that the caller knows and that could matter to this run. Undefined if it has all that. */
  fuller(summary: Summary, crossing: Crossing): Crossing | undefined;
  /** For a call of a function that is being summarized, in this context. */
  recursive(enclosing: Context): Crossing;
}

export interface FlagCause {
  site: Site;
  /** The function or routine that changed it. */
  name?: string;
  /** Present if that function leaves the flag differently on different paths. */
  call?: FunctionCall;
}

export interface Moment extends Pick<Machine, 'flag' | 'eoi' | 'mask'> {
  site: Site;
  /** It is only reached through a branch on something unresolved. */
  uncertain: boolean;
}

/** A summary that a caller looked at, and its effect as it was then. */
export interface Consulted {
  summary: Summary;
  effect: Effect;
}

export interface FunctionCall extends Moment {
  kind: 'call';
  symbol: string;
  instruction: Call;
  context: Context;
  /** What last changed the flag in the caller. */
  cause?: FlagCause;
  indirect: boolean;
  /** What the caller's results rest on. Absent in recursion. */
  used?: Summary;
  consulted: readonly Consulted[];
  /** The memory of which the caller knew something. What else the callee touches is no matter. */
  concerns: readonly SharedPlace[];
  /** Always present once the whole program has been explored. */
  callee?: Summary;
}

export interface RoutineCall extends Moment {
  kind: 'routine';
  name: string;
  routine: Routine;
  instruction: Call;
  /** Only for a routine that is handed a function. */
  arguments: readonly Value[];
  cause?: FlagCause;
  /** For a call that schedules an event: the routine that was just stored in it. */
  stored?: readonly Location[];
}

export interface Returned extends Machine, Moment {
  kind: 'return';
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
  uncertain: boolean;
  limit: Limit;
  reason: 'loop' | 'ticks' | 'endless' | 'sum';
  time: number;
  turns?: number;
}

export interface Occurrence extends Moment {
  kind: 'enable' | 'iret' | 'direct-eoi' | 'flags-overwritten';
}

/** What the rules look at. */
export type Observation = RoutineCall | Returned | Overrun | Occurrence;

/** A set of flags is a mask of these. */
export const FLAG_BITS: Record<Flag, number> = { enabled: 1, disabled: 2, unknown: 4 };

/** An instruction after which the flag differs. */
export interface FlagChange {
  kind: 'flag-change';
  site: Site;
  block: number;
  index: number;
  /** The set of flags after it. */
  after: number;
  /** It is code that cannot be followed. */
  lost: boolean;
}

/** A change of the flag, made at `cause`, is undone on some path. */
export interface FlagRestore {
  kind: 'flag-restored';
  cause: Site;
}

export type Event =
  | Observation
  | FunctionCall
  | PointerFlow
  | FlagChange
  | FlagRestore
  | { kind: 'note'; note: Note };

/** One way in which a function comes back, in terms of its inputs and outputs. */
export interface Exit extends Machine {
  value?: Value;
  high?: Value;
  /** What these paths found out about each argument. */
  arguments: readonly Value[];
  registers: readonly Value[];
  cells: readonly Cell[];
  /** What the result says about the arguments and the cells. */
  clauses: readonly Clause[];
}

/** All that a caller can see. While it stays the same, an edit costs the callers nothing. */
export interface Effect {
  exits: readonly Exit[];
  reads: Accesses;
  writes: Accesses;
  /** The inputs that it stores, or gives to code that is not seen. */
  escapes: readonly InputTerm[];
  forgetsMemory: boolean;
  /** Some rule might object to it or its callees, so it is shown to the rules. */
  sensitive: boolean;
  /** It or its callees put a function, or a table of them, in memory. */
  storesCode: boolean;
  /** It takes much work to follow, so it is not run again for a little more precision. */
  isCostly: boolean;
  spans: Spans;
}

/** A note whose site is one of the function's, and so moves with it. */
export interface FunctionNote {
  symbol: string;
  note: Note;
}

/** What a summary rests on, besides its body and its callees. */
export interface Premises {
  readonly pointsTo: Map<Location, readonly Location[]>;
  readonly codeTests: Map<Location, boolean>;
  /** The symbols that it calls, and that were not defined. */
  readonly missing: Set<string>;
  usesData: boolean;
}

export interface Summary {
  symbol: string;
  body: Body;
  context: Context;
  effect: Effect;
  /** Without the shared places of its callees. */
  own: Pick<Effect, 'reads' | 'writes'>;
  calls: readonly FunctionCall[];
  observations: readonly Observation[];
  /** Those among them that hand a function to the OS. */
  handovers: readonly RoutineCall[];
  flows: readonly PointerFlow[];
  notes: readonly Note[];
  flagChanges: readonly FlagChange[];
  /** The changes of the flag that some path undoes. */
  restored: readonly Site[];
  /** The set of flags with which each block is entered. */
  blockFlags: Uint8Array;
  premises: Premises;
  /** How many instructions were carried out, not counting the callees'. */
  work: number;
  /** The budget of the whole analysis ran out before it was finished. */
  isCutShort: boolean;
}
