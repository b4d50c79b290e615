import { stackOffsetOf } from './frame';
import { EBP, ESP, type Step, type Term } from './terms';
import type { Node, Trace } from './tracer';

function reads(term: Term, part: Term): boolean {
  return (
    term === part || (term.kind === 'binary' && (reads(term.left, part) || reads(term.right, part)))
  );
}

/** Whether it puts a new word in the slot through ESP, as a push or an argument does. */
function fills({ operation, before }: Node, slot: number): boolean {
  const isFill = (step: Step): boolean =>
    step.op === 'set' &&
    step.target.kind === 'memory' &&
    reads(step.target.address, ESP) &&
    !reads(step.value, step.target) &&
    stackOffsetOf(before.evaluate(step.target.address)) === slot;
  return operation.steps.some(isFill);
}

function pushesFlags({ operation }: Node): boolean {
  return operation.steps.some((step) => step.op === 'set' && step.value.kind === 'flags');
}

/** Whether, on some path, the word on top of the stack is a local or an argument of a call that has been made. */
function popsLeftover(restore: Node, predecessors: ReadonlyMap<Node, Node[]>): boolean {
  const slot = restore.before.depth ?? 0;
  const [sinceCall, beforeCall] = [new Set(predecessors.get(restore)), new Set<Node>()];
  for (const nodes of [sinceCall, beforeCall]) {
    for (const node of nodes) {
      if (fills(node, slot)) {
        if (nodes === beforeCall && !pushesFlags(node)) return true;
      } else if ((node.before.depth ?? 0) > slot) return true;
      else
        for (const earlier of predecessors.get(node) ?? [])
          (node.callee ? beforeCall : nodes).add(earlier);
    }
  }
  return false;
}

/**
 * A compiler does not know that `asm("pushf")` or `asm("popf")` moves the stack. It stores the arguments of the next call over
 * the saved flags, or leaves them on top, so the POPFD loads something else. Gives the offset of each such POPFD.
 */
export function findStrayRestores({ nodes }: Trace): number[] {
  const suspects = nodes.flatMap((node) => {
    const [step] = node.operation.steps;
    const word = step?.op === 'restore' ? node.before.evaluate(step.value) : undefined;
    return word && word.kind !== 'flags'
      ? { node, isFramePointer: word.kind === 'entry' && word.register === EBP.variable }
      : [];
  });
  if (suspects.length === 0) return [];
  const predecessors = new Map(nodes.map((node): [Node, Node[]] => [node, []]));
  for (const node of nodes) for (const next of node.next) predecessors.get(next)?.push(node);
  return suspects
    .filter(({ node, isFramePointer }) => isFramePointer || popsLeftover(node, predecessors))
    .map(({ node }) => node.operation.offset);
}
