import { build } from 'esbuild';
import { cpSync, mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { NOTICES_FILE, noticesFor } from './extension/scripts/notices.mjs';

const root = dirname(fileURLToPath(import.meta.url));

const COMMANDS = 'extension/cli/commands';

/** Large, and often not needed. The bundles share them, and read each only when they use it. */
const sharedLibraries = {
  'iced-x86.js': { entry: 'node_modules/iced-x86/iced_x86.js', importedAs: /^iced-x86$/ },
  'code-pages.js': {
    entry: 'node_modules/iconv-lite/encodings/index.js',
    importedAs: /^\.\.\/encodings$/,
  },
};

const bundleOfCommand = (path) => `nwdrv-${basename(path, '.ts')}.js`;

const leaveOutOtherBundles = {
  name: 'other-bundles',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/commands\// }, ({ path, resolveDir }) => {
      if (join(resolveDir, 'commands') !== join(root, COMMANDS)) return undefined;
      return { path: `./${bundleOfCommand(path)}`, external: true };
    });
    for (const [name, { importedAs }] of Object.entries(sharedLibraries))
      bundler.onResolve({ filter: importedAs }, () => ({ path: `./${name}`, external: true }));
  },
};

const commonOptions = { absWorkingDir: root, bundle: true, metafile: true, logLevel: 'silent' };

export const nodeOptions = {
  ...commonOptions,
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  mainFields: ['module', 'main'],
  external: ['vscode', '@napi-rs/nice'],
};

const library = (entry) => ({ ...nodeOptions, entryPoints: [`./${entry}`] });
const program = (entry) => ({ ...library(entry), plugins: [leaveOutOtherBundles] });
const webview = (entry) => ({ ...commonOptions, target: 'chrome130', entryPoints: [`./${entry}`] });

/** The options of each bundle, by its path in `dist`. */
export const bundles = {
  'nwdrv.js': {
    ...program('extension/cli/main.ts'),
    // A command's bundle is required, since Node would scan it for its exports before an import.
    supported: { 'dynamic-import': false },
  },
  // Each command is a bundle, so that none waits while another is read.
  ...Object.fromEntries(
    readdirSync(join(root, COMMANDS)).map((file) => [
      bundleOfCommand(file),
      program(`${COMMANDS}/${file}`),
    ]),
  ),
  'extension.js': program('extension/client/extension.ts'),
  'adapter.js': program('extension/adapter/main.ts'),
  'language-server.js': program('server/main.ts'),
  'cpu-task.js': program('runtime/machine/cpu-task.ts'),
  'stress-task.js': program('runtime/stress/stress-task.ts'),
  // Piscina starts a file of this name beside the bundle that makes the pool.
  'worker.js': program('node_modules/piscina/dist/worker.js'),
  ...Object.fromEntries(
    Object.entries(sharedLibraries).map(([name, { entry }]) => [name, library(entry)]),
  ),
  'webview/timeline.js': webview('extension/client/webview/main.ts'),
  'webview/timeline.css': webview('extension/client/webview/timeline.css'),
};

/** What ships beside the bundles as it is. */
export const assets = [
  'node_modules/iced-x86/iced_x86_bg.wasm',
  'runtime/include',
  'examples',
  'runtime/toolchain/include',
];

export function copyAssets(folder) {
  mkdirSync(folder, { recursive: true });
  for (const path of assets)
    cpSync(join(root, path), join(folder, basename(path)), { recursive: true });
}

/**
 * esbuild leaves wide characters in regular expressions. A single one makes V8 keep and scan the
 * whole file at two bytes a character.
 */
function keepToOneByte(code) {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return code.replace(/[^\0-\x7f]/g, escape);
}

/** Whoever reads the file meanwhile sees all of the old text or all of the new. */
function replaceFile(file, text) {
  const draft = `${file}.${process.pid}.tmp`;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(draft, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  renameSync(draft, file);
}

/** Builds one bundle into `folder`, and returns the files that went into it. */
export async function buildBundle(name, folder) {
  const outfile = join(folder, name);
  const { outputFiles, metafile } = await build({ ...bundles[name], outfile, write: false });
  const [{ text }] = outputFiles;
  replaceFile(outfile, bundles[name].platform === 'node' ? keepToOneByte(text) : text);
  return Object.keys(metafile.inputs);
}

/** Builds every bundle that can be built into `folder`, and returns the errors of the rest. */
export async function buildAll(folder) {
  copyAssets(folder);
  const builds = Object.keys(bundles).map((name) => buildBundle(name, folder));
  const results = await Promise.allSettled(builds);
  const bundled = results.flatMap((result) => result.value ?? []);
  writeFileSync(join(folder, NOTICES_FILE), noticesFor([...bundled, ...assets]));
  return results
    .filter((result) => result.status === 'rejected')
    .map((result) => result.reason.message);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const errors = await buildAll(process.argv[2] ?? join(root, 'dist'));
  for (const error of errors) console.error(error);
  process.exitCode = errors.length > 0 ? 1 : 0;
}
