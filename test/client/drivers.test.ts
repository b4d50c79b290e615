import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { defaultLaunch, writtenLaunch } from '../../extension/client/debug/driver-launch';
import { isNetWareDefinition, likelyDrivers } from '../../extension/client/driver-files';
import { folderWith } from '../support/files';

describe('telling definition files apart', () => {
  it.each(['INPUT a.c\nSTART Go', 'description "x"\r\ninput\r\n  a.obj\r\n', 'IMPORT @os.imp'])(
    'takes %j',
    (text) => {
      expect(isNetWareDefinition(text, '/a.def')).toBe(true);
    },
  );

  it.each([
    '',
    'LIBRARY zlib\nEXPORTS\n  inflate\n  exit\n',
    'NAME app\nDESCRIPTION "x"\nSTACKSIZE 8192\nIMPORTS\n  a.b\n',
    'EXPORTS\n  start @1\n',
    'DEFTREECODE (ERROR_MARK, "error_mark")\nOUTPUT (a, b)\n',
  ])('leaves %j', (text) => {
    expect(isNetWareDefinition(text, '/a.def')).toBe(false);
  });
});

describe('the driver of the active file', () => {
  it.each([
    ['a/two.def', ['a/two.def']],
    ['a/ONE.C', ['a/one.def']],
    ['common/shared.c', ['a/two.def', 'b/three.def']],
    ['a/include/card.h', ['a/one.def', 'a/two.def']],
    ['b/notes.txt', ['b/three.def']],
    ['bb/notes.txt', ['a/one.def', 'a/two.def', 'b/three.def']],
  ])('for %s', (active, expected) => {
    const definitions = {
      'a/one.def': 'INPUT one.obj',
      'a/two.def': 'INPUT ..\\common\\shared',
      'b/three.def': 'INPUT ../common/shared.c',
    };
    const folder = folderWith({ ...definitions, 'a/ONE.C': '', 'common/shared.c': '' });
    const within = (names) => names.map((name) => join(folder, name));
    expect(likelyDrivers(within(Object.keys(definitions)), join(folder, active))).toEqual(
      within(expected),
    );
  });
});

describe('the launch of a driver', () => {
  const launch = (keys) => ({
    type: 'netware',
    request: 'launch',
    program: '${workspaceFolder}/disk.def',
    ...keys,
  });

  it('picks up the machine beside it', () => {
    const folder = folderWith({ 'a/disk.def': '', 'a/MACHINE.JSON': '{}' });
    expect(defaultLaunch(join(folder, 'a/disk.def')).machine).toBe(join(folder, 'a/MACHINE.JSON'));
    expect(defaultLaunch(join(folder, 'a/disk.def'), folder)).toMatchObject({
      program: '${workspaceFolder}/a/disk.def',
    });
    expect(defaultLaunch(join(folder, 'disk.def'))).not.toHaveProperty('machine');
  });

  it("is the workspace's plain one for that program", () => {
    const folder = folderWith({ 'disk.def': '', 'other.def': '' });
    const configurations = [
      null,
      launch({ program: 'other.def' }),
      launch({ type: 'node' }),
      launch({ commands: [] }),
      launch({ args: 'int=e' }),
    ];
    expect(writtenLaunch(join(folder, 'disk.def'), { folder, configurations })).toMatchObject({
      args: 'int=e',
      cwd: folder,
    });
  });

  it('comes from its own launch file when a folder above it is open', () => {
    const text = `// A comment.\n${JSON.stringify({ configurations: [launch({ machine: '${workspaceFolder}/m.json' })] })}`;
    const folder = folderWith({
      'a $& b/disk.def': '',
      'a $& b/.vscode/launch.json': text,
      'disk.def': '',
    });
    const workspace = { folder, configurations: undefined };
    expect(writtenLaunch(join(folder, 'a $& b/disk.def'), workspace).machine).toBe(
      `${join(folder, 'a $& b')}/m.json`,
    );
    expect(writtenLaunch(join(folder, 'disk.def'), workspace)).toBeUndefined();
  });
});
