import type { Node } from './trace';

/**
 * The nodes that are still to be followed. The lowest address is taken first, so that the paths to
 * a point have mostly met before the code after it is followed.
 */
export class Worklist {
  /** Highest address first. */
  private readonly nodes: Node[] = [];

  add(node: Node): void {
    const { nodes } = this;
    const { offset } = node.operation;
    let index = nodes.length;
    while (index > 0 && nodes[index - 1].operation.offset <= offset) {
      index--;
      if (nodes[index] === node) return;
    }
    nodes.splice(index, 0, node);
  }

  take(): Node | undefined {
    return this.nodes.pop();
  }
}
