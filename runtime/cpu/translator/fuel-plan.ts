import { isRepeated } from '../instructions/semantics';
import type { FlowGraph, FlowNode } from './flow-graph';
import { type Sequence, headOf } from './loop-nest';

/**
 * Says where a fast region looks at its fuel, and how much it needs there to reach the next such place by any path.
 * Those places are the entry, the head of each loop, and what follows a repeated string instruction.
 */
export function planFuel(graph: FlowGraph, sequence: Sequence): Map<FlowNode, number> {
  const checkpoints = new Set<FlowNode>();
  const mark = (node: FlowNode): void => {
    // A junction has no address at which to hand over, so the instructions after it do.
    if (node.instruction) checkpoints.add(node);
    else node.edges.forEach(({ to }) => mark(to));
  };
  const markLoops = (items: Sequence): void => {
    for (const item of items.filter(Array.isArray)) {
      mark(headOf(item));
      markLoops(item);
    }
  };
  mark(graph.entry);
  markLoops(sequence);
  for (const { instruction, edges } of graph.nodes) if (instruction && isRepeated(instruction)) edges.forEach(({ to }) => mark(to));

  const needs = new Map<FlowNode, number>();
  const need = (node: FlowNode): number => {
    if (!needs.has(node)) needs.set(node, (node.instruction ? 1 : 0) + Math.max(0, ...node.edges.map(({ to }) => (checkpoints.has(to) ? 0 : need(to)))));
    return needs.get(node)!;
  };
  return new Map([...checkpoints].map((node) => [node, need(node)]));
}
