import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundles, copyAssets } from '../../esbuild.config.mjs';

const BUILDER = join(import.meta.dirname, 'build-bundle.mjs');

/**
 * Whichever process or thread loads this first has the real bundle built over it, and loads that.
 * Two may do so at once, since each replaces the file whole.
 */
function placeholderFor(name) {
  return `
    const args = [...${JSON.stringify([BUILDER, name])}, __dirname];
    require('node:child_process').execFileSync(process.execPath, args, { stdio: 'pipe' });
    delete require.cache[__filename];
    module.exports = require(__filename);
  `;
}

function prepare(folder) {
  copyAssets(folder);
  for (const [name, { platform }] of Object.entries(bundles))
    if (platform === 'node') writeFileSync(join(folder, name), placeholderFor(name));
}

/**
 * Gives each test run its own bundles, each built when a test first loads it. They are under
 * node_modules so that they find the compiler.
 */
export default function setup(project) {
  const cache = join(import.meta.dirname, '../../node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'nwdrv-'));
  prepare(folder);
  project.onTestsRerun(() => prepare(folder));
  process.env.NWDRV_DIST = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
