import { isRoutineName } from '../../../runtime/spec/routines';
import { addTo, orNone } from '../../support/collections';
import type { FunctionGraph, Initializer, Note, Unit } from '../../graph/graph';
import type { Pacer } from '../../support/pacer';
import { shiftedSite } from '../../graph/sites';
import { readAuxiliary } from './assembly-syntax';
import { FileScope, type DeclarationLog } from './file-scope';
import { fitsScope, hasTokens, lowerItem, originOf, type Item } from './item';
import type { Preprocessed } from './preprocessor';
import { auxiliaryKey, UNIT_KEY } from './scope';
import type { Token } from './token';
import { splitTopLevel } from './top-level';

/** An item as it stands in one source file. */
interface Placed {
  item: Item;
  tokens: readonly Token[];
  first: Token;
  line: number;
  /** The length of the file's scope just before it, and just after. */
  scopeBefore: number;
  scopeAfter: number;
  functions: readonly FunctionGraph[];
  initializers: readonly Initializer[];
  notes: readonly Note[];
}

/** For each list of tokens, what began with the same token last time. Edits are mostly in one stretch, so only that is searched. */
function aligned(
  lists: readonly (readonly Token[])[],
  before: readonly Placed[],
): (Placed | undefined)[] {
  const begins = (tokens: readonly Token[], placed: Placed): boolean =>
    tokens === placed.tokens || originOf(tokens[0]) === placed.first;
  const shorter = Math.min(lists.length, before.length);
  let [head, tail] = [0, 0];
  while (head < shorter && begins(lists[head], before[head])) head++;
  while (
    head + tail < shorter &&
    begins(lists[lists.length - 1 - tail], before[before.length - 1 - tail])
  )
    tail++;
  // One macro may define several functions, which then share a first token.
  const middle = new Map<Token, Placed[]>();
  for (const placed of before.slice(head, before.length - tail))
    addTo(middle, placed.first, placed);
  const found = lists
    .slice(head, lists.length - tail)
    .map((tokens) => middle.get(originOf(tokens[0]))?.shift());
  return (before.slice(0, head) as (Placed | undefined)[]).concat(
    found,
    before.slice(before.length - tail),
  );
}

function namesRoutine({ value }: Initializer): boolean {
  return value.kind === 'symbol' && isRoutineName(value.name);
}

/** An initializer's site is not shifted, so one that names an OS routine is read again when it moves. */
function readsAs(item: Item, tokens: readonly Token[], line: number): boolean {
  return hasTokens(item, tokens) && (item.line === line || !item.initializers.some(namesRoutine));
}

function place(
  item: Item,
  tokens: readonly Token[],
  scope: FileScope,
  libraryFiles: ReadonlySet<string>,
): Placed {
  const first = originOf(tokens[0]);
  const { line } = first;
  const lineShift = line - item.line;
  const scopeBefore = scope.length;
  scope.declare(item.declared);
  const functions = item.functions.map(({ symbol, name, body, nameSite, site }) => {
    return { symbol, name, body, nameSite, site, lineShift, library: libraryFiles.has(site.file!) };
  });
  const notes = orNone(
    item.notes.map((note) => ({ ...note, site: shiftedSite(note.site, lineShift) })),
  );
  return {
    item,
    tokens,
    first,
    line,
    scopeBefore,
    scopeAfter: scope.length,
    functions: orNone(functions),
    initializers: orNone(item.initializers),
    notes,
  };
}

/** Lowers the items of preprocessed files, and parses only those whose tokens or declarations changed. */
export class ItemCache {
  /** How many items have been parsed so far. */
  parsed = 0;
  private readonly files = new Map<string, { placed: readonly Placed[]; log: DeclarationLog }>();
  /** Shares a header's declarations between files, and keeps the work of a run that was cancelled. */
  private readonly latest = new WeakMap<Token, Item>();

  forget(file: string): void {
    this.files.delete(file);
  }

  async lower(
    file: string,
    preprocessed: Preprocessed,
    libraryFiles: ReadonlySet<string>,
    pacer: Pacer,
  ): Promise<Omit<Unit, 'annotations'>> {
    const last = this.files.get(file);
    const scope = new FileScope(last?.log);
    scope.declare([UNIT_KEY, file]);
    for (const { name, assembly } of preprocessed.auxiliaries.flatMap(
      (line) => readAuxiliary(line) ?? [],
    ))
      scope.declare([auxiliaryKey(name), JSON.stringify(assembly)]);
    const lists = splitTopLevel(preprocessed.chunks);
    const known = aligned(lists, last?.placed ?? []);
    const placed: Placed[] = [];
    for (let index = 0; index < lists.length; index++) {
      const tokens = lists[index];
      const old = known[index];
      if (
        old?.tokens === tokens &&
        old.line === old.first.line &&
        scope.isAsItWasAt(old.scopeBefore)
      ) {
        scope.repeatUpTo(old.scopeAfter);
        placed.push(old);
        continue;
      }
      const item = this.reusable(old, tokens, scope);
      placed.push(place(item ?? this.parse(tokens, scope), tokens, scope, libraryFiles));
      if (!item && pacer.isDue) await pacer.rest();
    }
    this.files.set(file, { placed, log: scope.log });
    const unit = {
      functions: [] as FunctionGraph[],
      initializers: [] as Initializer[],
      notes: [...preprocessed.notes],
    };
    placed.forEach(({ functions, initializers, notes }) => {
      functions.forEach((graph) => unit.functions.push(graph));
      initializers.forEach((initializer) => unit.initializers.push(initializer));
      notes.forEach((note) => unit.notes.push(note));
    });
    return unit;
  }

  private parse(tokens: readonly Token[], scope: FileScope): Item {
    const item = lowerItem(tokens, scope);
    this.latest.set(originOf(tokens[0]), item);
    this.parsed++;
    return item;
  }

  private reusable(
    old: Placed | undefined,
    tokens: readonly Token[],
    scope: FileScope,
  ): Item | undefined {
    const first = originOf(tokens[0]);
    if (
      old &&
      readsAs(old.item, tokens, first.line) &&
      (scope.isAsItWasAt(old.scopeBefore) || fitsScope(old.item, scope))
    )
      return old.item;
    const item = this.latest.get(first);
    return item && readsAs(item, tokens, first.line) && fitsScope(item, scope) ? item : undefined;
  }
}
