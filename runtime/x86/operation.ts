// What one instruction does: some steps, in order, and then a transfer of control.
import type { Form, Size } from './instruction';
import { truncate, type Location, type Term } from './terms';

/** Which way string instructions go. The C convention has it `up` at every call and return. */
export type Direction = 'up' | 'down' | 'unknown';

/** The value fits in the target. */
export interface SetStep {
  op: 'set';
  target: Location;
  value: Term;
}

/** Writes a run of bytes, of which `address` is the lowest. */
export interface BlockWrite {
  op: 'write';
  address: Term;
  bytes: Term;
  contents:
    /** It is taken that the two runs do not overlap in a way that makes a byte be copied twice. */
    | { kind: 'copy'; from: Term }
    /** The low `bytes` of the value, again and again. */
    | { kind: 'fill'; value: Term; bytes: Size }
    | { kind: 'unknown' };
}

export type Step =
  | SetStep
  | BlockWrite
  /** CLI and STI. */
  | { op: 'disable' | 'enable' }
  /** What POPFD does to the interrupt and direction flags. */
  | { op: 'restore'; value: Term }
  /** STD or CLD. */
  | { op: 'direction'; set: boolean }
  /** With `value` if it writes. `count` is a string instruction's repeat count. */
  | { op: 'port'; port: Term; value?: Term; count?: Term }
  /** The time of a string instruction that touches no port and always runs `count` times. */
  | { op: 'repeat'; count: Term };

export type Flow =
  | { kind: 'next' | 'iret' }
  | { kind: 'call' | 'jump' | 'tail-call'; target: Term }
  | { kind: 'branch'; condition: Term; target: Term }
  | { kind: 'return'; pops: number }
  /** With a reason, control goes somewhere that cannot be followed. With none, it ends. */
  | { kind: 'stop'; reason?: string };

export interface Description {
  steps: readonly Step[];
  /** Comes after the steps. It leaves the return address of a call or a return to the reader. */
  flow: Flow;
}

/** An instruction of a code image. */
export interface Operation extends Description {
  offset: number;
  end: number;
  form: Form<Term>;
}

export function set(target: Location, value: Term): Step {
  return { op: 'set', target, value };
}

/** Like `set`, for a value that may not fit. */
export function assign(target: Location, value: Term): Step {
  return set(target, truncate(value, target.size));
}

/** The terms that a step reads, apart from the address of a target in memory. */
export function termsReadBy(step: Step): Term[] {
  switch (step.op) {
    case 'set':
    case 'restore':
      return [step.value];
    case 'repeat':
      return [step.count];
    case 'port':
      return [step.port, step.value, step.count].filter((term) => term !== undefined);
    case 'write': {
      const { address, bytes, contents } = step;
      if (contents.kind === 'unknown') return [address, bytes];
      return [address, bytes, contents.kind === 'copy' ? contents.from : contents.value];
    }
    default:
      return [];
  }
}

/** After code that may have changed the direction, but is taken to have kept the convention. */
export function directionAfterUnknown(before: Direction): Direction {
  return before === 'up' ? 'up' : 'unknown';
}

export function directionAfter(step: Step, before: Direction): Direction {
  if (step.op === 'direction') return step.set ? 'down' : 'up';
  return step.op === 'restore' ? directionAfterUnknown(before) : before;
}
