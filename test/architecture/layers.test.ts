import { ESLint } from 'eslint';
import { expect, test } from 'vitest';
import { repositoryRoot } from '../support/files';

const eslint = new ESLint({ cwd: repositoryRoot });

async function complaintsAbout(filePath: string, specifier: string) {
  const code = `export type { Anything } from '${specifier}';\n`;
  const [{ messages }] = await eslint.lintText(code, { filePath });
  return messages.map(({ message }) => message);
}

test.each([
  ['runtime/spec/a.ts', '../../server/b', 'runtime/ may not import server/'],
  ['runtime/cpu/deep/a.ts', '../../kernel/core/b', 'cpu/ may not import kernel/'],
  ['runtime/kernel/core/memory/a.ts', '../../services/b', 'core/ may not import services/'],
  ['runtime/kernel/services/a.ts', '../wiring/core', 'services/ may not import wiring/'],
  ['runtime/kernel/services/a.ts', '../kernel', 'Do not take the whole kernel'],
  ['server/frontends/c/a.ts', '../../analysis/b', 'frontends/ may not import analysis/'],
  ['server/analysis/a.ts', '../frontends/c/b', 'analysis/ may not import frontends/'],
  ['extension/cli/a.ts', 'vscode', 'Only extension/client imports vscode'],
])('%s may not import %s', async (file, specifier, complaint) => {
  expect(await complaintsAbout(file, specifier)).toEqual([expect.stringContaining(complaint)]);
});

test.each([
  ['runtime/kernel/services/a.ts', '../core/modules'],
  ['runtime/kernel/core/a.ts', '../../spec/routines/handed'],
  ['server/graph/a.ts', '../../runtime/spec/rules'],
  ['extension/client/a.ts', 'vscode'],
])('%s may import %s', async (file, specifier) => {
  expect(await complaintsAbout(file, specifier)).toEqual([]);
});
