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

/** All of a driver that is not C. It is one unit, so that registers are followed across files. */
export interface Assembly {
  unit: Unit;
  /** The lines that have errors are left out of the unit. */
  problems: readonly Problem[];
  /** The text of each source, and of each file that one includes. */
  texts: Map<string, string>;
}

const INCLUDE = /^[ \t]*[.%#][ \t]*include[ \t]*["'<]([^"'>\n]+)/gim;

const NO_CODE: Unit = {
  functions: [],
  initializers: [],
  initialBytes: [],
  reinterpretations: [],
  images: [],
  annotations: [],
  notes: [],
};

/** The text that assembling depends on. */
export function assemblyTexts({ inputs, flags }: Layout, files: SourceFiles): Map<string, string> {
  const texts = new Map<string, string>();
  const paths = new Set(inputs.filter(isAssemblySource));
  for (const path of paths) {
    const text = files.read(path) ?? '';
    texts.set(path, text);
    const folders = [dirname(path), ...flags.includeFolders];
    for (const [, name] of text.matchAll(INCLUDE)) {
      const included = firstFile(folders, name);
      if (included) paths.add(included);
    }
  }
  return texts;
}

export function firstFile(folders: readonly string[], name: string): string | undefined {
  return folders.map((folder) => findFile(folder, name)).find((file) => file !== undefined);
}

export async function assemble(
  { inputs, definition }: Layout,
  texts: Map<string, string>,
  compiler: string | undefined,
  signal?: AbortSignal,
): Promise<Assembly> {
  const paths = inputs.filter((path) => !isCSource(path));
  const annotations = [...texts].flatMap(([path, text]) => scanAnnotations(path, text));
  try {
    const options = { definition, overlays: texts, compiler, signal };
    const { module, problems } = await linkForAnalysis(paths, options);
    // The decoder is slow to load, and most drivers are all C.
    const { lowerModule } = await import('../frontends/x86/front-end');
    const lowered = lowerModule(module, 'assembly', { readAssembly: (file) => texts.get(file) });
    return { unit: { ...lowered, annotations }, problems, texts };
  } catch (error) {
    return { unit: { ...NO_CODE, annotations }, problems: problemsIn(error, paths[0]), texts };
  }
}
