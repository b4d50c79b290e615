import type { Body, Instruction, Terminator } from './graph';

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

export function successorsOf(end: Terminator): number[] {
  if (end.op === 'jump') return [end.target];
  if (end.op === 'branch')
    return end.whenTrue === end.whenFalse ? [end.whenTrue] : [end.whenFalse, end.whenTrue];
  return end.op === 'switch'
    ? [...new Set([end.otherwise, ...end.cases.map((entry) => entry.target).reverse()])]
    : [];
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

function computedBy(step: Instruction): readonly number[] {
  if (step.op === 'assign') return step.value.kind === 'constant' ? [] : [step.variable];
  if (step.op !== 'call') return [];
  return [step.result, step.resultHigh, ...(step.clobbers ?? [])].filter(
    (slot) => slot !== undefined,
  );
}

/** Fills in `loops` and `depth`. */
function findLoops(
  body: Body,
  { order, rank, successors, predecessors, loops, depth }: ControlFlow,
): void {
  for (let position = order.length - 1; position >= 0; position--) {
    const head = order[position];
    if (position > 0 && predecessors[head].length < 2) continue;
    const latches = predecessors[head].filter((block) => rank[block] >= position);
    if (latches.length === 0) continue;
    const members = new Set([head, ...latches]);
    for (const block of members) {
      if (block !== head)
        for (const earlier of predecessors[block])
          if (rank[earlier] > rank[head]) members.add(earlier);
    }
    const loop: Loop = {
      head,
      blocks: [...members].sort((a, b) => rank[a] - rank[b]),
      exits: [],
      counters: new Set(),
    };
    for (const from of loop.blocks) {
      depth[from]++;
      for (const to of successors[from]) if (!members.has(to)) loop.exits.push({ from, to });
      for (const step of body.blocks[from].instructions)
        for (const variable of computedBy(step)) loop.counters.add(variable);
    }
    loops.set(head, loop);
  }
}

const cache = new WeakMap<Body, ControlFlow>();

export function controlFlowOf(body: Body): ControlFlow {
  let flow = cache.get(body);
  if (flow) return flow;
  const successors = body.blocks.map((block) => successorsOf(block.end));
  const predecessors: number[][] = successors.map(() => []);
  const size = body.blocks.reduce((sum, block) => sum + block.instructions.length + 1, 0);
  const ranked = (): ControlFlow => {
    const { order, rank } = reversePostorder(successors);
    return {
      order,
      rank,
      successors,
      predecessors,
      loops: new Map(),
      depth: rank.map(() => 0),
      size,
    };
  };
  flow = ranked();
  flow.order.forEach((block) =>
    successors[block].forEach((successor) => predecessors[successor].push(block)),
  );
  findLoops(body, flow);
  if (flow.loops.size > 0) {
    // Searching the ways out of a loop first ranks them after it.
    const { depth } = flow;
    for (const list of successors) if (list.length > 1) list.sort((a, b) => depth[a] - depth[b]);
    findLoops(body, (flow = ranked()));
  }
  cache.set(body, flow);
  return flow;
}
