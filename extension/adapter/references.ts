import { errors } from '../../runtime/debugger/errors';

/**
 * The numbers by which an editor names things during one stop. None is reused, so a stale one is
 * known for what it is.
 */
export class References<Item> {
  private readonly items = new Map<number, Item>();
  private next = 1;

  add(item: Item): number {
    this.items.set(this.next, item);
    return this.next++;
  }

  get(reference: number): Item {
    const item = this.items.get(reference);
    if (item === undefined) throw errors.staleReference();
    return item;
  }

  clear(): void {
    this.items.clear();
  }
}
