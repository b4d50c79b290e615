/** Appends to the list under a key, and starts one if there is none. */
export function addTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

const NONE: readonly never[] = [];

/** Lists that are kept share one empty list, which is always at hand when all of them are walked. */
export function orNone<Item>(list: readonly Item[]): readonly Item[] {
  return list.length > 0 ? list : NONE;
}

export function allMatch<Item>(
  first: readonly Item[],
  second: readonly Item[],
  match: (one: Item, other: Item) => boolean,
): boolean {
  return first.length === second.length && first.every((one, index) => match(one, second[index]));
}
