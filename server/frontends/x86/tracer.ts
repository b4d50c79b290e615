import { findRoutine } from '../../../runtime/spec/routines';
import type { OperationDecoder } from './decoder';
import {
  displace,
  Frame,
  joinValues,
  OTHER,
  stackAddress,
  stackOffsetOf,
  UNSURE,
  type Value,
} from './frame';
import type { Relocations } from './relocations';
import { EAX, ECX, EDX, ESP, type Flow, type Operation, type Term } from './terms';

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
  returned?: Value[];
}

export type Callee =
  { kind: 'local'; entry: number } | { kind: 'import'; name: string } | { kind: 'indirect' };

export interface Trace {
  entry: number;
  /** The entry's node comes first. */
  nodes: Node[];
  /** The registers after a call of it, in terms of those before. Absent if it never returns. */
  returned?: Value[];
  /** The bytes of arguments that it removes. */
  pops: number;
  /** The stack depth depends on a loop or on a value, so nothing about the registers is proved. */
  stackLost: boolean;
}

/** Few paths in real code meet at different depths. More than this is a loop that pushes. */
const MAX_DEPTHS = 4;
const MAX_NESTING = 200;
/** Twenty times what a 64 KB module takes. */
const MAX_STEPS = 1_000_000;
/** A stack of unknown depth is given a place of its own, far from every other. */
const STACK_SPACING = 2 ** 20;

const C_CONVENTION = new Frame().registers.map((value, index) =>
  [EAX, ECX, EDX].some(({ variable }) => variable === index) ? OTHER : value,
);

export function isLostDepth(depth: number): boolean {
  return depth < -STACK_SPACING / 2;
}

function lostDepth(offset: number): number {
  return -STACK_SPACING * (offset + 1);
}

/** Follows each function's control flow, with its stack and with what becomes of its caller's registers. */
export class Tracer {
  readonly traces = new Map<number, Trace>();
  /** Grows as calls are found. */
  readonly entries: Set<number>;
  stepsLeft = MAX_STEPS;
  private readonly unfinished = new Set<number>();

  constructor(
    readonly decoder: OperationDecoder,
    readonly relocations: Relocations,
    entries: Iterable<number>,
  ) {
    this.entries = new Set(entries);
  }

  /** Undefined for a function that is being traced: recursion is taken to follow the C convention. */
  trace(entry: number): Trace | undefined {
    this.entries.add(entry);
    if (
      !this.traces.has(entry) &&
      !this.unfinished.has(entry) &&
      this.unfinished.size < MAX_NESTING
    ) {
      this.unfinished.add(entry);
      this.traces.set(entry, new FunctionTracer(this, entry).run());
      this.unfinished.delete(entry);
    }
    return this.traces.get(entry);
  }
}

class FunctionTracer {
  private readonly nodes = new Map<number | string, Node[]>();
  private readonly pending = new Set<Node>();
  private stackLost = false;

  constructor(
    private readonly module: Tracer,
    private readonly entry: number,
  ) {}

  run(): Trace {
    const first = this.reach(this.entry, this.module.decoder.at(this.entry), new Frame());
    for (const node of this.pending) {
      this.pending.delete(node);
      if (--this.module.stepsLeft > 0) this.follow(node);
      else
        Object.assign(node, {
          flow: { kind: 'stop', reason: 'The module is too large to follow to its end' },
          next: [],
        });
    }
    const reached = new Set([first]);
    for (const node of reached) for (const next of node.next) reached.add(next);
    const nodes = [...reached];
    // Code that cannot be followed may well return.
    const exits = nodes.flatMap(({ returned, flow }) =>
      returned ? [returned] : flow.kind === 'stop' && flow.reason ? [C_CONVENTION] : [],
    );
    const returned = exits[0]?.map((_, index) =>
      this.stackLost ? UNSURE : exits.map((exit) => exit[index]).reduce(joinValues),
    );
    const pops =
      nodes
        .map((node) =>
          node.flow.kind === 'return' ? node.flow.pops : node.returned && this.popsOf(node.callee),
        )
        .find(Boolean) ?? 0;
    return { entry: this.entry, nodes, returned, pops, stackLost: this.stackLost };
  }

  private reach(key: number | string, operation: Operation, arriving: Frame): Node {
    const frame = arriving.copy();
    const versions = this.nodes.get(key) ?? [];
    this.nodes.set(key, versions);
    if (
      versions.length >= MAX_DEPTHS &&
      !versions.some(({ before }) => before.depth === frame.depth)
    ) {
      this.stackLost = true;
      frame.registers[ESP.variable] = stackAddress(lostDepth(operation.offset));
    }
    let node = versions.find(({ before }) => before.depth === frame.depth);
    if (!node) versions.push((node = { operation, before: frame, flow: operation.flow, next: [] }));
    else if (!node.before.absorb(frame)) return node;
    this.pending.add(node);
    return node;
  }

