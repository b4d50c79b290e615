import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import manifest from '../../package.json';
import {
  commentFor,
  isAssemblyText,
  languageOf,
  SOURCE_LANGUAGES,
} from '../../runtime/toolchain/languages/registry';
import { repositoryRoot } from '../support/files';
import { LANGUAGE_SAMPLES } from './language-samples';

const page = (name: string) => readFileSync(join(repositoryRoot, 'docs', name), 'utf8');

describe.each(SOURCE_LANGUAGES)('$name', (language) => {
  test('has its extensions to itself, in any letter case', () => {
    for (const extension of language.extensions)
      expect(languageOf(`A${extension.toUpperCase()}`)).toBe(language);
  });

  test('is in the table of inputs in docs/building.md', () => {
    for (const extension of language.extensions)
      expect(page('building.md')).toContain(`\`x${extension}\``);
  });

  test('takes breakpoints, by "contributes.breakpoints" in package.json', () => {
    const allowed = manifest.contributes.breakpoints.map((entry) => entry.language);
    expect(allowed).toEqual(expect.arrayContaining([...language.editorLanguages]));
  });

  test('has a sample in test/toolchain/language-samples.ts', () => {
    expect(Object.keys(LANGUAGE_SAMPLES)).toContain(language.name);
  });
});

test.each(SOURCE_LANGUAGES.filter(({ family }) => family === 'assembly'))(
  'the editor claims the files of $name, as docs/vscode.md says',
  ({ extensions, includeExtension, editorLanguages }) => {
    expect(editorLanguages).toContain('netware-asm');
    for (const extension of [...extensions, includeExtension]) {
      expect(isAssemblyText(`a${extension}`)).toBe(true);
      expect(page('vscode.md')).toContain(`\`${extension}\``);
    }
  },
);

test.each([
  ['a.asm', ['a.c'], '; x'],
  ['a.inc', ['a.s', 'b.asm'], '; x'],
  ['a.inc', ['a.s'], '/* x */'],
  ['a.h', ['b.asm'], '/* x */'],
])('a comment in %s beside %j is "%s"', (path, sources, comment) => {
  expect(commentFor('x', path, sources)).toBe(comment);
});
