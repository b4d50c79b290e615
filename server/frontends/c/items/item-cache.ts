import { isRoutineName } from '../../../../runtime/spec/routines';
import type {
  FunctionGraph,
  Initializer,
  Note,
  Reinterpretation,
  Unit,
} from '../../../graph/graph';
import { shiftedSite } from '../../../graph/sites';
import { addTo, orNone } from '../../../support/collections';
import type { Pacer } from '../../../support/pacer';
import { readAuxiliary } from '../assembly/auxiliary';
import type { TypeRules } from '../compiler-flags';
import { emptyOutput } from '../lowering/context';
import type { Preprocessed } from '../preprocessor/preprocessor';
import { FileScope, type DeclarationLog } from '../scope/file-scope';
import { sameData } from '../scope/same-data';
import { WHOLE_FILE } from '../scope/tables';
import type { Token } from '../text/token';
import { fitsScope, hasTokens, lowerItem, type Item } from './item';
import { splitTopLevel } from './top-level';

export interface SourceFile {
  path: string;
  preprocessed: Preprocessed;
  rules: TypeRules;
  /** The headers whose functions are not the user's code. */
  libraryFiles: ReadonlySet<string>;
}

export type LoweredItems = Omit<Unit, 'annotations' | 'images'>;

/** An item as it stands in one source file. */
interface Placed {
  item: Item;
  tokens: readonly Token[];
  first: Token;
  line: number;
  /** The length of the file's scope just before it, and just after. */
  scopeBefore: number;
  scopeAfter: number;
  /** These two are the item's, moved to where it is now. */
  functions: readonly FunctionGraph[];
  note: Note | undefined;
}

function beginsAlike(tokens: readonly Token[], placed: Placed): boolean {
  return tokens === placed.tokens || tokens[0].origin === placed.first;
}

/**
 * For each list of tokens, what began with the same token last time. Edits are mostly in one
 * stretch, so only that is searched.
 */
function aligned(
  lists: readonly (readonly Token[])[],
  before: readonly Placed[],
): (Placed | undefined)[] {
  const shorter = Math.min(lists.length, before.length);
  let head = 0;
  while (head < shorter && beginsAlike(lists[head], before[head])) head++;
  let tail = 0;
  const endsAlike = (): boolean =>
    beginsAlike(lists[lists.length - 1 - tail], before[before.length - 1 - tail]);
  while (head + tail < shorter && endsAlike()) tail++;

  // One macro may define several functions, which then share a first token.
  const middle = new Map<Token, Placed[]>();
  for (const placed of before.slice(head, before.length - tail))
    addTo(middle, placed.first, placed);
  const found = lists
    .slice(head, lists.length - tail)
    .map((tokens) => middle.get(tokens[0].origin)?.shift());
  const start: (Placed | undefined)[] = before.slice(0, head);
  return start.concat(found, before.slice(before.length - tail));
}

function namesRoutine({ value }: Initializer): boolean {
  return value.kind === 'symbol' && isRoutineName(value.name);
}

/** An initializer's site is not shifted, so one that names an OS routine must not have moved. */
function readsAs(item: Item, tokens: readonly Token[]): boolean {
  const hasMoved = item.line !== tokens[0].origin.line;
  return hasTokens(item, tokens) && !(hasMoved && item.initializers.some(namesRoutine));
}

function place(item: Item, tokens: readonly Token[], scope: FileScope, file: SourceFile): Placed {
  const first = tokens[0].origin;
  const { line } = first;
  const lineShift = line - item.line;
  const scopeBefore = scope.length;
  scope.declare(item.declarations);
  // The next comparison is then one of identity.
  item.tokens = tokens;
  const functions = item.functions.map(({ symbol, name, body, nameSite, site }) => {
    const library = file.libraryFiles.has(site.file ?? '');
    return { symbol, name, body, nameSite, site, lineShift, library };
  });
  const note = item.note && { ...item.note, site: shiftedSite(item.note.site, lineShift) };
  const scopeAfter = scope.length;
  return { item, tokens, first, line, scopeBefore, scopeAfter, functions: orNone(functions), note };
}

