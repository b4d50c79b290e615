import { dirname } from 'node:path';
import { findFile } from '../../runtime/support/dos-path';
import type { Problem } from '../../runtime/support/input-error';
import { isAssemblySource, isCSource } from '../../runtime/toolchain/languages/registry';
import { linkForAnalysis } from '../../runtime/toolchain/program';
import { scanAnnotations } from '../graph/annotations';
import type { Unit } from '../graph/graph';
import type { Layout } from './layout';
import { problemsIn } from './problem';
import type { SourceFiles } from './source-files';

/** All of a driver that is not C, as one unit, so that registers are followed from one file into another. */
export interface Assembly {
  unit: Unit;
  /** The lines that have errors are left out of the unit. */
  problems: readonly Problem[];
  /** The text of each source, and of each file that one includes. */
  texts: Map<string, string>;
}

const INCLUDE = /^[ \t]*[.%#][ \t]*include[ \t]*["'<]([^"'>\n]+)/gim;

/** The text that assembling depends on. */
export function assemblyTexts({ inputs, flags }: Layout, files: SourceFiles): Map<string, string> {
  const texts = new Map(
    inputs.filter(isAssemblySource).map((path) => [path, files.read(path) ?? '']),
  );
  for (const [path, text] of texts) {
    for (const [, name] of text.matchAll(INCLUDE)) {
      const included = [dirname(path), ...flags.includeFolders]
        .map((folder) => findFile(folder, name))
        .find(Boolean);
      if (included && !texts.has(included)) texts.set(included, files.read(included) ?? '');
    }
  }
  return texts;
}

export async function assemble(
  layout: Layout,
  texts: Map<string, string>,
  compiler: string | undefined,
  signal?: AbortSignal,
): Promise<Assembly> {
  const paths = layout.inputs.filter((path) => !isCSource(path));
  const annotations = [...texts].flatMap(([path, text]) => scanAnnotations(path, text));
  try {
    const { module, problems } = await linkForAnalysis(paths, {
      definition: layout.definition,
      overlays: texts,
      compiler,
      signal,
    });
    // The decoder is slow to load, and most drivers are all C.
    const { lowerModule } = await import('../frontends/x86/front-end');
    return {
      unit: {
        ...lowerModule(module, 'assembly', { readAssembly: (file) => texts.get(file) }),
        annotations,
      },
      problems,
      texts,
    };
  } catch (error) {
    return {
      unit: { functions: [], initializers: [], annotations, notes: [] },
      problems: problemsIn(error, paths[0]),
      texts,
    };
  }
}
