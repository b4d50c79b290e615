interface Entry<Value> {
  name: string;
  value: Value;
  depth: number;
  /** What the name meant before. */
  hidden: Entry<Value> | undefined;
}

/** Names in nested blocks. An inner one hides an outer one until its block ends. */
export class BlockNames<Value> {
  /** How many blocks are open. */
  depth = 0;
  /** Made on first use, since most items declare no tag or label in a block. */
  private visible: Map<string, Entry<Value> | undefined> | undefined = undefined;
  private readonly inOrder: Entry<Value>[] = [];

  enter(): void {
    this.depth++;
  }

  leave(): void {
    const { inOrder } = this;
    while (inOrder.length > 0 && inOrder[inOrder.length - 1].depth === this.depth) {
      const { name, hidden } = inOrder[inOrder.length - 1];
      this.visible?.set(name, hidden);
      inOrder.pop();
    }
    this.depth--;
  }

  get(name: string): Value | undefined {
    return this.visible?.get(name)?.value;
  }

  getInInnermost(name: string): Value | undefined {
    const entry = this.visible?.get(name);
    return entry?.depth === this.depth ? entry.value : undefined;
  }

  set(name: string, value: Value): void {
    this.visible ??= new Map();
    const entry = { name, value, depth: this.depth, hidden: this.visible.get(name) };
    this.visible.set(name, entry);
    this.inOrder.push(entry);
  }
}
