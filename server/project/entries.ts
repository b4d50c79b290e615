import { ENTRY_KINDS, ENTRY_POINTS, type EntryKind } from '../../runtime/spec/entry-points';
import type { Definition, Item } from '../../runtime/toolchain/project/definition';

/** The routines of a module's header, by the keyword of the definition file that names each. */
export type Header<Name> = Record<string, Name | undefined>;

export function headerOf({ start, exit, check }: Definition): Header<Item> {
  return { START: start, EXIT: exit, CHECK: check };
}

/** The symbol of each entry point that the header registers. */
export function entriesOf(
  symbolFor: (keyword: string) => string | undefined,
): Partial<Record<EntryKind, string>> {
  const entries: Partial<Record<EntryKind, string>> = {};
  for (const kind of ENTRY_KINDS) {
    const symbol = symbolFor(ENTRY_POINTS[kind].registeredBy);
    if (symbol !== undefined) entries[kind] = symbol;
  }
  return entries;
}
