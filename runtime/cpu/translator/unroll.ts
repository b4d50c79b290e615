import type { FlowGraph, FlowNode } from './flow-graph';
import type { Sequence } from './loop-nest';

const MOST_COPIES = Number(process.env.COPIES ?? 4);
const LARGEST_UNROLLED = Number(process.env.UNR ?? 64);

function innermostLoops(sequence: Sequence): FlowNode[][] {
  return sequence.filter(Array.isArray).flatMap((loop) => (loop.some(Array.isArray) ? innermostLoops(loop) : [loop as FlowNode[]]));
}

/**
 * Chains copies of each small, hot loop. A loop's head looks at the fuel and the host's stack and carries the flags
 * in registers, which costs as much as several instructions.
 */
export function unrollLoops(graph: FlowGraph, sequence: Sequence, isHot: (address: number) => boolean): void {
  for (const loop of innermostLoops(sequence)) {
    const count = Math.min(MOST_COPIES, Math.floor(LARGEST_UNROLLED / loop.length));
    if (count < 2 || loop[0].kind !== 'instruction' || !loop.some(({ instruction }) => instruction && isHot(instruction.address))) continue;
    const copies = [loop, ...Array.from({ length: count - 1 }, () => loop.map((node) => ({ ...node })))];
    copies.forEach((copy, number) => {
      const within = (to: FlowNode): FlowNode => (to === loop[0] ? copies[(number + 1) % count][0] : (copy[loop.indexOf(to)] ?? to));
      for (const node of copy) node.edges = node.edges.map((edge) => ({ ...edge, to: within(edge.to) }));
    });
    graph.nodes.push(...copies.slice(1).flat());
  }
}
