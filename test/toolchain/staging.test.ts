import iconv from 'iconv-lite';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildModule } from '../../runtime/toolchain/build';
import { readNlm } from '../../runtime/formats/nlm/reader';
import { folderWith } from '../support/files';
import { built, DEFINITION, errorsOf, MAIN } from './projects';

const PROJECT = {
  'pilote é/MY.DEF': `DESCRIPTION "Café"\n${DEFINITION}INPUT .\\ISR.OBJ\n`,
  'pilote é/MAIN.C': `#include <NWDRIVER.H>\n#include <Stddef.H>\n#include "..\\inc\\greeting.h"\n/* Größe */\n${MAIN}`,
  'INC/GREETING.H': 'char greeting[] = "Café", letter = \'ü\';\n',
  'pilote é/ISR.S': '# if it is déjà set\n.include "..\\inc\\stop.inc"\nret\n',
  'INC/STOP.INC': 'cli\n',
};

test('sources in any encoding give the same module as clean ones, with their real paths', async () => {
  const folder = folderWith(PROJECT);
  const build = async () => Buffer.from((await buildModule(join(folder, 'pilote é/my.def'))).bytes);
  const clean = await build();
  expect(Buffer.from(readNlm(clean, '').data).toString('latin1')).toBe('Caf\x82\0\x81');
  expect(clean.includes(join(folder, 'pilote é/MAIN.C'))).toBe(true);
  expect(clean.includes('nwdrv-build') || clean.includes('nwdrv-source')).toBe(false);
  for (const encoding of ['cp437', 'cp1252', 'utf-16', 'utf-16be']) {
    for (const [name, text] of Object.entries(PROJECT))
      writeFileSync(
        join(folder, name),
        iconv.encode(`${text.replaceAll('\n', '\r\n')}\x1a`, encoding),
      );
    expect(await build(), encoding).toEqual(clean);
  }
});

test.each([
  [
    'a header',
    { 'main.c': `#include "a.h"\n${MAIN}`, 'A.H': iconv.encode('\r\n\r\nint x = ;\r\n', 'utf-16') },
    /^A.H:3: /,
  ],
  [
    'the source after a header',
    { 'main.c': '#include "a.h"\rint x = ;\r', 'A.H': '\n\n\n' },
    /^main.c:2: /,
  ],
  [
    'included assembly',
    { 'b.s': 'nop\n.include "a.inc"\n', 'A.INC': '\n\ncall Gone\n' },
    /^A.INC:3: Undefined/,
  ],
  [
    'assembly after an include',
    { 'b.s': '.include "a.inc"\ncall Gone\n', 'A.INC': 'nop\nnop\nnop' },
    /^b.s:2: Undefined/,
  ],
  [
    'preprocessed assembly',
    { 'b.s': '#include "é.h"\n\nGO\n', 'É.H': '#define GO call Gone\n' },
    /^b.s:3: Undefined/,
  ],
  [
    'the header of preprocessed assembly',
    { 'b.s': '#include "é.h"\n', 'É.H': '\ncall Gone\n' },
    /^É.H:2: Undefined/,
  ],
])('an error in %s has its real file and line', async (_name, files, message) => {
  const definition = 'b.s' in files ? `${DEFINITION}INPUT b` : DEFINITION;
  expect(await errorsOf({ 'test.def': definition, ...files })).toEqual([
    expect.stringMatching(message),
  ]);
});

test('"push offset" in Intel syntax pushes 32 bits, and keeps its line', async () => {
  const source =
    '.intel_syntax noprefix\n.globl Start\nStart: push offset Start + 1 # why\nPUSH OFFSET FLAT:Start\nmov eax, ebx\n';
  const files = { 'test.def': 'INPUT a\nSTART Start\nEXIT Start', 'a.s': source };
  expect(Buffer.from((await built(files)).module.code).toString('hex')).toBe(
    '6801000000' + '6800000000' + '89d8',
  );
  expect(await errorsOf({ ...files, 'a.s': `${source}push offset Gone\n` })).toEqual([
    expect.stringMatching(/^a.s:6: Undefined/),
  ]);
});

test('unsaved text stands in for a source, a header and the definition file', async () => {
  const { folder } = await built({ 'a.h': '' });
  const overlays = {
    [join(folder, 'test.def')]: `${DEFINITION}REENTRANT`,
    [join(folder, 'main.c')]: `#include "a.h"\r\n${MAIN}`,
    [join(folder, 'a.h')]: 'char value = 7;',
  };
  expect(
    readNlm((await buildModule(join(folder, 'test.def'), { overlays })).bytes, ''),
  ).toMatchObject({
    flags: 1,
    data: Uint8Array.of(7),
  });
});

test('a header under #pragma once, or named by a macro, and a binary file are found', async () => {
  const { module } = await built({
    'test.def': `${DEFINITION}INPUT rom`,
    'main.c': `#include "a.h"\n#include "A.H"\n#define NAME "b.h"\n#include NAME\n${MAIN}`,
    'a.h': '#pragma once\nchar a = 1;',
    'b.h': 'char b = 2;',
    'rom.s': '.data\n.incbin "bin\\rom.bin"\n',
    'BIN/ROM.BIN': Uint8Array.of(3),
  });
  expect([...module.data].filter(Boolean)).toEqual([1, 2, 3]);
});
