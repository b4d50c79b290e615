import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { folderWith, repositoryRoot } from '../support/files';

/** What each TypeScript file under the folder imports from the same tree. Types count too. */
function importGraph(root: string, folder: string) {
  const files = readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => posix.join(folder, name.replaceAll('\\', '/')));
  const graph = new Map<string, string[]>();
  for (const file of files) {
    const { importedFiles } = ts.preProcessFile(readFileSync(join(root, file), 'utf8'));
    const imports = importedFiles
      .filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => posix.join(posix.dirname(file), fileName))
      .flatMap((path) => [`${path}.ts`, `${path}/index.ts`]);
    graph.set(file, imports);
  }
  return graph;
}

/** One cycle for each import that leads back to a file which is still being followed. */
function cyclesIn(graph: Map<string, string[]>) {
  const cycles: string[] = [];
  const done = new Set<string>();
  const follow = (file: string, path: string[]) => {
    if (path.includes(file)) {
      cycles.push([...path.slice(path.indexOf(file)), file].join(' -> '));
      return;
    }
    if (done.has(file)) return;
    for (const imported of graph.get(file) ?? []) follow(imported, [...path, file]);
    done.add(file);
  };
  for (const file of [...graph.keys()].sort()) follow(file, []);
  return cycles;
}

/** C's grammar is recursive, so the files that parse it, and those that lower it, call each other. */
const RECURSIVE = ['server/frontends/c/parser/', 'server/frontends/c/lowering/'];

function staysInRecursion(cycle: string) {
  return RECURSIVE.some((folder) => cycle.split(' -> ').every((file) => file.startsWith(folder)));
}

// ESLint keeps the imports between these folders running one way, so a cycle lies within one.
test.each(['extension', 'server', 'runtime'])('no files of %s import each other', (folder) => {
  const cycles = cyclesIn(importGraph(repositoryRoot, folder));
  expect(cycles.filter((cycle) => !staysInRecursion(cycle))).toEqual([]);
});

test('a cycle is found through a type, a re-export and a late import', () => {
  const root = folderWith({
    'src/a.ts': "import type { B } from './inner/b';",
    'src/inner/b.ts': "export { c } from '../c';",
    'src/c.ts': "export const c = () => import('./a');",
    'src/d.ts': "import './a'; import './c';",
  });
  expect(cyclesIn(importGraph(root, 'src'))).toEqual([
    'src/a.ts -> src/inner/b.ts -> src/c.ts -> src/a.ts',
  ]);
});
