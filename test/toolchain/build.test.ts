import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildModule } from '../../runtime/toolchain/build';
import { DEBUG_BASES } from '../../runtime/formats/nlm/module';
import { writeNlm } from '../../runtime/formats/nlm/writer';
import { SAMPLE_MODULE } from './modules';
import { built, DEFINITION, errorsOf, MAIN, OMF_OBJECT } from './projects';

test('builds the same bytes each time, and writes nothing beside the sources', async () => {
  const { bytes, folder, name, outputFile, warnings } = await built({
    'test.def': `${DEFINITION}INPUT plain macros`,
    'plain.s': 'nop\n',
    'macros.S': '#define N 1\nmov $N, %eax\n',
  });
  expect([name, outputFile, warnings]).toEqual(['TEST.DSK', join(folder, 'TEST.DSK'), []]);
  expect(readdirSync(folder).sort()).toEqual(['macros.S', 'main.c', 'plain.s', 'test.def']);
  expect((await buildModule(join(folder, 'test.def'))).bytes).toEqual(bytes);
});

test('leaves fixups and imports for the loader, and only those that are used', async () => {
  const { module, symbol } = await built({
    'test.def':
      'INPUT code\nSTART Start\nEXIT Start\nIMPORT Enable Unused (LIB) Shared\nEXPORT Start (MINE) table\nMODULE LIB\nDEBUG',
    'code.s':
      '.globl Start, table\nStart: call Enable\nmov table+4, %eax\nret\n.data\ntable: .long Start+5, Shared+8\n',
  });
  expect(Buffer.from(module.code).toString('hex')).toBe('e8fcffffffa104000000c3');
  expect(Buffer.from(module.data).toString('hex')).toBe('0500000008000000');
  expect(module.fixups).toEqual([
    { image: 'code', offset: 6, target: 'data' },
    { image: 'data', offset: 0, target: 'code' },
  ]);
  expect(module.imports).toEqual([
    { name: 'Enable', references: [{ image: 'code', offset: 1, relative: true }] },
    { name: 'LIB@Shared', references: [{ image: 'data', offset: 4, relative: false }] },
  ]);
  expect(module.exports).toEqual([
    { name: 'Start', image: 'code', offset: 0 },
    { name: 'MINE@table', image: 'data', offset: 0 },
  ]);
  expect([module.autoLoad, module.debugSymbols.map(({ name }) => name)]).toEqual([
    ['LIB'],
    ['Start', 'table'],
  ]);
  expect([symbol('Start'), symbol('table')]).toMatchObject([
    { value: DEBUG_BASES.code, size: 11 },
    { value: DEBUG_BASES.data, size: 8 },
  ]);
});

test('a check routine is never at offset 0', async () => {
  const { module, symbol } = await built({
    'test.def': `${DEFINITION}CHECK Check`,
    'main.c': `int Check(void) { return 0; }\n${MAIN}`,
  });
  expect(module.check).toBe(symbol('Check')!.value - DEBUG_BASES.code);
  expect(module.check).toBeGreaterThan(0);
});

test('links in a helper only if it is called and not imported', async () => {
  const { module, elf } = await built({
    'test.def': `${DEFINITION}IMPORT memset`,
    'main.c': `#include <string.h>\n${MAIN}long long Use(long long a, char *p) { memset(p, 0, a); return a / *p; }`,
  });
  expect(module.imports.map(({ name }) => name)).toEqual(['memset']);
  expect(elf.symbols.filter(({ binding }) => binding === 1).map(({ name }) => name)).toEqual([
    'Start',
    'Stop',
    'Use',
    '__divdi3',
  ]);
});