  private goTo(offset: number, frame: Frame): Node {
    return this.reach(offset, this.module.decoder.at(offset), frame);
  }

  /** A jump with the stack unwound, to another function or through a pointer, is a call and a return. Any other joins the two bodies. */
  private jump({ offset, end }: Operation, target: Term, frame: Frame): Node {
    const callee = calleeOf(frame.evaluate(target));
    const isLabel =
      callee.kind === 'local' &&
      (frame.depth !== 0 || callee.entry === this.entry || !this.module.entries.has(callee.entry));
    if (isLabel) return this.goTo(callee.entry, frame);
    const flow: Flow =
      frame.depth === 0
        ? { kind: 'tail-call', target }
        : { kind: 'stop', reason: 'Where this jump goes is not known' };
    return this.reach(
      `${offset} ${JSON.stringify(callee)}`,
      { offset, end, steps: [], flow },
      frame,
    );
  }

  private follow(node: Node): void {
    const { operation } = node;
    const { flow } = operation;
    const frame = node.before.copy();
    for (const step of operation.steps) applyStep(frame, step, operation);
    Object.assign(node, { flow, next: [], callee: undefined, returned: undefined });
    if (flow.kind === 'next') node.next = [this.goTo(operation.end, frame)];
    else if (flow.kind === 'branch')
      node.next = [this.jump(operation, flow.target, frame), this.goTo(operation.end, frame)];
    else if (flow.kind === 'jump') this.followJump(node, flow.target, frame);
    else if (flow.kind === 'return') this.followReturn(node, flow.pops, frame);
    else if (flow.kind === 'call' || flow.kind === 'tail-call') {
      node.callee = calleeOf(frame.evaluate(flow.target));
      if (!this.applyCall(node.callee, frame)) return;
      if (flow.kind === 'call') node.next = [this.goTo(operation.end, frame)];
      else node.returned = frame.registers;
    }
  }

  private followJump(node: Node, target: Term, frame: Frame): void {
    const value = frame.evaluate(target);
    const labels =
      value.kind === 'item'
        ? this.module.relocations.codeTableAt(value.target, Math.max(value.stride, 4))
        : [];
    const isSwitch = labels.some((label) => frame.depth !== 0 || !this.module.entries.has(label));
    if (isSwitch) node.flow = { kind: 'switch' };
    const targets = isSwitch
      ? labels.map((offset): Term => ({ kind: 'address', target: { image: 'code', offset } }))
      : [target];
    node.next = targets.map((each) => this.jump(node.operation, each, frame));
  }

  private followReturn(node: Node, pops: number, frame: Frame): void {
    const depth = frame.depth ?? 0;
    const top = calleeOf(frame.slots.get(depth) ?? OTHER);
    // PUSH and RET together are a jump.
    if (depth < 0 && top.kind === 'local') {
      frame.registers[ESP.variable] = stackAddress(depth + 4 + pops);
      node.flow = { kind: 'next' };
      node.next = [this.goTo(top.entry, frame)];
      return;
    }
    this.stackLost ||= isLostDepth(depth);
    frame.registers[ESP.variable] = stackAddress(depth + pops);
    node.returned = frame.registers;
  }

  private popsOf(callee: Callee | undefined): number {
    return callee?.kind === 'local' ? (this.module.traces.get(callee.entry)?.pops ?? 0) : 0;
  }

  /** Returns false if the callee never returns. */
  private applyCall(callee: Callee, frame: Frame): boolean {
    if (callee.kind === 'import' && findRoutine(callee.name)?.noReturn) return false;
    const trace = callee.kind === 'local' ? this.module.trace(callee.entry) : undefined;
    if (trace && !trace.returned) return false;
    const before = [...frame.registers];
    frame.ratio = undefined;
    (trace?.returned ?? C_CONVENTION).forEach((value, index) => {
      if (index === ESP.variable)
        frame.registers[index] = displace(before[index], this.popsOf(callee));
      else if (value.kind !== 'entry') frame.registers[index] = value;
      else if (stackOffsetOf(value) !== undefined) frame.registers[index] = OTHER;
      else
        frame.registers[index] =
          value.offset === 0
            ? before[value.register]
            : displace(before[value.register], value.offset);
    });
    return true;
  }
}

function calleeOf(value: Value): Callee {
  if (value.kind !== 'address' || value.stride || value.target.image === 'data')
    return { kind: 'indirect' };
  return value.target.image === 'import'
    ? { kind: 'import', name: value.target.name }
    : { kind: 'local', entry: value.target.offset };
}

/** Keeps ESP an address in the stack, even after it is aligned or loaded. */
export function applyStep(
  frame: Frame,
  step: Operation['steps'][number],
  { offset }: Operation,
): void {
  if (step.op !== 'set') return;
  frame.write(step.target, step.value);
  if (frame.depth === undefined) frame.registers[ESP.variable] = stackAddress(lostDepth(offset));
}
