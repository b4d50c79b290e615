import {
  SECTION_INDEX,
  SYMBOL_BINDING,
  SYMBOL_TYPE,
  type ElfSymbol,
} from '../../formats/elf/reader';
import type { ModuleSymbol } from '../../formats/nlm/module';
import { siteOf, type Layout } from './layout';
import type { ObjectFile } from './object-file';
import type { SymbolTable } from './symbol-table';

export interface LinkedSymbol extends ModuleSymbol {
  size: number;
  /** One of SYMBOL_TYPE. */
  type: number;
  global: boolean;
  /** The input that defines it. */
  file: string;
}

function isNamed({ name, type }: ElfSymbol): boolean {
  return type <= SYMBOL_TYPE.FUNCTION && name !== '' && !name.startsWith('.L');
}

function startsSomething(symbol: ElfSymbol): boolean {
  return symbol.binding !== SYMBOL_BINDING.LOCAL || symbol.type !== SYMBOL_TYPE.NONE;
}

/** Assembly seldom states sizes, so a global or typed label is taken to reach the next one. */
function impliedSizes(object: ObjectFile): Map<ElfSymbol, number> {
  const starts = object.symbols.filter(
    (symbol) => isNamed(symbol) && startsSomething(symbol) && object.sections[symbol.section],
  );
  starts.sort((left, right) => left.section - right.section || right.value - left.value);
  const sizes = new Map<ElfSymbol, number>();
  let end = 0;
  starts.forEach((symbol, index) => {
    const later = starts[index - 1];
    if (later?.section !== symbol.section) end = object.sections[symbol.section].size;
    else if (later.value > symbol.value) end = later.value;
    sizes.set(symbol, Math.max(0, end - symbol.value));
  });
  return sizes;
}

/** Every named routine, variable and label of the module, in the order of their addresses. */
export function linkedSymbols(
  objects: readonly ObjectFile[],
  table: SymbolTable,
  layout: Layout,
): LinkedSymbol[] {
  const symbols = objects.flatMap((object) => {
    const sizes = impliedSizes(object);
    return object.symbols.flatMap((own): LinkedSymbol[] => {
      const global = own.binding !== SYMBOL_BINDING.LOCAL;
      const chosen = global ? table.globals.get(own.name) : { object, symbol: own };
      if (!isNamed(own) || own.section === SECTION_INDEX.UNDEFINED || chosen?.object !== object)
        return [];
      const site = siteOf(layout.addressInObject(object, chosen.symbol));
      if (!site) return [];
      const impliedType = site.image === 'code' ? SYMBOL_TYPE.FUNCTION : SYMBOL_TYPE.OBJECT;
      const type = own.type === SYMBOL_TYPE.NONE && global ? impliedType : own.type;
      return [
        {
          name: own.name,
          ...site,
          size: chosen.symbol.size || (sizes.get(own) ?? 0),
          type,
          global,
          file: object.path,
        },
      ];
    });
  });
  return symbols.sort((left, right) =>
    left.image === right.image ? left.offset - right.offset : left.image === 'code' ? -1 : 1,
  );
}