test('merges common symbols, prefers strong ones to weak, and keeps one copy of a group', async () => {
  const group =
    '.section .text.shared,"axG",@progbits,Shared,comdat\n.globl Shared\nShared: .long 0x12345678\n';
  const { module, symbol } = await built({
    'test.def': `${DEFINITION}INPUT a b`,
    'a.s': `.comm buffer,4,4\n.data\n.weak value\nvalue: .byte 1\n${group}`,
    'b.s': `.comm buffer,64,16\n.data\n.globl value\nvalue: .byte 2\n${group}`,
  });
  expect(module.data[symbol('value')!.value - DEBUG_BASES.data]).toBe(2);
  expect(symbol('buffer')).toMatchObject({ size: 64, value: DEBUG_BASES.data + 16 });
  expect(
    Buffer.from(module.code)
      .toString('hex')
      .match(/78563412/g),
  ).toHaveLength(1);
});

test('embeds the files that the definition names', async () => {
  const { module, bytes } = await built({
    'test.def': `${DEFINITION}CUSTOM rom.bin\nHELP a.hlp\nSHARELIB lib.nlm\nSTAMPEDDATA Mine a.hlp`,
    'ROM.BIN': 'firmware',
    'a.hlp': 'help!',
    'lib.nlm': writeNlm(SAMPLE_MODULE),
  });
  const file = Buffer.from(bytes);
  const block = (field: number) =>
    file.subarray(file.readUInt32LE(field)).subarray(0, file.readUInt32LE(field + 4));
  expect(Buffer.from(module.customData).toString()).toBe('firmware');
  expect(
    [block(file.indexOf('MeSsAgEs') + 0x18), block(file.indexOf('CuStHeAd') + 12)].map(String),
  ).toEqual(['help!', 'help!']);
  expect([...block(file.indexOf('MeSsAgEs') + 0x28)]).toEqual([...SAMPLE_MODULE.code]);
});

