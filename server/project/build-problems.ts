import type { Problem } from '../../runtime/support/input-error';
import { buildModule, type BuildOptions } from '../../runtime/toolchain/build';
import { compilerProblems } from '../../runtime/toolchain/program';
import type { Layout } from './layout';
import { problemsIn } from './problem';

/** What the compiler and the linker have to say. Loose sources are only compiled. Nothing is written. */
export async function buildProblemsOf(
  { definition, inputs }: Layout,
  options: BuildOptions,
): Promise<readonly Problem[]> {
  try {
    // Optimising would only take longer.
    if (definition)
      return (await buildModule(definition.file, { optimize: '0', ...options })).warnings;
    return await compilerProblems(inputs, { optimize: '0', ...options });
  } catch (error) {
    return problemsIn(error, definition?.file ?? inputs[0]);
  }
}
