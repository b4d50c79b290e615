import { findRoutine } from '../../spec/routines';
import type { ModuleCode } from '../module/module-code';
import type { Flow, Operation } from '../operation';
import { ESP } from '../registers';
import { describe, isStringInstruction } from '../semantics/describe';
import type { Term } from '../terms';
import { C_CONVENTION, Frame } from './frame';
import { afterPadding, endsFunction } from './no-return';
import {
  applyStep,
  calleeOf,
  isLostDepth,
  loseDepth,
  type Callee,
  type Node,
  type Trace,
} from './trace';
import { joinValues, stackAddress, UNSURE, type Value } from './values';
import { Worklist } from './worklist';

/** What the trace of one function needs of the module. */
export interface Surroundings {
  readonly code: ModuleCode;
  readonly entries: ReadonlySet<number>;
  readonly compiledEnds: ReadonlySet<number>;
  /** Undefined for a function that is being traced: recursion is taken to keep the C convention. */
  trace(entry: number): Trace | undefined;
  /** False once the module's budget of work is spent. */
  takeStep(): boolean;
}

/** Few paths in real code meet at different depths. More than this is a loop that pushes. */
const MAX_DEPTHS = 4;
const TOO_LARGE: Flow = { kind: 'stop', reason: 'The module is too large to follow to its end' };
const UNKNOWN_JUMP: Flow = { kind: 'stop', reason: 'Where this jump goes is not known' };

/** Code that cannot be followed may well return. */
function exitOf({ returned, flow }: Node): readonly Value[] | undefined {
  return flow.kind === 'stop' && flow.reason ? C_CONVENTION : returned;
}

export class FunctionTracer {
  /** One node for each depth. */
  private readonly nodes = new Map<Operation, Node[]>();
  private readonly pending = new Worklist();
  /** For each jump out of the function, by the offset that it goes to if that is known. */
  private readonly tailCalls = new Map<Operation, Map<number | undefined, Operation>>();
  /** The offsets of calls that have turned out not to return. */
  private readonly deadEnds = new Set<number>();
  private stackLost = false;

  constructor(
    private readonly module: Surroundings,
    private readonly entry: number,
  ) {}

  run(): Trace {
    let nodes = this.explore();
    while (this.findDeadEnds(nodes)) nodes = this.explore();
    const exits = nodes.map(exitOf).filter((exit) => exit !== undefined);
    const returned = exits[0]?.map((_, index) =>
      this.stackLost ? UNSURE : exits.map((exit) => exit[index]).reduce(joinValues),
    );
    const pops = nodes.map((node) => this.popsAt(node)).find((bytes) => bytes > 0) ?? 0;
    return { entry: this.entry, nodes, returned, pops, stackLost: this.stackLost };
  }

  /** Gives the nodes that control can reach. */
  private explore(): Node[] {
    this.nodes.clear();
    this.stackLost = false;
    const first = this.goTo(this.entry, new Frame('entry'));
    for (let node = this.pending.take(); node; node = this.pending.take()) {
      node.next = [];
      node.callee = undefined;
      node.returned = undefined;
      if (this.module.takeStep()) this.follow(node);
      else node.flow = TOO_LARGE;
    }
    const reached = new Set([first]);
    for (const node of reached) for (const next of node.next) reached.add(next);
    return [...reached];
  }

  /**
   * Where the stack does not balance, an unknown import is taken not to return if a jump reaches
   * the code after its call with another stack. Returns whether any such call was found.
   */
  private findDeadEnds(nodes: readonly Node[]): boolean {
    if (!nodes.some(({ flow, before }) => flow.kind === 'return' && before.depth !== 0))
      return false;
    const { code } = this.module;
    const known = this.deadEnds.size;
    for (const { operation, callee, next } of nodes) {
      if (callee?.kind !== 'import' || next.length === 0 || this.isKnownToReturn(callee)) continue;
      const callers = this.nodes.get(operation) ?? [];
      const followers = this.nodes.get(code.at(afterPadding(code, operation.end))) ?? [];
      if (callers.length === 1 && followers.length > 1) this.deadEnds.add(operation.offset);
    }
    return this.deadEnds.size > known;
  }

  /** The frame is used up. */
  private reach(operation: Operation, frame: Frame): Node {
    const versions = this.nodes.get(operation) ?? [];
    if (versions.length === 0) this.nodes.set(operation, versions);
    const isAtSameDepth = ({ before }: Node): boolean => before.depth === frame.depth;
    if (versions.length >= MAX_DEPTHS && !versions.some(isAtSameDepth)) {
      this.stackLost = true;
      loseDepth(frame, operation);
    }
    const known = versions.find(isAtSameDepth);
    if (known) {
      if (known.before.absorb(frame)) this.pending.add(known);
      return known;
    }
    const { flow } = operation;
    const node = {
      operation,
      before: frame,
      flow,
      next: [],
      callee: undefined,
      returned: undefined,
    };
    versions.push(node);
    this.pending.add(node);
    return node;
  }

