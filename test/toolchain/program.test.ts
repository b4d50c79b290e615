import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseDefinition } from '../../runtime/toolchain/project/definition';
import { writeNlm } from '../../runtime/formats/nlm/writer';
import {
  compilerProblems,
  includeFolders,
  linkForAnalysis,
  openProgram,
} from '../../runtime/toolchain/program';
import { folderWith } from '../support/files';
import { SAMPLE_MODULE } from './modules';
import { DEFINITION, MAIN } from './projects';

test('opens a definition file or a module, and refuses the rest', async () => {
  const folder = folderWith({
    'A.DEF': DEFINITION,
    'main.c': MAIN,
    'vendor.dsk': writeNlm(SAMPLE_MODULE),
    'net.lan': writeNlm({ ...SAMPLE_MODULE, type: 1 }),
  });
  const open = (name: string) => openProgram(join(folder, name));
  expect([(await open('a.def')).name, (await open('vendor.dsk')).name]).toEqual([
    'A.DSK',
    'VENDOR.DSK',
  ]);
  await expect(open('net.lan')).rejects.toThrow(/LAN driver/);
  await expect(open('main.c')).rejects.toThrow(/source file.*Name the \.def/);
  await expect(open('gone.def')).rejects.toThrow(/gone\.def: there is no such file/);
});

test('the include folders hold our header and the freestanding ones', () => {
  const [ours, compilers] = includeFolders();
  expect([join(ours, 'nwdriver.h'), join(compilers, 'stdint.h')].map(existsSync)).toEqual([
    true,
    true,
  ]);
});

test('links half-typed, unsaved assembly for a checker', async () => {
  const folder = folderWith({ 'isr.s': '' });
  const file = join(folder, 'isr.s');
  const { module, problems } = await linkForAnalysis([file], {
    overlays: { [file]: '.globl Stop\nStop: jmp next\nnext: mov %eax,\ncall Anything\nret\n' },
    definition: parseDefinition(DEFINITION, join(folder, 'a.def')),
  });
  expect(problems).toMatchObject([{ file, line: 3, severity: 'error' }]);
  expect(module).toMatchObject({
    start: 0,
    exit: 16,
    imports: [{ name: 'Anything' }],
    exports: [{ name: 'Stop', offset: 16 }],
  });
  expect(Buffer.from(module.debugElf!).includes(file)).toBe(true);
});

test('a checker is told of a reference that cannot be linked', async () => {
  const file = join(folderWith({ 'a.s': 'here: nop\nmov $here, %ax\n' }), 'a.s');
  expect((await linkForAnalysis([file])).problems).toMatchObject([
    { file, line: 2, message: expect.stringMatching(/32-bit operand/) },
  ]);
});

test('compiles without linking', async () => {
  const folder = folderWith({
    'a.c': 'void Gone(void);\nvoid F(void) { Gone(); }',
    'b.c': '\nint x = y;',
  });
  expect(await compilerProblems(['a.c', 'b.c'].map((name) => join(folder, name)))).toMatchObject([
    { file: join(folder, 'b.c'), line: 2, column: 9 },
  ]);
});
