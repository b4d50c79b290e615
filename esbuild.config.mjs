import { build } from 'esbuild';
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { NOTICES_FILE, noticesFor } from './extension/scripts/notices.mjs';

const root = dirname(fileURLToPath(import.meta.url));

const COMMANDS = 'extension/cli/commands';

const nodeEntries = {
  nwdrv: 'extension/cli/main.ts',
  // Each command is a bundle, so that none waits while another is read.
  ...Object.fromEntries(
    readdirSync(join(root, COMMANDS)).map((file) => [
      `nwdrv-${basename(file, '.ts')}`,
      `${COMMANDS}/${file}`,
    ]),
  ),
  extension: 'extension/client/extension.ts',
  adapter: 'extension/adapter/main.ts',
  'language-server': 'server/main.ts',
  'cpu-task': 'runtime/machine/cpu-task.ts',
  'stress-task': 'runtime/stress/stress-task.ts',
  // Piscina starts a file of this name beside the bundle that makes the pool.
  worker: 'node_modules/piscina/dist/worker.js',
};

/** Large, and often not needed. Each is a file of its own, which the bundles share and read only when they use it. */
const sharedLibraries = {
  'iced-x86': { entry: 'node_modules/iced-x86/iced_x86.js', importedAs: /^iced-x86$/ },
  'code-pages': {
    entry: 'node_modules/iconv-lite/encodings/index.js',
    importedAs: /^\.\.\/encodings$/,
  },
};

const leaveOutOtherBundles = {
  name: 'other-bundles',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/commands\// }, ({ path, resolveDir }) =>
      join(resolveDir, 'commands') === join(root, COMMANDS)
        ? { path: `./nwdrv-${basename(path)}.js`, external: true }
        : undefined,
    );
    for (const [name, { importedAs }] of Object.entries(sharedLibraries))
      bundler.onResolve({ filter: importedAs }, () => ({ path: `./${name}.js`, external: true }));
  },
};

const copied = [
  'node_modules/iced-x86/iced_x86_bg.wasm',
  'runtime/include',
  'examples',
  'runtime/toolchain/include',
];

const webviewEntries = {
  'timeline.js': 'extension/client/webview/main.ts',
  'timeline.css': 'extension/client/webview/timeline.css',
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

/** esbuild leaves wide characters in regular expressions. One makes V8 keep and scan the whole file at two bytes a character. */
function keepToOneByte(file) {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(file, readFileSync(file, 'utf8').replace(/[^\0-\x7f]/g, escape));
}

/** Builds every bundle that can be built into `folder`, and returns the errors of the rest. */
export async function buildAll(folder) {
  mkdirSync(folder, { recursive: true });
  for (const path of copied)
    cpSync(join(root, path), join(folder, basename(path)), { recursive: true });
  const results = await Promise.allSettled([
    ...Object.entries(nodeEntries).map(async ([name, entry]) => {
      const outfile = join(folder, `${name}.js`);
      // A command's bundle is required, since Node would scan it for its exports before an import.
      const supported = { 'dynamic-import': name !== 'nwdrv' };
      const result = await build({
        ...nodeOptions,
        entryPoints: [`./${entry}`],
        outfile,
        supported,
        plugins: [leaveOutOtherBundles],
      });
      keepToOneByte(outfile);
      if (name === 'nwdrv') chmodSync(outfile, 0o755);
      return result;
    }),
    ...Object.entries(sharedLibraries).map(([name, { entry }]) =>
      build({ ...nodeOptions, entryPoints: [`./${entry}`], outfile: join(folder, `${name}.js`) }),
    ),
    ...Object.entries(webviewEntries).map(([name, entry]) =>
      build({
        ...commonOptions,
        target: 'chrome130',
        entryPoints: [`./${entry}`],
        outfile: join(folder, 'webview', name),
      }),
    ),
  ]);
  const bundled = results.flatMap((result) => Object.keys(result.value?.metafile.inputs ?? {}));
  writeFileSync(join(folder, NOTICES_FILE), noticesFor([...bundled, ...copied]));
  return results
    .filter((result) => result.status === 'rejected')
    .map((result) => result.reason.message);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const errors = await buildAll(process.argv[2] ?? join(root, 'dist'));
  for (const error of errors) console.error(error);
  process.exitCode = errors.length > 0 ? 1 : 0;
}