  private goTo(offset: number, frame: Frame): Node {
    return this.reach(this.module.code.at(offset), frame);
  }

  /** A compiler lets control reach the end of a function only where it knows that it cannot. */
  private fallThrough({ end }: Operation, frame: Frame): Node[] {
    return this.module.compiledEnds.has(end) ? [] : [this.goTo(end, frame)];
  }

  /**
   * A jump with the stack unwound, to another function or through a pointer, is a call and a
   * return. Any other joins the two bodies.
   */
  private jump(operation: Operation, target: Term, frame: Frame): Node {
    const callee = calleeOf(frame.evaluate(target));
    const offset = callee.kind === 'local' ? callee.entry : undefined;
    if (offset !== undefined && (offset === this.entry || this.isLabel(offset, frame)))
      return this.goTo(offset, frame);
    const calls = this.tailCalls.get(operation) ?? new Map<number | undefined, Operation>();
    const call = calls.get(offset) ?? {
      ...operation,
      steps: [],
      flow: { kind: 'tail-call', target },
    };
    this.tailCalls.set(operation, calls.set(offset, call));
    return this.reach(call, frame);
  }

  private isLabel(offset: number, frame: Frame): boolean {
    return frame.depth !== 0 || !this.module.entries.has(offset);
  }

  private follow(node: Node): void {
    const frame = node.before.copy();
    if (frame.direction !== 'up' && isStringInstruction(node.operation.form.name))
      node.operation = { ...node.operation, ...describe(node.operation.form, frame.direction) };
    const { operation } = node;
    const { flow } = operation;
    for (const step of operation.steps) applyStep(frame, step, operation);
    node.flow = flow;
    switch (flow.kind) {
      case 'next':
        node.next = this.fallThrough(operation, frame);
        break;
      case 'branch':
        node.next = [
          this.jump(operation, flow.target, frame.copy()),
          this.goTo(operation.end, frame),
        ];
        break;
      case 'jump':
        this.followJump(node, flow.target, frame);
        break;
      case 'call':
        this.followCall(node, flow.target, frame);
        break;
      case 'tail-call':
        this.followTailCall(node, flow.target, frame);
        break;
      case 'return':
        this.followReturn(node, flow.pops, frame);
    }
  }

  private followJump(node: Node, target: Term, frame: Frame): void {
    const value = frame.evaluate(target);
    const { relocations } = this.module.code;
    const table =
      value.kind === 'item' ? relocations.codeTableAt(value.target, Math.max(value.stride, 4)) : [];
    if (!table.some((offset) => this.isLabel(offset, frame))) {
      node.next = [this.jump(node.operation, target, frame)];
      return;
    }
    node.flow = { kind: 'switch' };
    node.next = table.map((offset) =>
      this.jump(
        node.operation,
        { kind: 'address', target: { image: 'code', offset } },
        frame.copy(),
      ),
    );
  }

  private followCall(node: Node, target: Term, frame: Frame): void {
    const { operation } = node;
    const { code, entries } = this.module;
    const callee = calleeOf(frame.evaluate(target));
    node.callee = callee;
    if (!this.applyCall(callee, frame) || this.deadEnds.has(operation.offset)) return;
    const site = {
      operation,
      depth: frame.depth ?? 0,
      isKnownToReturn: this.isKnownToReturn(callee),
    };
    if (!endsFunction(code, entries, site)) node.next = this.fallThrough(operation, frame);
  }

  private followTailCall(node: Node, target: Term, frame: Frame): void {
    if (frame.depth !== 0) {
      node.flow = UNKNOWN_JUMP;
      return;
    }
    node.callee = calleeOf(frame.evaluate(target));
    if (this.applyCall(node.callee, frame)) node.returned = frame.registers;
  }

  private followReturn(node: Node, pops: number, frame: Frame): void {
    const depth = frame.depth ?? 0;
    const top = calleeOf(frame.slots.at(stackAddress(depth)));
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

  private traceOf(callee: Callee | undefined): Trace | undefined {
    return callee?.kind === 'local' ? this.module.trace(callee.entry) : undefined;
  }

  private isKnownToReturn(callee: Callee): boolean {
    if (callee.kind === 'import') return findRoutine(callee.name) !== undefined;
    return this.traceOf(callee) !== undefined;
  }

  private popsAt({ flow, returned, callee }: Node): number {
    if (flow.kind === 'return') return flow.pops;
    return returned ? (this.traceOf(callee)?.pops ?? 0) : 0;
  }

  /** Returns false if the callee never returns. */
  private applyCall(callee: Callee, frame: Frame): boolean {
    if (callee.kind === 'import' && findRoutine(callee.name)?.noReturn) return false;
    const trace = this.traceOf(callee);
    if (trace && !trace.returned) return false;
    frame.applyCall(trace?.returned ?? C_CONVENTION, trace?.pops ?? 0);
    return true;
  }
}
