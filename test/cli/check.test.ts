import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DEFINITION, DRIVER, SOURCE } from '../server/lsp/editor';
import { nwdrv } from '../support/cli';
import { buildDriver } from '../support/driver';
import { folderWith } from '../support/files';
import { oneIn, sweepTest } from '../support/sweep';

const SLEEPING = SOURCE.replace('/* settle */', 'DelayMyself(1, 0);');
const check = (files: Record<string, string>, ...args: string[]) =>
  nwdrv(['check', ...args], { cwd: folderWith(files) });

test('a clean driver has its entry points listed', async () => {
  const { status, stdout, stderr } = await check(DRIVER, 't.def');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toBe(`t.def, for NetWare 4.10: 3 entry points
  Initialize  blocking   Initialize  t.c:14
  Unload      blocking   Unload      t.c:23
  ISR         interrupt  Handler     t.c:8

No findings.
`);
});

test.each(
  oneIn(3, [
    ['a definition file', { ...DRIVER, 't.c': SLEEPING }, 't.def'],
    ['a source with no definition file', { 't.c': SLEEPING }, 't.c'],
    [
      'a source whose ISR is in another input',
      { 't.def': `${DEFINITION}INPUT u.c\n`, 't.c': SLEEPING, 'u.c': '' },
      'u.c',
    ],
  ]),
)('JSON for %s', async (_name, files, file) => {
  const { status, stdout } = await check(files, file, '--format', 'json');
  const finding = {
    rule: 'blocking-call',
    severity: 'error',
    file: 't.c',
    line: 5,
    entry: 'ISR',
    level: 'interrupt',
  };
  expect(JSON.parse(stdout)).toEqual({
    findings: [
      expect.objectContaining({
        ...finding,
        path: [11, 5].map((line) => expect.objectContaining({ file: 't.c', line })),
      }),
    ],
  });
  expect(status).toBe(1);
});

test('a warning alone is status 0, and what is not resolved is listed', async () => {
  const source = SOURCE.replace(
    'return 0;',
    'CDoEndOfInterrupt(1);\n((void (*)(void))InLong(0x80))(); return 0;',
  );
  const { status, stdout } = await check({ ...DRIVER, 't.c': source }, 't.def');
  expect(stdout).toMatch(
    /^t\.c:20:5: warning: .* \[interrupts-must-be-off\]$[\s\S]*^Not resolved:\n {2}t\.c:21:[\s\S]*^0 errors, 1 warning\.$/m,
  );
  expect(status).toBe(0);
});

sweepTest(
  'the target comes from --netware, then from machine.json, for sources and modules alike',
  async () => {
    const { folder, bytes } = await buildDriver({
      't.def': `${DEFINITION}    CYieldIfNeeded\n`,
      't.c': SOURCE.replace('return 0', 'CYieldIfNeeded(); return 0'),
      'machine.json': '{ "netware": "3.12" }',
    });
    writeFileSync(join(folder, 'T.DSK'), bytes);
    const old = await nwdrv(['check', 't.def', 't.dsk', '--format=sarif'], { cwd: folder });
    const mismatch = {
      ruleId: 'version-mismatch',
      locations: [{ physicalLocation: { region: { startLine: 20 } } }],
    };
    expect(JSON.parse(old.stdout).runs[0].results).toMatchObject([mismatch, mismatch]);
    expect([
      old.status,
      (await nwdrv(['check', 't.def', 'T.DSK', '--netware', '4.10'], { cwd: folder })).status,
    ]).toEqual([1, 0]);
  },
);

test('source that does not build is status 2 and still checked, unless the build is declined', async () => {
  const files = { ...DRIVER, 't.c': SLEEPING.replace('return 0', 'return nothing') };
  expect(await check(files, 't.def')).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(/\[blocking-call\][^]*The driver does not build/),
    stderr: expect.stringMatching(/^t\.c:20:12: error: .*nothing/),
  });
  expect(await check(files, 't.def', '--no-build')).toMatchObject({ status: 1, stderr: '' });
});

test.each(
  oneIn(3, [
    [[], /Name a definition file/],
    [['gone.def'], /Cannot read gone\.def: there is no such file/],
    [['t.def', '--netware', '5'], /--netware takes 3\.12 or 4\.10/],
    [['notes.txt'], /notes\.txt.*text file/],
    [['w.def'], /w\.def is not a NetWare definition file/],
    [['t.h'], /t\.h is a header/],
    [['missing.def'], /^missing\.def:2:10: error: Cannot find the input "gone\.c"/],
    [
      ['unimported.def', '--no-build'],
      /^t\.c:17:5: error: SetHardwareInterrupt is a NetWare routine that is not imported/,
    ],
  ]),
)('%j is unusable input', async (args, message) => {
  const others = {
    'notes.txt': 'Notes.',
    'w.def': 'LIBRARY w\nEXPORTS f\n',
    't.h': '',
    'missing.def': DEFINITION.replace('t.c', 'gone.c'),
    'unimported.def': DEFINITION.replace('SetHardwareInterrupt', ''),
  };
  const { status, stderr } = await check({ ...DRIVER, ...others }, ...args);
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
});
