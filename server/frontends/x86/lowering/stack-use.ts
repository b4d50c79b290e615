import type { Step } from '../../../../runtime/x86/operation';
import { partsOf, type Term } from '../../../../runtime/x86/terms';
import type { Frame } from '../../../../runtime/x86/tracing/frame';
import { applyStep, type Node, type Trace } from '../../../../runtime/x86/tracing/trace';
import { isCallersRegister, stackOffsetOf } from '../../../../runtime/x86/tracing/values';

/** What the instructions of a function do with its stack, by offset from ESP at entry. */
export class StackUse {
  /** The words that a push writes. */
  readonly pushed = new Set<number>();
  /** Where it reads without popping. That is where its locals and its own arguments lie. */
  readonly read = new Set<number>();
  private readonly pushedFlags = new Set<number>();
  /** The words from which one of the caller's registers gets its value back. */
  private readonly restored = new Set<number>();
  private readonly written = new Map<Node, number[]>();
  private readonly predecessors = new Map<Node, Node[]>();

  constructor({ nodes }: Trace) {
    for (const node of nodes) {
      this.written.set(node, []);
      this.predecessors.set(node, []);
    }
    for (const node of nodes) {
      for (const next of node.next) this.predecessors.get(next)?.push(node);
      const frame = node.before.copy();
      for (const step of node.operation.steps) {
        if (step.op === 'set') this.noteAssignment(step, node, frame);
        applyStep(frame, step, node.operation);
      }
      const { flow } = node.operation;
      if ('target' in flow) this.noteReads(flow.target, frame);
    }
  }

  /** Where it writes other than by a push. */
  get stored(): number[] {
    return [...this.written.values()].flat().filter((offset) => !this.pushed.has(offset));
  }

  holdsSavedRegister(offset: number): boolean {
    return this.pushed.has(offset) && this.restored.has(offset);
  }

  holdsSave(offset: number): boolean {
    return this.holdsSavedRegister(offset) || this.pushedFlags.has(offset);
  }

  /** The words that are written on some way to this call from the one before. */
  writtenFor(call: Node): Set<number> {
    const words = new Set<number>();
    const between = new Set(this.predecessors.get(call));
    for (const node of between) {
      if (node.callee) continue;
      for (const offset of this.written.get(node) ?? []) words.add(offset);
      for (const earlier of this.predecessors.get(node) ?? []) between.add(earlier);
    }
    return words;
  }

  private noteAssignment({ target, value }: Step & { op: 'set' }, node: Node, frame: Frame): void {
    this.noteReads(value, frame);
    if (target.kind === 'register') {
      const from = offsetOfAccess(value, frame);
      const loaded = frame.evaluate(value);
      const isOwnValue = loaded.kind === 'entry' && loaded.register === target.variable;
      if (from !== undefined && isOwnValue && isCallersRegister(loaded)) this.restored.add(from);
      return;
    }
    const offset = offsetOfAccess(target, frame);
    if (offset === undefined) return;
    this.written.get(node)?.push(offset);
    if (offset >= (frame.depth ?? 0)) return;
    this.pushed.add(offset);
    if (value.kind === 'flags') this.pushedFlags.add(offset);
  }

  private noteReads(term: Term, frame: Frame): void {
    for (const part of partsOf(term)) this.noteReads(part, frame);
    const offset = offsetOfAccess(term, frame);
    if (offset !== undefined && offset >= (frame.depth ?? 0)) this.read.add(offset);
  }
}

function offsetOfAccess(term: Term, frame: Frame): number | undefined {
  return term.kind === 'memory' ? stackOffsetOf(frame.evaluate(term.address)) : undefined;
}
