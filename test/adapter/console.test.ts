import { expect, test } from 'vitest';
import { folderWith } from '../support/files';
import { sweepTest } from '../support/sweep';
import { ARITHMETIC, driverFiles } from './drivers';
import { ATA, launch, launchDriver, stopAt } from './lab';

const typed = (editor, expression) => editor.settle('evaluate', { expression, context: 'repl' });

test('a launch stays at the console, takes commands and expressions, pauses, and ends with DOWN', async () => {
  const editor = await launch(ATA);
  await editor.settle('configurationDone');
  await typed(editor, 'List Devices');
  expect(editor.output).toContain('ATA master');
  expect(await editor.type('cardCount + 1')).toBe('2');
  await expect(editor.type('lod ata')).rejects.toThrow(/Type HELP/);
  await expect(editor.stack()).rejects.toThrow(/is running/);

  expect((await editor.go('pause')).reason).toBe('pause');
  expect(await editor.names()).toEqual(['NetWare (idle)']);
  expect((await editor.scope('Globals')).cardCount).toBe('1');
  const before = editor.output.length;
  expect(await editor.type('modules')).toBe('');
  await editor.stopped();
  expect(editor.bodies('continued')).toHaveLength(1);
  expect(editor.output.slice(before)).toContain('ATA disk driver');

  await editor.type('down');
  await editor.event('terminated');
  expect(editor.bodies('exited')).toEqual([{ exitCode: 0 }]);
});

test('a command typed while a driver is paused is queued, and parentheses force an expression', async () => {
  const editor = await stopAt(
    ARITHMETIC.replace('int total;', 'int total, read = 4;'),
    'total = 1;',
  );
  expect(await editor.type('unload lab')).toMatch(/^Queued/);
  expect([await editor.type('(read)'), await editor.type('read+1')]).toEqual(['4', '5']);
  expect(editor.output).not.toContain('unloaded');
  await editor.settle('continue');
  expect(editor.output).toContain('Module LAB.DSK unloaded');
});

test('prompts are answered in the console, also during a step', async () => {
  const editor = await launch({ ...ATA, commands: ['load ata'] });
  await editor.breakOn('ParseDriverParameters');
  await editor.go('configurationDone');
  await editor.settle('next');
  expect(editor.output).toMatch(/port[^\n]*\n$/i);
  await typed(editor, '1f0');
  await editor.type('e');
  expect((await editor.stopped()).reason).toBe('step');
  expect([await editor.number('config->port0'), await editor.number('config->interrupt0')]).toEqual(
    [0x1f0, 14],
  );
});

sweepTest('with no operator, a load that lacks a parameter fails', async () => {
  const editor = await launch({ ...ATA, commands: ['load ata'], operator: false });
  await editor.settle('configurationDone');
  expect(editor.output).toContain('NOT loaded');
});

sweepTest('a script is a command', async () => {
  const folder = folderWith({
    ...driverFiles({ 'lab.c': ARITHMETIC }),
    'start.ncf': 'load lab\r\n',
  });
  const editor = await launch({
    cwd: folder,
    program: 'lab.def',
    commands: [],
    machine: { drives: { c: '.' } },
  });
  await editor.settle('configurationDone');
  await typed(editor, 'c:start.ncf');
  expect((await editor.ask('modules')).modules).toMatchObject([
    { name: 'LAB.DSK', symbolStatus: 'Source and symbols' },
  ]);
});

test('completes commands, names and members', async () => {
  const editor = await launch(ATA);
  await editor.breakOn('ServiceInterrupt');
  await editor.go('configurationDone');
  const complete = async (text) =>
    (
      await editor.ask('completions', {
        text,
        column: text.length + 1,
        frameId: (await editor.top()).id,
      })
    ).targets;
  expect(await complete('exer')).toContainEqual(
    expect.objectContaining({ label: 'EXERCISE', length: 4 }),
  );
  expect(await complete('1 + card->sec')).toContainEqual({
    label: 'sectorsLeft',
    type: 'field',
    length: 3,
  });
  expect((await complete('$le')).map(({ label }) => label)).toContain('$level');
});

test('text from a driver reaches the editor with no control characters', async () => {
  const editor = await launchDriver(
    'LONG Initialize(LONG m, LONG screen) { OutputToScreen(screen, "a\\033[2Jb\\r\\n"); return 0; }',
  );
  await editor.settle('configurationDone');
  expect(editor.output).toMatch(/a.*2Jb/);
  expect(editor.output).not.toContain('\u001b');
});

sweepTest(
  'HELP is answered while a driver is paused, and an abended server refuses commands',
  async () => {
    const editor = await stopAt('LONG Initialize(void) {\n__asm__ volatile("ud2");\n}', 'ud2');
    expect(await editor.type('help unload')).toBe('');
    expect(editor.output).toMatch(/UNLOAD NAME\n +Flushes/);
    await expect(editor.ask('exceptionInfo')).rejects.toThrow(/has not stopped on a violation/);
    await editor.ask('setExceptionBreakpoints', { filters: ['abends'] });
    await editor.go('continue');
    await expect(editor.type('modules')).rejects.toThrow(/has abended/);
  },
);

test('VS Code gets no echo of an answer, and the first line of a reply as the result', async () => {
  const editor = await launch({ ...ATA, commands: ['load ata'] }, { clientID: 'vscode' });
  await editor.settle('configurationDone');
  const before = editor.output.length;
  const result = await editor.type('1f0');
  await editor.until(() => editor.output.includes('Interrupt number'), 'second prompt');
  expect(`${result}\n${editor.output.slice(before)}`.trim()).toMatch(
    /^Supported interrupt[^\n]*\nInterrupt number[^\n]*$/,
  );
  await editor.go('pause');
  expect(await editor.type('cancel')).not.toContain('Queued');
  await editor.stopped();
  expect(await editor.type('help down')).toBe('DOWN');
});
