import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readCompileFlags } from '../../runtime/toolchain/program';
import { folderWith } from '../support/files';
import { built, MAIN } from './projects';

test('reads macros, folders and the level', () => {
  const folder = folderWith({
    'COMPILE_FLAGS.TXT':
      '--target=i386-none-elf\r\n-DA\r\n-D\r\nB=x y\r\n-UC\r\n-I.\\inc\r\n-Os\r\n-Wall\r\n',
    'INC/a.h': '',
  });
  expect(readCompileFlags(folder)).toEqual({
    macros: [{ name: 'A', value: '1' }, { name: 'B', value: 'x y' }, { name: 'C' }],
    includeFolders: [join(folder, 'INC')],
    optimize: 's',
    others: ['-Wall'],
    problems: [],
  });
});

test.each([
  '-fplugin=a.so',
  '-Xclang',
  '-Wl,-o,x',
  '-Wa,-a=x',
  '-Wp,-MD,x',
  '-MFx',
  '-ox',
  '-Btools',
  '-specs=x',
  '@more',
  '-D@more',
  '--config=x',
  '-wrapper',
])('leaves out %s, with a warning', (flag) => {
  const flags = readCompileFlags(folderWith({ 'compile_flags.txt': `\n${flag}\n` }));
  expect(flags).toMatchObject({
    macros: [],
    others: [],
    includeFolders: [],
    problems: [{ line: 2, severity: 'warning' }],
  });
});

test('the build follows the file, and its options come last', async () => {
  const files = {
    'compile_flags.txt': '-DVALUE=1\n-Iinc\n-O2\n',
    'INC/LEVEL.H': '#ifdef __OPTIMIZE__\n#define LEVEL 2\n#else\n#define LEVEL 9\n#endif\n',
    'main.c': `#include <level.h>\nchar values[] = { VALUE, LEVEL };\n${MAIN}`,
  };
  expect([...(await built(files)).module.data]).toEqual([1, 2]);
  expect([
    ...(await built(files, { optimize: '0', flags: ['-UVALUE', '-DVALUE=5'] })).module.data,
  ]).toEqual([5, 9]);
});
