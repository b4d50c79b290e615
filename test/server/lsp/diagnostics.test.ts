import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assemblyDriver, definitionOf } from '../frontends/x86/fixture';
import { oneIn, sweepTest } from '../../support/sweep';
import { DEFINITION, DRIVER, SOURCE, startEditor } from './editor';

const SLEEPING = SOURCE.replace('/* settle */', 'DelayMyself(1, 0);');

test.each(oneIn(2, [false, true]))(
  'a sleep is flagged as it is typed, with its chain and its page (node-ipc: %s)',
  async (ipc) => {
    const editor = await startEditor(DRIVER, { ipc });
    await editor.open('t.c');
    await editor.shows('t.c', []);
    await editor.replace('t.c', '/* settle */', 'DelayMyself(1, 0);');
    const [diagnostic] = await editor.shows('t.c', ['blocking-call']);
    expect(diagnostic).toMatchObject({
      source: 'nwdrv',
      severity: 1,
      codeDescription: { href: expect.stringMatching(/^file:.*\/docs\/rules\/blocking-call\.md$/) },
    });
    expect(editor.textIn('t.c', diagnostic.range)).toMatch(/^DelayMyself/);
    expect(
      diagnostic.relatedInformation.map(({ location }) => editor.textIn('t.c', location.range)),
    ).toEqual(['Handler', expect.stringMatching(/^Settle/)]);
    await editor.replace('t.c', 'DelayMyself(1, 0);', '');
    await editor.shows('t.c', []);
  },
);

test('an edit in one file flags a header that is not open, until the last file closes', async () => {
  const header = 'static inline void Pause(void) { DelayMyself(1, 0); }\n';
  const editor = await startEditor({
    ...DRIVER,
    't.c': SOURCE.replace('\n\n', '\n#include "pause.h"\n'),
    'PAUSE.H': header,
  });
  await editor.open('t.c');
  await editor.replace('t.c', '/* settle */', 'Pause();');
  await editor.shows('PAUSE.H', ['blocking-call']);
  await editor.close('t.c');
  await editor.shows('PAUSE.H', []);
});

sweepTest(
  'a header that is opened alone is checked with the driver that includes it, from another folder',
  async () => {
    const editor = await startEditor({
      'build/t.def': DEFINITION.replace('t.c', '..\\SRC\\T.OBJ'),
      'build/compile_flags.txt': '-I../my headers\n-DSLOW\n',
      'src/t.c': SOURCE.replace('\n\n', '\n#include "pause.h"\n').replace(
        '/* settle */',
        'Pause();',
      ),
      'my headers/pause.h':
        'static inline void Pause(void)\n{\n#ifdef SLOW\n/* here */\n#endif\n}\n',
    });
    await editor.open('my headers/pause.h');
    await editor.replace('my headers/pause.h', '/* here */', 'DelayMyself(1, 0);');
    await editor.shows('my headers/pause.h', ['blocking-call']);
  },
);

test('DOS text gives the same range', async () => {
  const editor = await startEditor({
    'T.DEF': `${DEFINITION.replaceAll('\n', '\r\n')}\x1a`,
    'T.C': `${SLEEPING.replaceAll('\n', '\r\n')}\x1a`,
  });
  await editor.open('T.C');
  expect(await editor.shows('T.C', ['blocking-call'])).toMatchObject([
    { range: { start: { line: 4, character: 4 } } },
  ]);
});

sweepTest(
  'C files of no driver, of a LAN driver and of a Windows library are left alone',
  async () => {
    const others = {
      'other.c': SLEEPING,
      'other.h': SLEEPING,
      'lan/l.def': 'TYPE 1\nINPUT l.c\nSTART Initialize\n',
      'lan/l.c': SLEEPING,
      'windows/w.def': 'LIBRARY w\nDESCRIPTION "w"\nEXPORTS\nStart\nExit\nCheck\n',
      'windows/w.c': SLEEPING,
      'opcodes.def': '/* Opcodes. */\nDEFOP(ADD, 1)\nDEFOP(SUB, 2)\n',
    };
    const editor = await startEditor({ ...DRIVER, ...others });
    const names = Object.keys(others).filter((name) => name !== 'lan/l.def');
    for (const name of [...names, 't.c']) await editor.open(name);
    await editor.shows('t.c', []);
    expect(new Set(editor.published.map(({ uri }) => uri))).toEqual(new Set([editor.uriOf('t.c')]));
    const position = { line: 4, character: 6 };
    for (const name of names) {
      for (const method of ['hover', 'completion', 'signatureHelp', 'definition', 'codeLens'])
        expect(await editor.ask(method, name, { position })).toBeNull();
    }
  },
);

