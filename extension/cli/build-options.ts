import { parseOptimizationLevel, type BuildOptions } from '../../runtime/toolchain/build-options';

/** The options of every command that may build a definition file. */
export const BUILD_OPTIONS = {
  optimize: { type: 'string', short: 'O' },
  compiler: { type: 'string' },
} as const;

export function buildOptionsFrom({
  optimize,
  compiler,
}: {
  optimize?: string;
  compiler?: string;
}): BuildOptions {
  return {
    optimize: optimize === undefined ? undefined : parseOptimizationLevel(optimize),
    compiler,
  };
}
