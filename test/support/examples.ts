import { join } from 'node:path';
import { buildModule, type BuildOptions } from '../../runtime/toolchain/build';
import { repositoryRoot } from './files';

const built = new Map<string, ReturnType<typeof buildModule>>();

/** Builds an example, such as `ata/ata`, once for all the tests of a file. */
export function buildExample(name: string, optimize: BuildOptions['optimize'] = '0') {
  const key = `${name} ${optimize}`;
  if (!built.has(key))
    built.set(key, buildModule(join(repositoryRoot, 'examples', `${name}.def`), { optimize }));
  return built.get(key)!;
}
