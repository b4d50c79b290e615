import { join } from 'node:path';
import { InputError } from '../support/input-error';
import {
  OPTIMIZATION_LEVELS,
  parseCompileFlags,
  readCompileFlags,
  type OptimizationLevel,
} from './compiler/compile-flags';
import { overlayReader, type Overlays } from './compiler/overlays';
import type { WorkshopOptions } from './compiler/workshop';

export interface BuildOptions {
  /** By default, the level in compile_flags.txt, or else '0'. */
  optimize?: OptimizationLevel;
  /**
   * The path or name of a clang, gcc or zig. It is run, so it must not come from a workspace that
   * is not trusted.
   */
  compiler?: string;
  /** More flags, after those of compile_flags.txt and under the same restrictions. */
  flags?: readonly string[];
  signal?: AbortSignal;
  /** Unsaved text by absolute path, for sources, headers and the definition file. */
  overlays?: Overlays;
}

export function parseOptimizationLevel(text: string): OptimizationLevel {
  const level = OPTIMIZATION_LEVELS.find((each) => each === text);
  if (!level)
    throw new InputError(
      `"${text}" is not an optimization level. Use one of: ${OPTIMIZATION_LEVELS.join(', ')}.`,
    );
  return level;
}

/**
 * Joins the options with the compile_flags.txt in `folder`. Ignored flags are warned of in
 * `flags.problems`.
 */
export function workshopOptions(
  folder: string,
  { optimize, compiler, flags = [], signal, overlays }: BuildOptions,
): WorkshopOptions {
  const readText = overlayReader(overlays);
  const saved = readCompileFlags(folder, readText);
  const given = parseCompileFlags(
    flags.map((text) => ({ text })),
    folder,
    join(folder, '(build options)'),
  );
  return {
    compiler,
    signal,
    readText,
    flags: {
      macros: [...saved.macros, ...given.macros],
      includeFolders: [...saved.includeFolders, ...given.includeFolders],
      optimize:
        optimize === undefined
          ? (given.optimize ?? saved.optimize)
          : parseOptimizationLevel(String(optimize)),
      others: [...saved.others, ...given.others],
      problems: [...saved.problems, ...given.problems],
    },
  };
}
