import type { Body, Terminator } from './graph';

export interface Loop {
  head: number;
  /** In rank order, inner loops included. */
  blocks: number[];
  exits: { from: number; to: number }[];
  /** Variables that the loop assigns anything but a constant. */
  counters: Set<number>;
}

export interface ControlFlow {
  /** The reachable blocks. Each comes after those that lead to it, but for back edges, and a loop before its exits. */
  order: number[];
  /** Each block's index in `order`. */
  rank: number[];
  successors: number[][];
  predecessors: number[][];
  /** By head, inner loops first. */
  loops: Map<number, Loop>;
  /** How many loops hold each block. */
  depth: number[];
  size: number;
}

function successorsOf(end: Terminator): number[] {
  if (end.op === 'jump') return [end.target];
  if (end.op === 'branch') return end.whenTrue === end.whenFalse ? [end.whenTrue] : [end.whenFalse, end.whenTrue];
  return end.op === 'switch' ? [...new Set([end.otherwise, ...end.cases.map((entry) => entry.target).reverse()])] : [];
}

function reversePostorder(successors: readonly number[][]): Pick<ControlFlow, 'order' | 'rank'> {
  const next = successors.map(() => -1);
  const order: number[] = [];
  next[0] = 0;
  for (const stack = [0]; stack.length > 0;) {
    const block = stack[stack.length - 1];
    const successor = successors[block][next[block]++];
    if (successor === undefined) order.push(stack.pop()!);
    else if (next[successor] < 0) next[stack[stack.push(successor) - 1]] = 0;
  }
  const rank = successors.map(() => -1);
  order.reverse().forEach((block, index) => (rank[block] = index));
  return { order, rank };
}

function findLoops(
  body: Body,
  flow: Pick<ControlFlow, 'order' | 'rank' | 'successors' | 'predecessors'>,
): Pick<ControlFlow, 'loops' | 'depth'> {
  const { order, rank, successors, predecessors } = flow;
  const loops = new Map<number, Loop>();
  const depth = rank.map(() => 0);
  for (const head of order.toReversed()) {
    const latches = predecessors[head].filter((block) => rank[block] >= rank[head]);
    if (latches.length === 0) continue;
    const members = new Set([head, ...latches]);
    for (const block of members) {
      if (block !== head) for (const earlier of predecessors[block]) if (rank[earlier] > rank[head]) members.add(earlier);
    }
    const loop: Loop = { head, blocks: [...members].sort((a, b) => rank[a] - rank[b]), exits: [], counters: new Set() };
    for (const from of loop.blocks) {
      depth[from]++;
      for (const to of successors[from]) if (!members.has(to)) loop.exits.push({ from, to });
      for (const step of body.blocks[from].instructions)
        if (step.op === 'assign' && step.value.kind !== 'constant') loop.counters.add(step.variable);
    }
    loops.set(head, loop);
  }
  return { loops, depth };
}

const cache = new WeakMap<Body, ControlFlow>();

export function controlFlowOf(body: Body): ControlFlow {
  let flow = cache.get(body);
  if (flow) return flow;
  const successors = body.blocks.map((block) => successorsOf(block.end));
  let ranking = reversePostorder(successors);
  const predecessors: number[][] = successors.map(() => []);
  for (const block of ranking.order) for (const successor of successors[block]) predecessors[successor].push(block);
  let nesting = findLoops(body, { ...ranking, successors, predecessors });
  if (nesting.loops.size > 0) {
    // Searching the ways out of a loop first ranks them after it.
    const { depth } = nesting;
    for (const list of successors) list.sort((a, b) => depth[a] - depth[b]);
    ranking = reversePostorder(successors);
    nesting = findLoops(body, { ...ranking, successors, predecessors });
  }
  const size = body.blocks.reduce((sum, block) => sum + block.instructions.length + 1, 0);
  flow = { ...ranking, successors, predecessors, ...nesting, size };
  cache.set(body, flow);
  return flow;
}
