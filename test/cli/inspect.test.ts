import { expect, test } from 'vitest';
import { writeNlm } from '../../runtime/formats/nlm/writer';
import { nwdrv } from '../support/cli';
import { folderWith } from '../support/files';
import { SAMPLE_MODULE } from '../toolchain/modules';

test('shows a module of any type, with its text made harmless', async () => {
  const cwd = folderWith({
    'A.LAN': writeNlm({ ...SAMPLE_MODULE, type: 1, copyright: '\x1b[2J' }),
  });
  const { status, stdout } = await nwdrv(['inspect', 'A.LAN'], { cwd });
  expect(status).toBe(0);
  const rows = [
    'Description Café disk',
    'Type 1 (LAN driver)',
    'Version 1.02c, 1994-03-17',
    'Copyright \\x1B[2J',
    'Flags 00000001 REENTRANT',
  ];
  expect(stdout.replace(/ +/g, ' ').split('\n')).toEqual(
    expect.arrayContaining([...rows, ' Alloc 2 references', ' Count data 00000014']),
  );
});

test('a file that is no module gives one line', async () => {
  const { status, stderr } = await nwdrv(['inspect', 'A.DSK'], {
    cwd: folderWith({ 'A.DSK': 'hello' }),
  });
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(/^nwdrv: A\.DSK is not a NetWare Loadable Module.*\n$/),
  ]);
});
