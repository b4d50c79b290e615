import { isRoutineName } from '../../runtime/spec/routines';
import type { FunctionGraph, Initializer, Note, Unit } from '../analysis/graph';
import type { Pacer } from '../analysis/pacer';
import { shiftedSite } from '../analysis/sites';
import { readAuxiliary } from './assembly-syntax';
import { FileScope } from './file-scope';
import { fitsScope, hasTokens, lowerItem, originOf, type Item } from './item';
import type { Preprocessed } from './preprocessor';
import { auxiliaryKey, UNIT_KEY } from './scope';
import type { Token } from './token';
import { splitTopLevel } from './top-level';

interface Placed {
  item: Item;
  /** The length of the scope's log just before it. */
  declaredBefore: number;
  /** One macro may define several functions, which then share a first token. */
  sibling?: Placed;
}

function namesRoutine({ value }: Initializer): boolean {
  return value.kind === 'symbol' && isRoutineName(value.name);
}

/** An initializer's site is not shifted, so one that names an OS routine is read again when it moves. */
function readsAs(item: Item, tokens: readonly Token[], line: number): boolean {
  return hasTokens(item, tokens) && (item.line === line || !item.initializers.some(namesRoutine));
}

/** Lowers the items of preprocessed files, and parses only those whose tokens or declarations changed. */
export class ItemCache {
  /** How many items have been parsed so far. */
  parsed = 0;
  private readonly files = new Map<string, { byFirstToken: Map<Token, Placed>; log: readonly string[] }>();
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
    const scope = new FileScope(last?.log ?? []);
    scope.declare([UNIT_KEY, file]);
    for (const { name, assembly } of preprocessed.auxiliaries.flatMap((line) => readAuxiliary(line) ?? []))
      scope.declare([auxiliaryKey(name), JSON.stringify(assembly)]);
    const functions: FunctionGraph[] = [];
    const initializers: Initializer[] = [];
    const notes: Note[] = [...preprocessed.notes];
    const byFirstToken = new Map<Token, Placed>();
    let previous: { first: Token; placed: Placed; known?: Placed } | undefined;
    for (const tokens of splitTopLevel(preprocessed.chunks)) {
      const first = originOf(tokens[0]);
      const { line } = first;
      const elder = previous?.first === first ? previous : undefined;
      const known = elder ? elder.known?.sibling : last?.byFirstToken.get(first);
      let item = this.reusable(known, tokens, scope);
      if (!item) {
        item = lowerItem(tokens, scope.values);
        this.latest.set(first, item);
        this.parsed++;
        if (pacer.isDue) await pacer.rest();
      }
      const placed: Placed = { item, declaredBefore: scope.log.length, sibling: undefined };
      if (elder) elder.placed.sibling = placed;
      else byFirstToken.set(first, placed);
      previous = { first, placed, known };
      scope.declare(item.declared);
      const lineShift = line - item.line;
      for (const { symbol, name, body, nameSite, site } of item.functions)
        functions.push({ symbol, name, body, nameSite, site, lineShift, library: libraryFiles.has(site.file!) });
      for (const initializer of item.initializers) initializers.push(initializer);
      for (const note of item.notes) notes.push({ ...note, site: shiftedSite(note.site, lineShift) });
    }
    this.files.set(file, { byFirstToken, log: scope.log });
    return { functions, initializers, notes };
  }

  private reusable(known: Placed | undefined, tokens: readonly Token[], scope: FileScope): Item | undefined {
    const first = originOf(tokens[0]);
    if (known && readsAs(known.item, tokens, first.line)) {
      if (scope.isAsWhenLogHad(known.declaredBefore) || fitsScope(known.item, scope.values)) return known.item;
    }
    const item = this.latest.get(first);
    return item && readsAs(item, tokens, first.line) && fitsScope(item, scope.values) ? item : undefined;
  }
}
