// Keeps dist/ up to date, with source maps. .vscode/tasks.json reads what this prints.
import { context } from 'esbuild';
import { watch } from 'node:fs';
import { join } from 'node:path';
import { assets, bundles, copyAssets } from '../../esbuild.config.mjs';
import { root } from './npm.mjs';

const folder = join(root, 'dist');
/** One edit may rebuild several bundles. It is reported once, when the last of them is done. */
const building = new Set(Object.keys(bundles));
const errorsOfBundle = new Map();

function describeError({ location, text }) {
  if (!location) return `error: ${text}`;
  return `${location.file}:${location.line}:${location.column + 1}: error: ${text}`;
}

function noteStart(name) {
  if (building.size === 0) console.log('Build started.');
  building.add(name);
}

function noteEnd(name, errors) {
  errorsOfBundle.set(name, errors.map(describeError));
  building.delete(name);
  if (building.size > 0) return;
  for (const error of new Set([...errorsOfBundle.values()].flat())) console.log(error);
  console.log('Build finished.');
}

/** Wide characters stay as esbuild wrote them: escaping them would move what the map points at. */
async function watchBundle(name, options) {
  const reporter = {
    name: 'reporter',
    setup(bundler) {
      bundler.onStart(() => noteStart(name));
      bundler.onEnd(({ errors }) => noteEnd(name, errors));
    },
  };
  const builder = await context({
    ...options,
    outfile: join(folder, name),
    metafile: false,
    sourcemap: true,
    plugins: [...(options.plugins ?? []), reporter],
  });
  await builder.watch();
}

function copyAssetsAgain() {
  try {
    copyAssets(folder);
  } catch (error) {
    // An editor's temporary file may vanish halfway. That is a change too, so we come back here.
    if (error.code !== 'ENOENT') throw error;
  }
}

console.log('Build started.');
copyAssets(folder);
for (const path of assets) watch(join(root, path), { recursive: true }, copyAssetsAgain);
await Promise.all(Object.entries(bundles).map(([name, options]) => watchBundle(name, options)));
