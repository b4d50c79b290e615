import type { Problem } from '../../runtime/support/input-error';
import { buildModule, type BuildOptions } from '../../runtime/toolchain/build';
import { compilerProblems } from '../../runtime/toolchain/program';
import type { Layout } from './layout';
import { problemsIn } from './problem';

/** What the compiler and the linker say. Loose sources are only compiled. Nothing is written. */
export async function buildProblemsOf(
  { definition, inputs }: Layout,
  options: BuildOptions,
): Promise<readonly Problem[]> {
  // Optimising would only take longer.
  const quick: BuildOptions = { optimize: '0', ...options };
  try {
    if (!definition) return await compilerProblems(inputs, quick);
    const { warnings } = await buildModule(definition.file, quick);
    return warnings;
  } catch (error) {
    return problemsIn(error, definition?.file ?? inputs[0]);
  }
}
