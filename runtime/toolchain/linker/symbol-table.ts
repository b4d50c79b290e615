import {
  sectionOffsetOf,
  type ObjectFile,
  type ObjectSection,
  type ObjectSymbol,
} from '../../formats/object';

export interface DefinedSymbol {
  object: ObjectFile;
  symbol: ObjectSymbol;
}

export interface SymbolTable {
  globals: Map<string, DefinedSymbol>;
  duplicates: { first: DefinedSymbol; second: DefinedSymbol }[];
  /** The copies of a group after its first. */
  discarded: Set<ObjectSection>;
}

const STRENGTH = { WEAK: 0, COMMON: 1, STRONG: 2 };

function strengthOf({ location, binding }: ObjectSymbol): number {
  if (location.kind === 'common') return STRENGTH.COMMON;
  return binding === 'weak' ? STRENGTH.WEAK : STRENGTH.STRONG;
}

function repeatedGroups(objects: readonly ObjectFile[]): Set<ObjectSection> {
  const owners = new Map<string, ObjectFile>();
  const discarded = new Set<ObjectSection>();
  for (const object of objects) {
    for (const section of object.sections) {
      if (section.group === undefined) continue;
      if (!owners.has(section.group)) owners.set(section.group, object);
      if (owners.get(section.group) !== object) discarded.add(section);
    }
  }
  return discarded;
}

function definesGlobal(symbol: ObjectSymbol, { discarded }: SymbolTable): boolean {
  if (symbol.binding === 'local' || symbol.location.kind === 'undefined') return false;
  const section = sectionOffsetOf(symbol)?.section;
  return !section || !discarded.has(section);
}

/** Two common symbols become one that is large enough, and aligned enough, for both. */
function mergedIfCommon(first: ObjectSymbol, second: ObjectSymbol): ObjectSymbol {
  if (first.location.kind !== 'common' || second.location.kind !== 'common') return first;
  const size = Math.max(first.size, second.size);
  const alignment = Math.max(first.location.alignment, second.location.alignment);
  return { ...first, size, location: { kind: 'common', alignment } };
}

function define(table: SymbolTable, candidate: DefinedSymbol): void {
  const { symbol } = candidate;
  const first = table.globals.get(symbol.name);
  if (!first || strengthOf(symbol) > strengthOf(first.symbol))
    table.globals.set(symbol.name, candidate);
  else if (strengthOf(symbol) === STRENGTH.STRONG)
    table.duplicates.push({ first, second: candidate });
  else first.symbol = mergedIfCommon(first.symbol, symbol);
}

/** Chooses one definition for each global name. */
export function resolveSymbols(objects: readonly ObjectFile[]): SymbolTable {
  const table: SymbolTable = {
    globals: new Map(),
    duplicates: [],
    discarded: repeatedGroups(objects),
  };
  for (const object of objects) {
    for (const symbol of object.symbols)
      if (definesGlobal(symbol, table)) define(table, { object, symbol });
  }
  return table;
}

/** The names that some object uses and none defines. */
export function undefinedNames(objects: readonly ObjectFile[]): string[] {
  const { globals } = resolveSymbols(objects);
  return objects
    .flatMap(({ symbols }) => symbols)
    .filter(({ name, location }) => location.kind === 'undefined' && !globals.has(name))
    .map(({ name }) => name);
}
