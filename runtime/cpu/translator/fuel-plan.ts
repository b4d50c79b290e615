import { isRepeated } from '../instructions/semantics';
import type { FlowGraph, FlowNode } from './flow-graph';
import { type Sequence, headOf } from './loop-nest';

/** Where a node's edges end, looking through selectors. */
function successors({ edges }: FlowNode): FlowNode[] {
  return edges.map(({ to, choice }) => (choice === undefined ? to : to.edges[choice].to));
}

/**
 * Says where a fast region looks at its fuel, and how much it needs there to reach the next such
 * place by any path. Those places are the entry, the head of each loop, and what follows a repeated
 * string instruction.
 */
export function planFuel(graph: FlowGraph, sequence: Sequence): Map<FlowNode, number> {
  const checkpoints = new Set<FlowNode>();
  const mark = (node: FlowNode): void => {
    // A junction has no address at which to hand over, so the instructions after it do.
    if (node.instruction) checkpoints.add(node);
    else successors(node).forEach(mark);
  };
  const inOrder: FlowNode[] = [];
  const visit = (item: FlowNode | Sequence): void => {
    if (Array.isArray(item)) {
      mark(headOf(item));
      return item.forEach(visit);
    }
    inOrder.push(item);
    if (item.instruction && isRepeated(item.instruction)) successors(item).forEach(mark);
  };
  mark(graph.entry);
  sequence.forEach(visit);

  // An edge that goes back leads only to checkpoints, so one pass from the end is enough.
  const needs = new Map<FlowNode, number>();
  for (const node of inOrder.reverse()) {
    const further = node.edges.map(({ to }) => (checkpoints.has(to) ? 0 : (needs.get(to) ?? 0)));
    needs.set(node, (node.instruction ? 1 : 0) + Math.max(0, ...further));
  }
  return new Map([...checkpoints].map((node) => [node, needs.get(node)!]));
}
