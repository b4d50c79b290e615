// A compiler does not know that `asm("pushf")` or `asm("popf")` moves the stack. It stores the
// arguments of the next call over the saved flags, or leaves them on top, so the POPFD loads
// something else.
import { EBP, ESP } from '../registers';
import { mentions } from '../terms';
import type { Node, Trace } from './trace';
import { stackOffsetOf, type Value } from './values';

type Predecessors = ReadonlyMap<Node, readonly Node[]>;

/** Whether it puts a new word in the slot through ESP, as a push or an argument does. */
function fills({ operation, before }: Node, slot: number): boolean {
  return operation.steps.some((step) => {
    if (step.op !== 'set' || step.target.kind !== 'memory') return false;
    const { address } = step.target;
    const isNewWord = mentions(address, ESP) && !mentions(step.value, step.target);
    return isNewWord && stackOffsetOf(before.evaluate(address)) === slot;
  });
}

function pushesFlags({ operation }: Node): boolean {
  return operation.steps.some((step) => step.op === 'set' && step.value.kind === 'flags');
}

/** Whether, on some path, the top of the stack is a local, or an argument of a finished call. */
function popsLeftover(restore: Node, predecessors: Predecessors): boolean {
  const slot = restore.before.depth ?? 0;
  const sinceCall = new Set(predecessors.get(restore));
  const beforeCall = new Set<Node>();
  for (const nodes of [sinceCall, beforeCall]) {
    for (const node of nodes) {
      if (fills(node, slot)) {
        if (nodes === beforeCall && !pushesFlags(node)) return true;
        continue;
      }
      if ((node.before.depth ?? 0) > slot) return true;
      const earlier = node.callee ? beforeCall : nodes;
      for (const predecessor of predecessors.get(node) ?? []) earlier.add(predecessor);
    }
  }
  return false;
}

/** What a POPFD loads. Undefined for any other instruction. */
function restoredBy({ operation, before }: Node): Value | undefined {
  const [step] = operation.steps;
  return step?.op === 'restore' ? before.evaluate(step.value) : undefined;
}

function predecessorsIn(nodes: readonly Node[]): Predecessors {
  const predecessors = new Map(nodes.map((node): [Node, Node[]] => [node, []]));
  for (const node of nodes) for (const next of node.next) predecessors.get(next)?.push(node);
  return predecessors;
}

/** The offset of each POPFD that loads an argument, a local or the saved frame pointer. */
export function findStrayRestores({ nodes }: Trace): number[] {
  const offsets: number[] = [];
  let predecessors: Predecessors | undefined;
  for (const node of nodes) {
    const word = restoredBy(node);
    if (!word || word.kind === 'flags') continue;
    predecessors ??= predecessorsIn(nodes);
    const isFramePointer = word.kind === 'entry' && word.register === EBP.variable;
    if (isFramePointer || popsLeftover(node, predecessors)) offsets.push(node.operation.offset);
  }
  return offsets;
}
