import iconv from 'iconv-lite';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildModule } from '../../runtime/toolchain/build';
import { foreignObject } from './objects';
import { built, DEFINITION, errorsOf, MAIN } from './projects';
import { ADDRESS_CHECK, HELPER_CHECK, resultOf } from './self-checks';

const gcc = { compiler: 'gcc' };

test('gcc builds the helpers, and they compute what JavaScript does', async () => {
  expect(await resultOf({ 'check.c': HELPER_CHECK }, { ...gcc, optimize: '2' })).toBe(0);
});

test.each(['-O0', '-O2', '-O2 -fPIC -fcommon -fno-plt', '-fno-pic -gz=zlib-gnu'])(
  "gcc's own object runs: %s",
  async (flags) => {
    expect(
      await resultOf({
        'check.o': await foreignObject(ADDRESS_CHECK, ['-g', ...flags.split(' ')], 'gcc'),
      }),
    ).toBe(4321);
  },
);

test('objects from gcc share one copy of the routine that finds their address', async () => {
  const object = (name: string) =>
    foreignObject(
      `int count; int ${name}(void) { return count; }`,
      ['-g', '-gz', '-fPIC', '-fcommon'],
      'gcc',
    );
  const { elf } = await built({
    'test.def': `${DEFINITION}INPUT a.o b.o`,
    'a.o': await object('A'),
    'b.o': await object('B'),
  });
  expect(elf.symbols.filter(({ name }) => name.includes('get_pc_thunk'))).toHaveLength(1);
});

test('gcc and NASM give the same bytes each time, with real paths', async () => {
  const { bytes, folder, warnings } = await built(
    {
      'test.def': `${DEFINITION}INPUT a b c`,
      'main.c': `#include <nwdriver.h>\n#include <limits.h>\n#include <stdint.h>\n${MAIN}`,
      'a.s': 'nop\n',
      'b.S': '#define N nop\nN\n',
      'c.asm': 'nop\n',
    },
    gcc,
  );
  expect(warnings).toEqual([]);
  expect((await buildModule(join(folder, 'test.def'), gcc)).bytes).toEqual(bytes);
  expect(
    [join(folder, 'c.asm'), 'nwdrv-source'].map((text) => Buffer.from(bytes).includes(text)),
  ).toEqual([true, false]);
});

test('NASM code from DOS runs', async () => {
  const source =
    '; Größe\r\nglobal Result\r\nsection .text\r\nResult: mov eax, [value]\r\nret\r\nsection .data\r\nvalue: dd 42\r\n\x1a';
  expect(await resultOf({ 'CHECK.ASM': iconv.encode(source, 'cp437') })).toBe(42);
});

test.each([
  [{ 'b.c': '\nint x = ;' }, /^b.c:2: expected expression/],
  [{ 'b.c': 'void Gone(void);\nvoid F(void) {\nGone(); }' }, /^b.c:3: Undefined symbol Gone/],
  [{ 'b.c': 'void F(void) {\n_asm sti;\n}' }, /^b.c:2: gcc does not take _asm blocks/],
  [{ 'b.s': 'nop\nbogus\n' }, /^b.s:2: no such instruction/],
  [{ 'b.asm': 'nop\nmov eax,,\n' }, /^b.asm:2: /],
  [
    { 'b.asm': '%include "inc\\a.inc"\n', 'INC/A.INC': 'extern Gone\r\n\r\ncall Gone\r\n' },
    /^A.INC:3: Undefined symbol Gone/,
  ],
])('an error from gcc or NASM is on its line: %#', async (files, message) => {
  expect((await errorsOf({ 'test.def': `${DEFINITION}INPUT b`, ...files }, gcc))[0]).toMatch(
    message,
  );
});
