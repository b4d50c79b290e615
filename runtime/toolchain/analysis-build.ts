import { basename, dirname } from 'node:path';
import type { Problem } from '../support/input-error';
import { workshopOptions, type BuildOptions } from './build-options';
import { Workshop } from './compiler/workshop';
import { inputKindOf, type Definition } from './definition';
import { link } from './linker/linker';
import { DISK_DRIVER_TYPE, type NlmModule } from './nlm-module';

export interface AnalysisBuild {
  /**
   * It has line information, exports every global symbol and imports every undefined one. Code offset 0 holds a lone RET,
   * where `start` and `exit` point unless these files define the routines that the definition file names.
   */
  module: NlmModule;
  /** What the assembler said. A file with errors is left out of the module. */
  problems: Problem[];
}

/** Assembles and links assembly sources and objects, which need not make a whole driver, for a checker to read. */
export async function linkForAnalysis(files: readonly string[], options: BuildOptions & { definition?: Definition } = {}): Promise<AnalysisBuild> {
  const { definition } = options;
  const mainFile = definition?.file ?? files[0] ?? '.';
  const workshop = new Workshop(workshopOptions(dirname(mainFile), options));
  try {
    const compiled = await workshop.compileAll(files.map((path) => ({ path, kind: inputKindOf(path) })));
    const { images, symbols } = link(compiled.flatMap(({ object }) => object ?? []), { importedAs: (name) => name, reserveZero: () => true });
    const exports = symbols.filter((symbol) => symbol.global).map(({ name, image, offset }) => ({ name, image, offset }));
    const [start = 0, exit = 0, check] = [definition?.start, definition?.exit, definition?.check].map(
      (item) => exports.find(({ name, image, offset }) => name === item?.text && image === 'code' && offset < images.code.length)?.offset,
    );
    const module: NlmModule = {
      ...images, start, exit, check, exports,
      name: basename(definition?.outputFile ?? mainFile).toUpperCase(),
      type: DISK_DRIVER_TYPE, flags: definition?.flags ?? 0, description: '', stackSize: 0, screenName: '', threadName: '', packed: false,
      uninitializedSize: 0, customData: new Uint8Array(), customDataOffset: 0, autoLoad: [], debugSymbols: [],
    };
    const problems = compiled.flatMap(({ input, problems: own, refusal }): Problem[] =>
      refusal ? [...own, { file: input.path, severity: 'error', message: refusal }] : own,
    );
    return { module, problems };
  } finally {
    workshop.close();
  }
}
