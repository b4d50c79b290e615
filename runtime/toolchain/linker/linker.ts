import { writeDebugElf } from '../../formats/elf/debug-writer';
import type { NlmModule } from '../../formats/nlm/module';
import type { ObjectFile } from '../../formats/object';
import { Layout } from './layout';
import { linkedSymbols, type LinkedSymbol } from './linked-symbols';
import { Relocator, type BadReference } from './relocator';
import { resolveSymbols, type SymbolTable } from './symbol-table';

export interface LinkOptions {
  /** The name under which an undefined symbol is imported, if it is. */
  importedAs(name: string): string | undefined;
  /** Whether to keep code offset 0 free, given the layout that would result otherwise. */
  reserveZero(layout: Layout): boolean;
}

/** Faults are returned beside the result, since the editor has a use for a module with some. */
export interface Linked {
  images: Pick<NlmModule, 'code' | 'data' | 'fixups' | 'imports' | 'debugElf'>;
  symbols: LinkedSymbol[];
  layout: Layout;
  table: SymbolTable;
  badReferences: BadReference[];
}

export function link(objects: readonly ObjectFile[], options: LinkOptions): Linked {
  const table = resolveSymbols(objects);
  let layout = new Layout(objects, table, { reserveZero: false });
  if (options.reserveZero(layout)) layout = new Layout(objects, table, { reserveZero: true });
  const relocator = new Relocator(layout, options.importedAs);
  for (const object of objects) relocator.relocate(object);
  const symbols = linkedSymbols(objects, table, layout);
  const code = layout.code.bytes;
  const data = layout.data.bytes;
  const images = {
    code,
    data,
    fixups: relocator.fixups,
    imports: [...relocator.imports].map(([name, references]) => ({ name, references })),
    debugElf: writeDebugElf({ images: { code, data }, symbols, dwarf: layout.debugAreas }),
  };
  return { images, symbols, layout, table, badReferences: relocator.badReferences };
}
