import { join } from 'node:path';

/** The path of a file that ships beside the bundles. Tests run unbundled, and name the folder. */
export function assetPath(...names: string[]): string {
  return join(process.env.NWDRV_DIST ?? __dirname, ...names);
}
