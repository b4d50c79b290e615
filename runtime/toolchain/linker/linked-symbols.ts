import type { DebugSymbol, ImageName } from '../../formats/nlm/module';
import {
  sectionOffsetOf,
  type ObjectFile,
  type ObjectSection,
  type ObjectSymbol,
  type SymbolKind,
} from '../../formats/object';
import { siteOf } from './address';
import type { Layout } from './layout';
import type { SymbolTable } from './symbol-table';

export interface LinkedSymbol extends DebugSymbol {
  /** The input that defines it. */
  file: string;
}

const IMAGE_ORDER: Record<ImageName, number> = { code: 0, data: 1 };
const KIND_OF_GLOBAL_LABEL: Record<ImageName, SymbolKind> = { code: 'function', data: 'variable' };

/** A local label may be only a place inside a routine. */
function startsSomething({ kind, binding }: ObjectSymbol): boolean {
  if (kind === 'internal') return false;
  return kind !== 'label' || binding !== 'local';
}

/** Assembly seldom states sizes, so a global or typed label is taken to reach the next one. */
function impliedSizes(object: ObjectFile): Map<ObjectSymbol, number> {
  const starts = object.symbols.filter(startsSomething).flatMap((symbol) => {
    const start = sectionOffsetOf(symbol);
    return start ? [{ symbol, ...start }] : [];
  });
  const sizes = new Map<ObjectSymbol, number>();
  const following = new Map<ObjectSection, { offset: number; end: number }>();
  for (const { symbol, section, offset } of starts.sort((a, b) => b.offset - a.offset)) {
    const next = following.get(section);
    let end = section.size;
    if (next) end = next.offset > offset ? next.offset : next.end;
    following.set(section, { offset, end });
    sizes.set(symbol, Math.max(0, end - offset));
  }
  return sizes;
}

function symbolsOfObject(object: ObjectFile, table: SymbolTable, layout: Layout): LinkedSymbol[] {
  const sizes = impliedSizes(object);
  const linked: LinkedSymbol[] = [];
  for (const symbol of object.symbols) {
    if (symbol.kind === 'internal' || symbol.location.kind === 'undefined') continue;
    const global = symbol.binding !== 'local';
    const chosen = global ? table.globals.get(symbol.name) : { object, symbol };
    const site = siteOf(layout.addressOf(symbol));
    if (chosen?.object !== object || !site) continue;
    const isGlobalLabel = global && symbol.kind === 'label';
    linked.push({
      name: symbol.name,
      ...site,
      size: chosen.symbol.size || (sizes.get(symbol) ?? 0),
      kind: isGlobalLabel ? KIND_OF_GLOBAL_LABEL[site.image] : symbol.kind,
      global,
      file: object.path,
    });
  }
  return linked;
}

function byAddress(left: LinkedSymbol, right: LinkedSymbol): number {
  return IMAGE_ORDER[left.image] - IMAGE_ORDER[right.image] || left.offset - right.offset;
}

/** Every named routine, variable and label of the module, in the order of their addresses. */
export function linkedSymbols(
  objects: readonly ObjectFile[],
  table: SymbolTable,
  layout: Layout,
): LinkedSymbol[] {
  return objects.flatMap((object) => symbolsOfObject(object, table, layout)).sort(byAddress);
}