test("takes Watcom's spellings and the habits of old C, and warns of #pragma aux", async () => {
  const { module, warnings } = await built({
    'main.c':
      '#pragma off (unreferenced)\n#pragma aux Stop parm [eax];\nint __cdecl Start(a) int a; { _asm { cli }\n_asm sti\nreturn 0; }\nvoid cdecl Stop() {}\n' +
      '#pragma clang diagnostic ignored "-Wimplicit-int"\nOld() { return; }',
  });
  expect(Buffer.from(module.code).toString('hex')).toMatch(/^(..)*fa(..)*fb/);
  expect(warnings).toMatchObject([
    { line: 2, message: expect.stringMatching(/Only Watcom C reads #pragma aux/) },
    { line: 8 },
  ]);
});

test('an output name too long for the header is shortened there, with a warning', async () => {
  const { name, module, warnings } = await built({
    'test.def': `${DEFINITION}OUTPUT controller.dsk`,
  });
  expect([name, module.name, warnings[0].line]).toEqual(['CONTROLLER.DSK', 'CONTROLL.DSK', 4]);
});

const withMain = (source: string) => ({ 'main.c': MAIN + source });
const withDefinition = (lines: string, files = {}) => ({
  'test.def': DEFINITION + lines,
  ...files,
});

test.each([
  [
    withDefinition('INPUT gone.obj'),
    /^test.def:4: Cannot find the input "gone.obj" \(tried gone.c,/,
  ],
  [withDefinition('INPUT prelude.obj'), /^test.def:4: .*start-up code of a CLIB program/],
  [{ 'test.def': writeNlm(SAMPLE_MODULE) }, /^test.def:: This is not a text file/],
  [
    withMain('int g;\nvoid F(void) { _asm push offset g\n}'),
    /^main.c:4: clang cannot compile "push offset"/,
  ],
  [withDefinition('BOGUS 1'), /^test.def:4: Unknown keyword "BOGUS"/],
  [
    withDefinition('INPUT old.obj', { 'OLD.OBJ': OMF_OBJECT }),
    /^test.def:4: .*OLD.OBJ is not an ELF object: it is an OMF object.*List its source/,
  ],
  [
    withDefinition('INPUT a.nlm', { 'a.nlm': writeNlm(SAMPLE_MODULE) }),
    /^test.def:4: .*it is a NetWare module.*under MODULE/,
  ],
  [
    withDefinition('INPUT a.o', { 'a.o': '\x7fELF\x02\x01'.padEnd(64, '\0') }),
    /^test.def:4: .*64-bit.*-m32/,
  ],
  [
    withDefinition('INPUT a.asm', { 'a.asm': '; old\n.386p\nGo proc\n' }),
    /^a.asm:2: This is MASM or TASM syntax/,
  ],
  [
    withDefinition('CHECK stop'),
    /^test.def:4: CHECK names stop, which no input defines.*Did you mean Stop\?/,
  ],
  [
    withDefinition('EXPORT Own', withMain('static void Own(void) {} void *use = Own;')),
    /^test.def:4: .*private to main.c/,
  ],
  [
    withDefinition('CHECK count', withMain('int count;')),
    /^test.def:4: CHECK names count, which is not code/,
  ],
  [withDefinition('CUSTOM gone.bin'), /^test.def:4: Cannot find "gone.bin"/],
  [{ 'test.def': 'INPUT main\nEXIT Stop' }, /^test.def:1: There is no START/],
  [{ 'test.def': 'TYPE 2' }, /^test.def:1: There is no INPUT/],
  [withMain('int broken = ;'), /^main.c:3: expected expression/],
  [withMain('#include <stdio.h>'), /^main.c:3: .*no C library/],
  [withMain('void F(void) {\n__asm__("bogus"); }'), /^main.c:4: invalid instruction/],
  [
    withMain('void Enable(void);\nvoid F(void) {\nEnable();\nEnable(); }'),
    /^main.c:5: Enable is a NetWare routine.*add "IMPORT Enable" to test.def/,
  ],
  [withMain('void Gone(void);\nvoid *table[] = { Gone };'), /^main.c:4: Undefined symbol Gone\./],
  [
    withMain(
      'void Off(void);\n#ifdef __WATCOMC__\n#pragma aux Off = "cli";\n#endif\nvoid F(void) { Off(); }',
    ),
    /^main.c:7: Off is defined only by #pragma aux/,
  ],
  [
    withMain('int inp(int);\nint F(void) { return inp(0x80); }'),
    /^main.c:4: inp is built into Watcom C only. Use InByte/,
  ],
  [withMain('float F(float a) {\nreturn a * a; }'), /^main.c:4: This uses floating point/],
  [withMain('__attribute__((constructor)) void F(void) {}'), /runs no constructors/],
  [withMain('char huge[100 << 20];'), /^main.c:: The module grows past the limit of 64 MB/],
  [
    withDefinition('INPUT b', { 'b.c': '\nvoid Stop(void) {}' }),
    /^b.c:2: Stop is also defined in main.c/,
  ],
  [withDefinition('INPUT b', { 'b.s': 'nop\ncall Gone\n' }), /^b.s:2: Undefined symbol Gone/],
  [withDefinition('INPUT b', { 'b.s': 'nop\nbogus\n' }), /^b.s:2: invalid instruction/],
  [
    withDefinition('INPUT b', { 'b.s': 'call Far\n.data\n.globl Far\nFar: ret\n' }),
    /^b.s:1: .*distance from its code to its data/,
  ],
  [withDefinition('INPUT b', { 'b.s': 'mov $Start, %ax\n' }), /^b.s:1: .*needs a 32-bit operand/],
])('one error, on its line: %#', async (files, message) => {
  expect(await errorsOf(files)).toEqual([expect.stringMatching(message)]);
});

test('a compiler that is not there is named', async () => {
  await expect(built({}, { compiler: 'no-such-cc' })).rejects.toThrow(
    /Cannot find the compiler "no-such-cc"/,
  );
  await expect(built({}, { compiler: process.execPath })).rejects.toThrow(
    /is not a clang, gcc or zig/,
  );
});