/** The analysis tells by identity that static data has not changed, so equal objects are kept. */
function keepingUnchanged<Data>(fresh: readonly Data[], old: readonly Data[]): readonly Data[] {
  return orNone(fresh.map((data, index) => (sameData(data, old[index]) ? old[index] : data)));
}

function withoutRepeats(all: readonly Reinterpretation[]): Reinterpretation[] {
  const targets = new Map<string, (string | undefined)[]>();
  return all.filter(({ structure, as }) => {
    if (targets.get(structure)?.includes(as)) return false;
    addTo(targets, structure, as);
    return true;
  });
}

function gathered(items: readonly Placed[], earlierNotes: readonly Note[]): LoweredItems {
  const all = emptyOutput();
  const notes = [...earlierNotes];
  for (const { item, functions, note } of items) {
    for (const graph of functions) all.functions.push(graph);
    for (const initializer of item.initializers) all.initializers.push(initializer);
    for (const bytes of item.initialBytes) all.initialBytes.push(bytes);
    for (const conversion of item.reinterpretations) all.reinterpretations.push(conversion);
    if (note) notes.push(note);
  }
  return { ...all, reinterpretations: withoutRepeats(all.reinterpretations), notes };
}

function openScope({ path, preprocessed, rules }: SourceFile, log?: DeclarationLog): FileScope {
  const scope = new FileScope(log);
  scope.declare([
    { table: 'path', name: WHOLE_FILE, value: path },
    { table: 'rules', name: WHOLE_FILE, value: rules },
  ]);
  for (const line of preprocessed.auxiliaries) {
    const auxiliary = readAuxiliary(line);
    if (auxiliary)
      scope.declare([{ table: 'auxiliary', name: auxiliary.name, value: auxiliary.assembly }]);
  }
  return scope;
}

/** Lowers the items of source files, and parses only those whose tokens or declarations changed. */
export class ItemCache {
  /** How many items have been parsed so far. */
  parsed = 0;
  private readonly files = new Map<string, { items: readonly Placed[]; log: DeclarationLog }>();
  /** Shares a header's declarations between files, and keeps the work of a cancelled run. */
  private readonly latest = new WeakMap<Token, Item>();

  forget(path: string): void {
    this.files.delete(path);
  }

  async lower(file: SourceFile, pacer: Pacer): Promise<LoweredItems> {
    const last = this.files.get(file.path);
    const scope = openScope(file, last?.log);
    const lists = splitTopLevel(file.preprocessed.chunks);
    const known = aligned(lists, last?.items ?? []);
    const items: Placed[] = [];
    for (let index = 0; index < lists.length; index++) {
      const tokens = lists[index];
      const old = known[index];
      const isUntouched = old?.tokens === tokens && old.line === old.first.line;
      if (isUntouched && scope.isAsItWasAt(old.scopeBefore)) {
        scope.repeatUpTo(old.scopeAfter);
        items.push(old);
        continue;
      }
      const kept = this.reusable(old, tokens, scope);
      // An edit gives an item new tokens, but seldom a new place among the items.
      const previous = old ?? last?.items[index];
      items.push(place(kept ?? this.parse(tokens, scope, previous?.item), tokens, scope, file));
      if (!kept && pacer.isDue) await pacer.rest();
    }
    this.files.set(file.path, { items, log: scope.log });
    return gathered(items, file.preprocessed.notes);
  }

  private parse(tokens: readonly Token[], scope: FileScope, previous: Item | undefined): Item {
    const item = lowerItem(tokens, scope);
    if (previous) {
      item.initializers = keepingUnchanged(item.initializers, previous.initializers);
      item.initialBytes = keepingUnchanged(item.initialBytes, previous.initialBytes);
    }
    this.latest.set(tokens[0].origin, item);
    this.parsed++;
    return item;
  }

  private reusable(
    old: Placed | undefined,
    tokens: readonly Token[],
    scope: FileScope,
  ): Item | undefined {
    if (old && readsAs(old.item, tokens)) {
      if (scope.isAsItWasAt(old.scopeBefore) || fitsScope(old.item, scope)) return old.item;
    }
    const item = this.latest.get(tokens[0].origin);
    return item && readsAs(item, tokens) && fitsScope(item, scope) ? item : undefined;
  }
}
