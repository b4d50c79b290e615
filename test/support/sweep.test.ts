import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { repositoryRoot } from './files';

const folder = join(repositoryRoot, 'test');

function isSampled(file: string) {
  return /from '[./]+\/support\/sweep'/.test(readFileSync(join(folder, file), 'utf8'));
}

function isSwept(file: string) {
  const sweep = join(folder, file.replace(/\.test\.ts$/, '.sweep.test.ts'));
  const line = `import './${basename(file, '.ts')}';`;
  return existsSync(sweep) && readFileSync(sweep, 'utf8').includes(line);
}

test('the sweeps import every file that runs only a sample of its cases', () => {
  const sampled = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.test.ts'))
    .filter(isSampled);
  expect(sampled).not.toEqual([]);
  expect(sampled.filter((file) => !isSwept(file))).toEqual([]);
});
