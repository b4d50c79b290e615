import type { FlowGraph, FlowNode } from './flow-graph';
import type { Sequence } from './loop-nest';

const MOST_COPIES = 4;
const LARGEST_UNROLLED = 64;
const MOST_ADDED = 400;

function innermostLoops(sequence: Sequence): FlowNode[][] {
  return sequence
    .filter(Array.isArray)
    .flatMap((loop) => (loop.some(Array.isArray) ? innermostLoops(loop) : [loop as FlowNode[]]));
}

/**
 * Chains copies of each small, hot loop. A loop's head looks at the fuel and the host's stack and
 * carries the flags in registers, which costs as much as several instructions.
 */
export function unrollLoops(
  graph: FlowGraph,
  sequence: Sequence,
  isHot: (address: number) => boolean,
): void {
  const limit = graph.nodes.length + MOST_ADDED;
  for (const loop of innermostLoops(sequence)) {
    const count = Math.min(MOST_COPIES, Math.floor(LARGEST_UNROLLED / loop.length));
    const hot = loop.some(({ instruction }) => instruction && isHot(instruction.address));
    if (!hot || count < 2 || loop[0].kind !== 'instruction' || graph.nodes.length > limit) continue;
    const copies = [
      loop,
      ...Array.from({ length: count - 1 }, () => loop.map((node) => ({ ...node }))),
    ];
    copies.forEach((copy, number) => {
      const within = (to: FlowNode): FlowNode =>
        to === loop[0] ? copies[(number + 1) % count][0] : (copy[loop.indexOf(to)] ?? to);
      for (const node of copy)
        node.edges = node.edges.map((edge) => ({ ...edge, to: within(edge.to) }));
    });
    graph.nodes.push(...copies.slice(1).flat());
  }
}
