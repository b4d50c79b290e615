// Runs the benchmarks that are named, or all of them, each in a process of its own.
import { build } from 'esbuild';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { buildAll, nodeOptions } from '../../esbuild.config.mjs';

const SUFFIX = '.bench.ts';
const root = join(import.meta.dirname, '../..');
const known = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const names = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = names.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". Use any of: ${known.join(', ')}.`);
  process.exit(2);
}

const cache = join(root, 'node_modules/.cache');
mkdirSync(cache, { recursive: true });
const folder = mkdtempSync(join(cache, 'nwdrv-bench-'));
try {
  const [error] = await buildAll(folder);
  if (error) throw new Error(error);
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}`);
  for (const name of names) {
    const outfile = join(folder, `${name}.bench.js`);
    const contents = `import { run } from './${name}${SUFFIX}'; run().catch((error) => { console.error(error.message); process.exit(1); });`;
    const external = [...nodeOptions.external, 'playwright-core', 'esbuild', 'vitest'];
    await build({
      ...nodeOptions,
      external,
      stdin: { contents, resolveDir: import.meta.dirname },
      outfile,
    });
    console.log(`\n== ${name}`);
    const { status } = spawnSync(process.execPath, [outfile], {
      cwd: root,
      stdio: 'inherit',
      env: { ...process.env, NWDRV_DIST: folder },
    });
    if (status !== 0) process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
