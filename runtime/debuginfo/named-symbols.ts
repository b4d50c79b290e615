import { Attribute, Tag } from '../formats/dwarf/constants';
import type { DebugFile } from '../formats/dwarf/debug-file';
import { staticSiteOf } from '../formats/dwarf/static-site';
import { SECTION_INDEX, SYMBOL_BINDING, SYMBOL_TYPE } from '../formats/elf/constants';
import { type ElfSymbol, isUserSymbol } from '../formats/elf/reader';
import type { ModuleSymbol, NlmModule } from '../formats/nlm/module';
import type { Scopes } from './scopes';

export interface SizedSymbol extends ModuleSymbol {
  /** 0 where it is not known. */
  size: number;
  /** In code, it may be only a label inside a function. */
  isLabel: boolean;
}

export function unsizedRoutine(name: string, offset: number): SizedSymbol {
  return { name, image: 'code', offset, size: 0, isLabel: false };
}

function isLabel({ type, binding }: ElfSymbol): boolean {
  if (type === SYMBOL_TYPE.NONE) return binding === SYMBOL_BINDING.LOCAL;
  return type === SYMBOL_TYPE.OBJECT;
}

export function elfSymbols(file: DebugFile): SizedSymbol[] {
  const { symbols = [], sections = [] } = file.elf ?? {};
  return symbols.flatMap((symbol) => {
    const { name, value, size, type, section } = symbol;
    if (!isUserSymbol(symbol) || section === SECTION_INDEX.UNDEFINED) return [];
    const isCode = type === SYMBOL_TYPE.FUNCTION || sections[section]?.name === '.text';
    const site = file.siteOf(value, isCode ? 'code' : 'data');
    return site ? [{ name, ...site, size, isLabel: isLabel(symbol) }] : [];
  });
}

export function dwarfSymbols(file: DebugFile, scopes: Scopes): SizedSymbol[] {
  const symbols = scopes.functions.map(({ name, entry }) => unsizedRoutine(name, entry));
  for (const entry of file.units.flatMap((unit) => unit.entries)) {
    if (entry.tag !== Tag.Variable || !entry.has(Attribute.Location)) continue;
    const site = staticSiteOf(entry, file);
    if (site && entry.name) symbols.push({ name: entry.name, ...site, size: 0, isLabel: true });
  }
  return symbols;
}

/**
 * Joins the symbols of the debug information, best first, with those of the module's own tables.
 * A routine of the header that has no name is called by its role.
 */
export function namedSymbols(module: NlmModule, described: readonly SizedSymbol[]): SizedSymbol[] {
  const records = [...module.debugSymbols, ...module.exports].map((symbol) => ({
    ...symbol,
    size: 0,
    isLabel: false,
  }));
  const unique = new Map<string, SizedSymbol>();
  for (const symbol of [...described, ...records]) {
    const key = `${symbol.image} ${symbol.offset} ${symbol.name}`;
    const best = unique.get(key) ?? symbol;
    unique.set(key, { ...best, size: best.size || symbol.size });
  }
  const named = [...unique.values()];
  const roles = { Initialize: module.start, Unload: module.exit, Check: module.check };
  for (const [role, offset] of Object.entries(roles)) {
    const isNamed = named.some((symbol) => symbol.image === 'code' && symbol.offset === offset);
    if (offset !== undefined && !isNamed) named.push(unsizedRoutine(role, offset));
  }
  return named;
}