sweepTest('a source that two drivers share has each finding once', async () => {
  const editor = await startEditor({ 'a.def': DEFINITION, 'b.def': DEFINITION, 't.c': SLEEPING });
  await editor.open('t.c');
  await editor.shows('t.c', ['blocking-call']);
});

test('files that change on disk are noticed: a new definition file, a header and a machine file', async () => {
  const editor = await startEditor({
    'src/t.c': SOURCE.replace('\n\n', '\n#include "t.h"\n').replace('/* settle */', 'PAUSE;'),
    'src/t.h': '#define PAUSE DelayMyself(1, 0)\n',
    'def/.keep': '',
  });
  await editor.open('src/t.c');
  expect(await editor.ask('codeLens', 'src/t.c')).toBeNull();
  await editor.changeOnDisk(
    'def/t.def',
    `${DEFINITION.replace('t.c', '../src/t.c')}    CYieldIfNeeded\n`,
    1,
  );
  await editor.shows('src/t.c', ['blocking-call']);
  await editor.changeOnDisk('src/t.h', '#define PAUSE\n');
  await editor.replace('src/t.c', 'return 0;', 'CYieldIfNeeded(); return 0;');
  await editor.shows('src/t.c', []);
  await editor.changeOnDisk('def/machine.json', '{ "netware": "3.12" /* old */ }', 1);
  await editor.shows('src/t.c', ['version-mismatch']);
  await editor.configure({ version: '4.10' });
  await editor.shows('src/t.c', []);
  expect(editor.received).toContainEqual({
    method: 'client/registerCapability',
    params: {
      registrations: [expect.objectContaining({ method: 'workspace/didChangeWatchedFiles' })],
    },
  });
});

sweepTest('an editor that cannot be asked for settings sends them', async () => {
  const editor = await startEditor(
    {
      't.def': `${DEFINITION}    CYieldIfNeeded\n`,
      't.c': SOURCE.replace('return 0', 'CYieldIfNeeded(); return 0'),
    },
    { capabilities: {} },
  );
  await editor.open('t.c');
  await editor.shows('t.c', []);
  await editor.configure({ version: '3.12' });
  await editor.shows('t.c', ['version-mismatch']);
  expect(editor.received).toEqual([]);
});

test('unsaved assembly gets the same squiggles', async () => {
  const editor = await startEditor({
    't.def': definitionOf(['t.s']),
    't.s': assemblyDriver('isr:\n    EOI\n1:  nop  # wait\n    ret'),
  });
  await editor.open('t.s');
  await editor.shows('t.s', []);
  await editor.replace('t.s', 'nop  #', 'call CRescheduleLast  #');
  const [{ range }] = await editor.shows('t.s', ['blocking-call']);
  expect(editor.textIn('t.s', range)).toBe('call CRescheduleLast');
});

test('compiler errors show on save, and go when their file is edited', async () => {
  const editor = await startEditor(DRIVER);
  await editor.open('t.c');
  await editor.replace('t.c', 'return 0;', 'return nothing;');
  await editor.shows('t.c', []);
  await editor.save('t.c');
  const [{ range }] = await editor.shows('t.c', [/undeclared identifier 'nothing'/]);
  expect(editor.textIn('t.c', range)).toBe('nothing');
  await editor.replace('t.c', 'nothing', '0');
  await editor.shows('t.c', []);
});

sweepTest('what the checker has said, the build on save does not say again', async () => {
  const editor = await startEditor({
    ...DRIVER,
    't.c': SOURCE.replace('return 0;', 'GetCurrentTime();\nAbsent();\nreturn 0;').replace(
      '\n\n',
      '\nvoid Absent(void);\n',
    ),
  });
  await editor.open('t.c');
  await editor.save('t.c');
  await editor.shows('t.c', [
    /GetCurrentTime is a NetWare routine that is not imported/,
    /Undefined symbol Absent/,
    /Absent is not defined/,
  ]);
});

test.each([true, false])(
  'the configured compiler runs only in a trusted workspace (trusted: %s)',
  async (trusted) => {
    const files = {
      ...DRIVER,
      't.c': SOURCE.replace('return 0', 'return nothing'),
      cc: '#!/bin/sh\ntouch "$0.ran"\n',
    };
    const editor = await startEditor(files, { trusted, settings: { compiler: './cc' } });
    chmodSync(join(editor.folder, 'cc'), 0o755);
    await editor.open('t.c');
    await editor.save('t.c');
    await (trusted
      ? editor.shows('t.def', [/is not a clang, gcc or zig/])
      : editor.shows('t.c', [/undeclared identifier/]));
    expect(existsSync(join(editor.folder, 'cc.ran'))).toBe(trusted);
  },
);
