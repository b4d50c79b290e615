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

function declarationsOf(entry: Entry): Declaration[] {
  const { tag, name } = entry;
  const keyword = TAG_KEYWORDS[tag];
  const constants = tag === Tag.EnumerationType ? entry.children : [];
  const found = constants.map((child): Declaration => ({
    name: child.name ?? '',
    kind: 'constant',
    entry: child,
    enumeration: entry,
  }));
  if (!name) return found;
  if (keyword || tag === Tag.Typedef)
    found.push({ name: keyword ? `${keyword} ${name}` : name, kind: 'type', entry });
  const isVariable = tag === Tag.Variable || tag === Tag.FormalParameter;
  if (isVariable && !entry.has(Attribute.Declaration) && !entry.stating(Attribute.Artificial)) {
    found.push({ name, kind: 'variable', entry });
  }
  return found;
}

/** An inlined copy leaves out the statics, the types and sometimes the lost variables of its original. */
function entriesOf(described: Entry): Entry[] {
  const flatten = (entry: Entry): Entry[] =>
    entry.children.flatMap((child) =>
      child.tag === Tag.LexicalBlock && !child.has(Attribute.LowPc) && !child.has(Attribute.Ranges)
        ? flatten(child)
        : [child],
    );
  const own = flatten(described);
  const copies = new Map(own.map((entry) => [entry.origin, entry]));
  return [
    ...new Set([
      ...(described.origin?.children ?? []).map((original) => copies.get(original) ?? original),
      ...own,
    ]),
  ];
}

const byScope = new WeakMap<Scope, Declaration[]>();

/** In the order of the source. */
export function declarationsIn(scope: Scope): Declaration[] {
  if (!byScope.has(scope)) byScope.set(scope, entriesOf(scope.described).flatMap(declarationsOf));
  return byScope.get(scope)!;
}

const byModule = new WeakMap<ModuleSymbols, Map<string, Declaration[]>>();

/** All that a module declares at file scope, by name. */
export function fileDeclarations(symbols: ModuleSymbols): ReadonlyMap<string, Declaration[]> {
  if (!byModule.has(symbols)) {
    const byName = new Map<string, Declaration[]>();
    const functions = symbols.scopes().functions.map(({ name, described }): Declaration => ({
      name,
      kind: 'function',
      entry: described,
    }));
    for (const declaration of [
      ...symbols.debugFile().units.flatMap((unit) => unit.entries.flatMap(declarationsOf)),
      ...functions,
    ]) {
      (
        byName.get(declaration.name) ?? byName.set(declaration.name, []).get(declaration.name)!
      ).push(declaration);
    }
    byModule.set(symbols, byName);
  }
  return byModule.get(symbols)!;
}

/** The path of the source file that an entry was compiled from, with forward slashes. */
export function unitPathOf({ unit }: Entry): string {
  return (unit.root.name ?? '').replaceAll('\\', '/');
}
