import type { FlowGraph, FlowNode } from './flow-graph';

/**
 * Nodes and loops in an order in which every edge goes forwards, or back to the first node of a
 * loop that it is in.
 */
export type Sequence = (FlowNode | Sequence)[];

export function headOf(item: FlowNode | Sequence): FlowNode {
  return Array.isArray(item) ? headOf(item[0]) : item;
}

/**
 * The strongly connected components that `start` reaches within `members`, in forward order,
 * ignoring edges to `ignored`.
 */
function components(
  start: FlowNode,
  members: ReadonlySet<FlowNode>,
  ignored: FlowNode | undefined,
): FlowNode[][] {
  const found: FlowNode[][] = [];
  const stack: FlowNode[] = [];
  const lowest = new Map<FlowNode, number>();
  const visit = (node: FlowNode): void => {
    const position = stack.push(node) - 1;
    let low = position;
    lowest.set(node, low);
    for (const { to } of node.edges) {
      if (to === ignored || !members.has(to)) continue;
      if (!lowest.has(to)) visit(to);
      low = Math.min(low, lowest.get(to)!);
    }
    lowest.set(node, low);
    if (low < position) return;
    const component = stack.splice(position);
    for (const member of component) lowest.set(member, Infinity);
    found.push(component);
  };
  visit(start);
  return found.reverse();
}

/** Returns the loop's one way in. If it has several, they are all led through a new selector. */
function singleEntry(graph: FlowGraph, loop: Set<FlowNode>): FlowNode {
  const outsideEdges = graph.nodes.filter((node) => !loop.has(node)).flatMap((node) => node.edges);
  const entries = [...loop].filter(
    (node) => node === graph.entry || outsideEdges.some(({ to }) => to === node),
  );
  if (entries.length === 1) return entries[0];
  const selector: FlowNode = {
    kind: 'selector',
    edges: entries.map((to, address) => ({ address, to })),
  };
  for (const edge of graph.nodes.flatMap((node) => node.edges)) {
    if (entries.includes(edge.to))
      Object.assign(edge, { choice: entries.indexOf(edge.to), to: selector });
  }
  graph.nodes.push(selector);
  loop.add(selector);
  return selector;
}

function arrange(
  graph: FlowGraph,
  start: FlowNode,
  members: ReadonlySet<FlowNode>,
  head?: FlowNode,
): Sequence {
  return components(start, members, head).map((component) => {
    const [first] = component;
    if (component.length === 1 && (first === head || !first.edges.some(({ to }) => to === first)))
      return first;
    const loop = new Set(component);
    const entry = singleEntry(graph, loop);
    return arrange(graph, entry, loop, entry);
  });
}

/**
 * Orders any graph for WebAssembly's structured control flow. It may add selectors to the graph.
 */
export function nestLoops(graph: FlowGraph): Sequence {
  return arrange(graph, graph.entry, new Set(graph.nodes));
}
