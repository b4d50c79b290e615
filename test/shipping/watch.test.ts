import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, expect, it } from 'vitest';
import tasks from '../../.vscode/tasks.json';
import { repositoryRoot } from '../support/files';
import { freshClone, run, scratchFolder } from './support';

const { pattern, background } = tasks.tasks[0].problemMatcher;
const clone = join(scratchFolder(), 'clone');
const read = (path: string) => readFileSync(join(clone, path), 'utf8');
const MAIN = 'extension/cli/main.ts';

let watcher: ReturnType<typeof spawn>;
let output: AsyncIterator<string>;

/** The lines that VS Code's task reads between the start of the next build and its end. */
async function nextBuild() {
  expect((await output.next()).value).toMatch(new RegExp(background.beginsPattern));
  const lines: string[] = [];
  for (;;) {
    const { done, value } = await output.next();
    if (done) throw new Error('The watch build has ended.');
    if (new RegExp(background.endsPattern).test(value)) return lines;
    lines.push(value);
  }
}

beforeAll(async () => {
  freshClone(clone);
  symlinkSync(join(repositoryRoot, 'node_modules'), join(clone, 'node_modules'));
  watcher = spawn(process.execPath, ['extension/scripts/watch.mjs'], { cwd: clone });
  output = createInterface(watcher.stdout)[Symbol.asyncIterator]();
  expect(await nextBuild()).toEqual([]);
});

afterAll(async () => {
  watcher.kill();
  await once(watcher, 'close');
});

it.each([
  ['adapter.js', 'runtime/devices/chips/pic-8259.ts'],
  ['language-server.js', 'runtime/toolchain/project/definition.ts'],
  ['extension.js', 'extension/client/inspector.ts'],
])('maps a statement of %s back to its line in %s', (bundle, source) => {
  const generated = read(`dist/${bundle}`).split('\n');
  expect(generated).toContain(`//# sourceMappingURL=${bundle}.map`);
  const heading = generated.lastIndexOf(`// ${source}`);
  const line = generated.findIndex((text, index) => index > heading && /^ +return /.test(text));
  const map = new SourceMap(JSON.parse(read(`dist/${bundle}.map`)));
  const original = map.findEntry(line, generated[line].indexOf('return'));
  expect(resolve(clone, 'dist', original.originalSource)).toBe(join(clone, source));
  const text = read(source).split('\n')[original.originalLine];
  expect(text.slice(original.originalColumn)).toMatch(/^return /);
});

it('reports a mistake at its place, and builds again once it is mended', async () => {
  const text = read(MAIN);
  writeFileSync(join(clone, MAIN), `${text}const = 1;\n`);
  const [error] = await nextBuild();
  const match = new RegExp(pattern.regexp).exec(error);
  expect([match[pattern.file], Number(match[pattern.line])]).toEqual([
    MAIN,
    text.split('\n').length,
  ]);

  writeFileSync(join(clone, MAIN), text.replace('Usage: nwdrv', 'Changed: nwdrv'));
  expect(await nextBuild()).toEqual([]);
  expect(await run(clone, process.execPath, ['dist/nwdrv.js', '--help'])).toMatch(/^Changed:/);
});

it('copies a header that has changed', async () => {
  writeFileSync(join(clone, 'runtime/include/nwinline.h'), '/* Changed. */');
  await expect
    .poll(() => read('dist/include/nwinline.h'), { timeout: 30_000 })
    .toBe('/* Changed. */');
});
