import { join } from 'node:path';
import { buildModule, type BuildOptions } from '../../runtime/toolchain/build';
import { folderWith } from './files';

/**
 * Writes `files` into a folder that lasts until the current test ends, and builds the one
 * definition file among them.
 */
export async function buildDriver(
  files: Record<string, string | Uint8Array>,
  options?: BuildOptions,
) {
  const definitions = Object.keys(files).filter((name) => /\.def$/i.test(name));
  if (definitions.length !== 1)
    throw new Error(`Expected one .def file, but there are ${definitions.length}.`);
  const folder = folderWith(files);
  return { ...(await buildModule(join(folder, definitions[0]), options)), folder };
}
