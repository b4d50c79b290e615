import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { languageOf } from '../../runtime/toolchain/languages/registry';
import {
  KEYWORD_NAMES,
  KEYWORDS,
  parseDefinition,
  qualifiedName,
} from '../../runtime/toolchain/project/definition';
import { resolveInput } from '../../runtime/toolchain/project/inputs';
import { folderWith } from '../support/files';

const parse = (text: string, files = {}) =>
  parseDefinition(text, join(folderWith(files), 'my.def'));
const texts = (items: { text: string }[]) => items.map(({ text }) => text);

test('reads a file as people wrote them', () => {
  const definition = parse(
    '# A driver\r\ndescription "Fast # disk, v1"  # why\r\nType 2\r\nOUTPUT .\\out\\fast\r\nversion 2, 30\r\ndate 3,17,94\r\nreentrant\r\n' +
      'import A, B C\r\n\r\n\tD,\r\nE # more\r\n  Check\r\nIMPORT A\r\ninput\r\n  one "two words.c"\r\nstack 2000h\r\nFLAG_ON 0x30\r\nFLAG_OFF 16\r\n\x1a',
  );
  expect(definition.problems).toEqual([]);
  expect(definition).toMatchObject({
    description: 'Fast # disk, v1',
    type: 2,
    flags: 0x21,
    stackSize: 0x2000,
  });
  expect(definition.version).toEqual({
    major: 2,
    minor: 30,
    revision: 0,
    year: 1994,
    month: 3,
    day: 17,
  });
  expect(definition.outputFile).toMatch(/out.fast\.DSK$/);
  expect(texts(definition.imports)).toEqual(['A', 'B', 'C', 'D', 'E', 'Check', 'A']);
  expect(definition.inputs).toMatchObject([
    { text: 'one', line: 15, column: 3, length: 3 },
    { text: 'two words.c', column: 7, length: 13 },
  ]);
});

test('takes keywords that are all indented alike', () => {
  const definition = parse('  IMPORT A\n    Start\n  START Go\n');
  expect([texts(definition.imports), definition.start?.text]).toEqual([['A', 'Start'], 'Go']);
});

test.each(KEYWORD_NAMES)('the example of %s has no problem', (name) => {
  const { problems, statements } = parse(KEYWORDS[name].example);
  expect([problems, statements[0].keyword]).toEqual([[], name]);
});

test('the type and the name of the output follow from each other', () => {
  const outputOf = (text: string) =>
    (({ type, outputFile }) => `${type} ${basename(outputFile)}`)(parse(text));
  expect(['', 'OUTPUT lib.nlm', 'TYPE 0', 'OUTPUT a.lan'].map(outputOf)).toEqual([
    '2 MY.DSK',
    '0 lib.nlm',
    '0 MY.NLM',
    '1 a.lan',
  ]);
});

test('a version may be written with a point and a letter', () => {
  expect(parse('VERSION 1.02b').version).toMatchObject({ major: 1, minor: 2, revision: 2 });
});

test.each([
  [
    'TYPE 2\nIMPROT A\n  B',
    { line: 2, column: 1, length: 6, replacement: 'IMPORT', message: /Unknown keyword "IMPROT"/ },
  ],
  ['IMPORT A\nOutputToScreen', { line: 2, message: /IMPORT list above, indent it/ }],
  ['INPUT a\nSTRAT go', { line: 2, replacement: 'START', message: /Did you mean START/ }],
  ['TYPE two', { column: 6, message: /not a 32-bit number/ }],
  ['START', { message: /START needs a value/ }],
  ['OUTPUT my disk.dsk', { column: 11, message: /needs quotes/ }],
  ['REENTRANT yes', { message: /takes no value/ }],
  ['VERSION 1, 100', { message: /minor version must be from 0 to 99/ }],
  ['DATE 1, 2', { message: /wrong number of values/ }],
  ['DESCRIPTION "open', { replacement: '"open"', message: /no closing quote/ }],
  [`DESCRIPTION "${'x'.repeat(128)}"`, { severity: 'warning', message: /cut to the 127/ }],
  ['START A\nSTART B', { severity: 'warning', line: 2, message: /replaces the one on line 1/ }],
  ['IMPORT @none.imp', { column: 8, message: /Cannot find the list "none.imp"/ }],
])('reports one problem in %j', (text, { message, ...place }) => {
  expect(parse(text).problems).toMatchObject([
    { ...place, message: expect.stringMatching(message) },
  ]);
});

test('lists come from files, and prefixes end with theirs', () => {
  const definition = parse('PATH none;lists\nIMPORT A @os.imp D (LIB) E, X@F\nIMPORT G', {
    'LISTS/OS.IMP': '(OS)\r\nB, # note\r\n@more.imp\r\n\x1a',
    'LISTS/more.imp': 'C',
  });
  expect(definition.imports.map(qualifiedName)).toEqual([
    'A',
    'OS@B',
    'C',
    'D',
    'LIB@E',
    'X@F',
    'G',
  ]);
  expect(definition.imports[1]).toMatchObject({ file: definition.listFiles[0], line: 2 });
});

test('lists that loop or multiply are refused', () => {
  expect(parse('IMPORT @a', { a: '@b', b: 'X @a' }).problems[0].message).toMatch(/includes itself/);
  const doubling = Object.fromEntries(
    Array.from({ length: 15 }, (_, index) => [`l${index}`, `@l${index + 1} `.repeat(9)]),
  );
  expect(parse('IMPORT @l0', { ...doubling, l15: 'A' }).problems[0].message).toMatch(
    /pass the limit/,
  );
});

test('an input finds its source before a stale object', () => {
  const folder = folderWith({
    'DRIVER.C': '',
    'DRIVER.OBJ': '',
    'isr.S': '',
    'old.asm': '',
    'lib.o': '',
    'lib.c': '',
    'only.obj': '',
  });
  const found = (name: string) => {
    const path = resolveInput(join(folder, 'a.def'), name)!;
    return `${basename(path)} ${languageOf(path)?.name ?? 'object'}`;
  };
  expect(['.\\driver.obj', 'isr', 'OLD.OBJ', 'lib.o', 'only'].map(found)).toEqual([
    'DRIVER.C C',
    'isr.S GNU assembly',
    'old.asm NASM',
    'lib.o object',
    'only.obj object',
  ]);
  expect(resolveInput(join(folder, 'a.def'), 'isr.c')).toBeUndefined();
});
