// What tracing finds out about a function.
import type { Flow, Operation, Step } from '../operation';
import { ESP } from '../registers';
import type { Frame } from './frame';
import { stackAddress, type Value } from './values';

export type Callee =
  { kind: 'local'; entry: number } | { kind: 'import'; name: string } | { kind: 'indirect' };

/** One instruction at one stack depth. Paths that reach it at different depths are kept apart. */
export interface Node {
  operation: Operation;
  before: Frame;
  /** The operation's own flow, unless the frame shows that it means something else. */
  flow: Flow | { kind: 'switch' };
  /** A branch has its target first. A switch has one node for each index. */
  next: Node[];
  callee?: Callee;
  /** The registers with which it returns, if it does. */
  returned?: readonly Value[];
}

export interface Trace {
  entry: number;
  /** The entry's node comes first. */
  nodes: Node[];
  /** The registers after a call of it, in terms of those before. Absent if it never returns. */
  returned?: readonly Value[];
  /** The bytes of arguments that it removes. */
  pops: number;
  /** The stack depth depends on a loop or on a value, so nothing about the registers is proved. */
  stackLost: boolean;
}

/** A stack of unknown depth is given a place of its own, far from every other. */
const STACK_SPACING = 2 ** 20;

export function isLostDepth(depth: number): boolean {
  return depth < -STACK_SPACING / 2;
}

export function loseDepth(frame: Frame, { offset }: Operation): void {
  frame.registers[ESP.variable] = stackAddress(-STACK_SPACING * (offset + 1));
}

/** Keeps ESP an address in the stack, even after it is aligned or loaded. */
export function applyStep(frame: Frame, step: Step, operation: Operation): void {
  frame.apply(step);
  if (frame.depth === undefined) loseDepth(frame, operation);
}

export function calleeOf(value: Value): Callee {
  if (value.kind !== 'address' || value.stride) return { kind: 'indirect' };
  const { target } = value;
  if (target.image === 'import') return { kind: 'import', name: target.name };
  return target.image === 'code' ? { kind: 'local', entry: target.offset } : { kind: 'indirect' };
}
