import type { NlmModule } from '../../formats/nlm/module';
import { writeDebugElf } from './debug-elf';
import { withDebugFrames } from './eh-frame';
import { Layout } from './layout';
import { linkedSymbols, type LinkedSymbol } from './linked-symbols';
import type { ObjectFile } from './object-file';
import { Relocator, type BadReference } from './relocator';
import { resolveSymbols, type SymbolTable } from './symbol-table';

export interface LinkOptions {
  /** The name under which an undefined symbol is imported, if it is. */
  importedAs(name: string): string | undefined;
  /** Whether to keep code offset 0 free, given the layout that would result otherwise. */
  reserveZero(layout: Layout): boolean;
}

/** Faults are returned beside the result, since the editor has a use for a module that has some. */
export interface Linked {
  images: Pick<NlmModule, 'code' | 'data' | 'fixups' | 'imports' | 'debugElf'>;
  symbols: LinkedSymbol[];
  layout: Layout;
  table: SymbolTable;
  badReferences: BadReference[];
}

export function link(inputs: readonly ObjectFile[], options: LinkOptions): Linked {
  const objects = inputs.map(withDebugFrames);
  const table = resolveSymbols(objects);
  let layout = new Layout(objects, table, false);
  if (options.reserveZero(layout)) layout = new Layout(objects, table, true);
  const relocator = new Relocator(layout, options.importedAs);
  for (const object of objects) relocator.relocate(object);
  const symbols = linkedSymbols(objects, table, layout);
  const images = {
    code: layout.bytesOf('code'),
    data: layout.bytesOf('data'),
    fixups: relocator.fixups,
    imports: [...relocator.imports].map(([name, references]) => ({ name, references })),
    debugElf: writeDebugElf(layout, symbols),
  };
  return { images, symbols, layout, table, badReferences: relocator.badReferences };
}
