import { type Instruction, branchTarget } from '../../x86/instruction';
import { fallsThrough } from '../instructions/semantics';

/** Bounds the time that the optimizing compiler takes, which grows faster than the size. */
const MOST_NODES = 1400;
const DEEPEST_INLINING = 4;

export interface Edge {
  /** The guest address that takes this edge. */
  address: number;
  to: FlowNode;
  /** Which of a selector's edges to take, if the edge was led through one. */
  choice?: number;
}

/**
 * An instruction, or one of two kinds of junction. A `return` node compares the address that a
 * routine's RET popped with its edges. A `selector` is the single way into a loop that had several.
 * Control with no edge to take leaves the region.
 */
export interface FlowNode {
  kind: 'instruction' | 'return' | 'selector';
  instruction?: Instruction;
  edges: Edge[];
}

export interface FlowGraph {
  entry: FlowNode;
  nodes: FlowNode[];
  instructions: Instruction[];
}

/** The address on the edge from a RET to its routine's `return` node. */
export const COMPUTED = -1;

/** One inlined copy of a routine, or the code in which the region starts. */
interface Frame {
  start: number;
  caller?: Frame;
  depth: number;
  nodes: Map<number, FlowNode>;
  returns?: FlowNode;
}

/**
 * Follows the code from `entry`, nearest first. Each call gets its own copy of a routine that
 * `hasRun`, and a recursive call jumps to the copy that it is in, so guest calls never use the
 * host's stack.
 */
export function traceFlow(
  entry: Instruction,
  fetch: (address: number) => Instruction | undefined,
  hasRun: (routine: number) => boolean,
): FlowGraph {
  const nodes: FlowNode[] = [];
  const instructions = new Set<Instruction>();
  const pending: [FlowNode, Frame][] = [];

  const create = (kind: FlowNode['kind'], instruction?: Instruction): FlowNode => {
    const node: FlowNode = { kind, instruction, edges: [] };
    nodes.push(node);
    return node;
  };

  const reach = (address: number, frame: Frame): FlowNode | undefined => {
    if (frame.nodes.has(address)) return frame.nodes.get(address);
    // Code below the entry belongs to an outer loop. Taken in from here, it would turn the loops
    // inside out.
    const isOuterLoop = frame.caller === undefined && address < entry.address;
    if (isOuterLoop || nodes.length >= MOST_NODES) return undefined;
    const instruction = fetch(address);
    if (!instruction) return undefined;
    const node = create('instruction', instruction);
    frame.nodes.set(address, node);
    instructions.add(instruction);
    pending.push([node, frame]);
    return node;
  };

  const link = (from: FlowNode, address: number, frame: Frame): void => {
    // Every node must be reachable, so none is made for an edge that is not added.
    if (from.edges.some((edge) => edge.address === address)) return;
    const to = reach(address, frame);
    if (to) from.edges.push({ address, to });
  };

  const returnSites = new Map<Frame, [address: number, caller: Frame][]>();
  const rets: [FlowNode, Frame][] = [];

  const linkCall = (node: FlowNode, start: number, frame: Frame): void => {
    let callee: Frame | undefined = frame;
    while (callee && callee.start !== start) callee = callee.caller;
    if (!callee && (frame.depth === DEEPEST_INLINING || !hasRun(start))) return;
    callee ??= { start, caller: frame, depth: frame.depth + 1, nodes: new Map() };
    link(node, start, callee);
    if (node.edges.length === 0) return;
    const earlier = returnSites.get(callee) ?? [];
    returnSites.set(callee, [...earlier, [node.instruction!.next, frame]]);
  };

  /** A return site joins the graph only when a RET leads to it. */
  const linkReturns = (): void => {
    for (const [node, frame] of rets) {
      const sites = returnSites.get(frame);
      if (!sites) continue;
      frame.returns ??= create('return');
      node.edges = [{ address: COMPUTED, to: frame.returns }];
      for (const [address, caller] of sites) link(frame.returns, address, caller);
    }
  };

  const first = reach(entry.address, { start: entry.address, depth: 0, nodes: new Map() })!;
  for (const [node, frame] of pending) {
    const instruction = node.instruction!;
    const target = branchTarget(instruction);
    if (instruction.name === 'Ret') rets.push([node, frame]);
    const linkTarget = instruction.name === 'Call' ? linkCall : link;
    if (target !== undefined) linkTarget(node, target, frame);
    if (fallsThrough(instruction)) link(node, instruction.next, frame);
    if (instruction.name === 'Ret' || instruction.name === 'Call') linkReturns();
  }
  return { entry: first, nodes, instructions: [...instructions] };
}
