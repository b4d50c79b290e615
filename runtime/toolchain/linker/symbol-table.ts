import { SECTION_INDEX, SYMBOL_BINDING, type ElfSymbol } from '../../formats/elf/reader';
import type { ObjectFile, ObjectSection } from './object-file';

export interface DefinedSymbol {
  object: ObjectFile;
  symbol: ElfSymbol;
}

export interface SymbolTable {
  globals: Map<string, DefinedSymbol>;
  duplicates: { first: DefinedSymbol; second: DefinedSymbol }[];
  /** The copies of a group after its first. */
  discarded: Set<ObjectSection>;
}

const STRENGTH = { WEAK: 0, COMMON: 1, STRONG: 2 };

function strengthOf(symbol: ElfSymbol): number {
  if (symbol.section === SECTION_INDEX.COMMON) return STRENGTH.COMMON;
  return symbol.binding === SYMBOL_BINDING.WEAK ? STRENGTH.WEAK : STRENGTH.STRONG;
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

/** Chooses one definition for each global name. */
export function resolveSymbols(objects: readonly ObjectFile[]): SymbolTable {
  const table: SymbolTable = {
    globals: new Map(),
    duplicates: [],
    discarded: repeatedGroups(objects),
  };
  for (const object of objects) {
    for (const symbol of object.symbols) {
      const isDefinition =
        symbol.section !== SECTION_INDEX.UNDEFINED &&
        !table.discarded.has(object.sections[symbol.section]);
      if (symbol.binding === SYMBOL_BINDING.LOCAL || !isDefinition) continue;
      const first = table.globals.get(symbol.name);
      if (!first || strengthOf(symbol) > strengthOf(first.symbol)) {
        table.globals.set(symbol.name, { object, symbol });
      } else if (strengthOf(symbol) === STRENGTH.STRONG) {
        table.duplicates.push({ first, second: { object, symbol } });
      } else if (
        strengthOf(symbol) === STRENGTH.COMMON &&
        strengthOf(first.symbol) === STRENGTH.COMMON
      ) {
        // The value of a common symbol is its alignment.
        first.symbol = {
          ...first.symbol,
          size: Math.max(first.symbol.size, symbol.size),
          value: Math.max(first.symbol.value, symbol.value),
        };
      }
    }
  }
  return table;
}

/** The names that some object uses and none defines. */
export function undefinedNames(objects: readonly ObjectFile[]): Set<string> {
  const { globals } = resolveSymbols(objects);
  const used = objects.flatMap(({ symbols }) =>
    symbols.filter((symbol) => symbol.section === SECTION_INDEX.UNDEFINED),
  );
  return new Set(used.map(({ name }) => name).filter((name) => name !== '' && !globals.has(name)));
}
