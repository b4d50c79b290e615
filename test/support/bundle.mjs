import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildAll } from '../../esbuild.config.mjs';

/** Gives each test run its own bundles, under node_modules so that they find the compiler. */
export default async function setup() {
  const cache = join(import.meta.dirname, '../../node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'nwdrv-'));
  for (const error of await buildAll(folder)) console.error(error);
  process.env.NWDRV_DIST = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
