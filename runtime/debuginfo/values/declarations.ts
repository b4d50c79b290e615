import { Attribute, Tag } from '../../formats/dwarf/constants';
import type { Entry } from '../../formats/dwarf/entry';
import type { ModuleSymbols } from '../module-symbols';
import type { Scope } from '../scopes';
import { TAG_KEYWORDS } from './dwarf-types';

/** Something that an expression can name. */
export interface Declaration {
  /** With its keyword, for a tag: `struct Card`. */
  name: string;
  kind: 'variable' | 'function' | 'type' | 'constant';
  entry: Entry;
  /** For an enumeration constant. */
  enumeration?: Entry;
}

function enumeratorsOf(enumeration: Entry): Declaration[] {
  return enumeration.children.map((entry) => ({
    name: entry.name ?? '',
    kind: 'constant',
    entry,
    enumeration,
  }));
}

/** As against one that is only declared here, or that the compiler made up. */
function isDefinedVariable(entry: Entry): boolean {
  if (entry.tag !== Tag.Variable && entry.tag !== Tag.FormalParameter) return false;
  return !entry.has(Attribute.Declaration) && !entry.stating(Attribute.Artificial);
}

function declarationsOf(entry: Entry): Declaration[] {
  const { tag, name } = entry;
  const found = tag === Tag.EnumerationType ? enumeratorsOf(entry) : [];
  if (!name) return found;
  const keyword = TAG_KEYWORDS[tag];
  if (keyword) found.push({ name: `${keyword} ${name}`, kind: 'type', entry });
  else if (tag === Tag.Typedef) found.push({ name, kind: 'type', entry });
  else if (isDefinedVariable(entry)) found.push({ name, kind: 'variable', entry });
  return found;
}

/** A block with no code of its own is no scope, so its entries count as its parent's. */
function childrenOf(entry: Entry): Entry[] {
  return entry.children.flatMap((child) => {
    const hasCode = child.has(Attribute.LowPc) || child.has(Attribute.Ranges);
    return child.tag === Tag.LexicalBlock && !hasCode ? childrenOf(child) : [child];
  });
}

/** An inlined copy leaves out the statics, types and sometimes lost variables of its original. */
function entriesOf(described: Entry): Entry[] {
  const own = childrenOf(described);
  const copies = new Map(own.map((entry) => [entry.origin, entry]));
  const originals = described.origin?.children ?? [];
  return [...new Set([...originals.map((entry) => copies.get(entry) ?? entry), ...own])];
}

const byScope = new WeakMap<Scope, Declaration[]>();

/** In the order of the source. */
export function declarationsIn(scope: Scope): Declaration[] {
  const declarations = byScope.get(scope) ?? entriesOf(scope.described).flatMap(declarationsOf);
  byScope.set(scope, declarations);
  return declarations;
}

function indexByName(symbols: ModuleSymbols): Map<string, Declaration[]> {
  const { functions } = symbols.scopes();
  const all = [
    ...symbols.debugFile().units.flatMap((unit) => unit.entries.flatMap(declarationsOf)),
    ...functions.map(({ name, described }): Declaration => ({
      name,
      kind: 'function',
      entry: described,
    })),
  ];
  const byName = new Map<string, Declaration[]>();
  for (const declaration of all) {
    const namesakes = byName.get(declaration.name) ?? [];
    namesakes.push(declaration);
    byName.set(declaration.name, namesakes);
  }
  return byName;
}

const byModule = new WeakMap<ModuleSymbols, Map<string, Declaration[]>>();

/** All that a module declares at file scope, by name. */
export function fileDeclarations(symbols: ModuleSymbols): ReadonlyMap<string, Declaration[]> {
  const byName = byModule.get(symbols) ?? indexByName(symbols);
  byModule.set(symbols, byName);
  return byName;
}

/** The path of the source file that an entry was compiled from, with forward slashes. */
export function unitPathOf({ unit }: Entry): string {
  return (unit.root.name ?? '').replaceAll('\\', '/');
}
