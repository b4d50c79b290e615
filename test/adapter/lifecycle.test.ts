import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { assetPath } from '../../runtime/support/assets';
import { nwdrv } from '../support/cli';
import { folderWith, repositoryRoot } from '../support/files';
import { oneIn, sweepTest } from '../support/sweep';
import { ARITHMETIC, driverFiles } from './drivers';
import { adapterProcess, lineOf } from './editor';
import { ATA, ATA_SOURCE, launchersFor } from './lab';

const { newEditor, launch, launchDriver, stopAt } = launchersFor(adapterProcess);

const SPINNER = 'LONG Initialize(void) { OutputToScreen(0, "spinning\\r\\n"); for (;;); }';

test.each(
  oneIn(2, [
    ['a disconnect', (editor) => editor.ask('disconnect')],
    ['a closed stdin', (editor) => editor.child.stdin.end()],
  ]),
)('the process ends after %s, with a CPU spinning', async (_name, leave) => {
  const editor = await launchDriver(SPINNER);
  await editor.ask('configurationDone');
  await editor.until(() => editor.output.includes('spinning'), 'spin');
  await leave(editor);
  expect(await editor.exit).toEqual([0, null]);
});

test('a failed build lands in Problems and in the response, and the process ends', async () => {
  const cwd = folderWith(driverFiles({ 'lab.c': 'LONG Initialize(void) {\nreturn missing;\n}' }));
  const editor = newEditor();
  await expect(editor.open({ cwd, program: 'lab.def' })).rejects.toThrow(
    /lab\.c:3:\d+: error: .*missing/,
  );
  const notifies = (args) =>
    new Promise((resolve) =>
      editor.doSend('launch', args, ({ body }) => resolve(body.error.showUser)),
    );
  expect(editor.bodies('netware/buildProblems')).toMatchObject([
    { problems: [{ file: join(cwd, 'lab.c'), line: 3, severity: 'error' }] },
  ]);
  expect([await notifies({ cwd, program: 'lab.def' }), await notifies({})]).toEqual([false, true]);
  await editor.ask('disconnect');
  expect(await editor.exit).toEqual([0, null]);
});

test('each bad launch gets one clear message', async () => {
  const cwd = folderWith({
    'junk.dsk': 'not a module',
    'disk.img': new Uint8Array(1 << 20),
    'machine.json': '{ "cpus": 99 }',
  });
  const writable = {
    adapters: [
      { type: 'ata', port: '1f0', irq: 14, disks: [{ image: 'disk.img', writable: true }] },
    ],
  };
  const editor = newEditor();
  for (const [args, message] of [
    [{}, /needs "program"/],
    [{ program: 'absent.def' }, /absent\.def/],
    [{ program: 'junk.dsk' }, /junk\.dsk.*not a NetWare/i],
    [{ ...ATA, commands: 'load ata' }, /"commands" .* a list of strings/],
    [{ ...ATA, historyMB: -1 }, /"historyMB"/],
    [{ ...ATA, optimize: 'fast' }, /not an optimization level/],
    [{ ...ATA, cpus: 99 }, /^"cpus"/],
    [{ ...ATA, machine: 'machine.json' }, /machine\.json:1:/],
    [{ ...ATA, __untrusted: true, compiler: 'gcc' }, /compiler "gcc" cannot run in an untrusted/],
    [{ ...ATA, __untrusted: true, machine: writable }, /cannot be "writable" in an untrusted/],
    [
      { ...ATA, __untrusted: true, machine: join(repositoryRoot, 'examples/model/machine.json') },
      /adapter model .* cannot run in an untrusted/,
    ],
  ]) {
    await expect(editor.ask('launch', { cwd, ...args })).rejects.toThrow(message);
  }
  await expect(editor.ask('next', { threadId: 1 })).rejects.toThrow(/No server is running/);
  await expect(editor.ask('attach')).rejects.toThrow(/has no "attach" request/);
  expect(await editor.ask('threads')).toEqual({ threads: [] });

  await editor.ask('launch', { ...ATA, cwd, __untrusted: true, cpus: 3 });
  expect((await editor.ask('threads')).threads).toHaveLength(3);
  await expect(editor.ask('launch', ATA)).rejects.toThrow(/already launched/);
  await expect(editor.ask('stackTrace', { threadId: 9 })).rejects.toThrow(/no thread 9/);
  await expect(editor.ask('netware/raiseInterrupt', { irq: 16 })).rejects.toThrow(/from 0 to 15/);
});

test('restart builds again and keeps the breakpoints, and one that does not build keeps the old run', async () => {
  const editor = await launchDriver(ARITHMETIC);
  await editor.breakAt(editor.file, { at: 'total += Square(i);', hitCondition: '1' });
  await editor.go('configurationDone');
  const source = readFileSync(editor.file, 'utf8');
  writeFileSync(editor.file, source.replace('total = 1;', 'total = ;'));
  await expect(editor.ask('restart')).rejects.toThrow(/error/);
  expect(await editor.value('total')).toBe('1');
  writeFileSync(editor.file, source.replace('total = 1;', 'total = 42;'));
  await editor.go('restart');
  expect(await editor.value('total')).toBe('42');
  expect(editor.bodies('netware/buildProblems').at(-1)).toEqual({ problems: [] });
  expect(editor.bodies('terminated')).toEqual([]);
});

test('noDebug passes breakpoints, and still lists findings', async () => {
  const editor = await launchDriver(
    'LONG Initialize(void)\n{\nCDoEndOfInterrupt(5);\nEnterDebugger();\nreturn 0;\n}',
    {
      noDebug: true,
      stopOnEntry: true,
    },
  );
  await editor.breakAt(editor.file, 'return 0;');
  await editor.settle('configurationDone');
  expect(editor.bodies('netware/findings').at(-1).findings).toMatchObject([
    { rule: 'interrupts-must-be-off' },
  ]);
});

test('lists the modules', async () => {
  const editor = await stopAt(ARITHMETIC, 'total = 1;');
  expect(await editor.ask('modules')).toMatchObject({
    totalModules: 1,
    modules: [
      { id: (await editor.top()).moduleId, addressRange: expect.stringMatching(/^0x\w+-0x/) },
    ],
  });
});

test('nwdrv dap serves an editor that counts from 0 and sends URIs', async () => {
  const editor = await newEditor(adapterProcess([assetPath('nwdrv.js'), 'dap'])).open(
    { ...ATA, stopOnEntry: true },
    { linesStartAt1: false, pathFormat: 'uri' },
  );
  const [path, line] = [pathToFileURL(ATA_SOURCE).href, lineOf(ATA_SOURCE, 'cardCount++;') - 1];
  await editor.ask('setBreakpoints', { source: { path }, breakpoints: [{ line }] });
  expect((await editor.go('configurationDone')).reason).toBe('entry');
  expect(await editor.value('commandLine')).toContain(ATA.args);
  await editor.go('continue');
  expect(await editor.top()).toMatchObject({ line, source: { path } });
  expect(await editor.value('cardCount')).toBe('0');
  expect(await nwdrv(['dap', 'ata.def'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('takes no arguments'),
  });
});

sweepTest('a pause that comes before the server has started holds it', async () => {
  const editor = await launch(ATA);
  await editor.ask('pause', { threadId: 1 });
  expect((await editor.go('configurationDone')).reason).toBe('pause');
  expect(editor.output).toBe('');
  await editor.settle('continue');
});

sweepTest(
  'an adapter model that logs stays out of the protocol, and one that throws ends the session with its message',
  async () => {
    const card = `module.exports = { apiVersion: 1, name: 'Broken', create(card) {
    console.log('a stray line');
    card.ports(1, { read() { throw new Error('out of cheese'); }, write() {} });
  } };`;
    const cwd = folderWith({
      ...driverFiles({ 'lab.c': 'LONG Initialize(void) { return InByte(0x300); }' }),
      'card.js': card,
    });
    const editor = await launch({
      cwd,
      program: 'lab.def',
      machine: { adapters: [{ type: 'model', model: 'card.js', port: '300' }] },
    });
    await editor.ask('configurationDone');
    await editor.event('terminated');
    expect(editor.output).toContain('out of cheese');
    expect(editor.stderr).toContain('a stray line');
    expect(editor.bodies('exited')).toEqual([{ exitCode: 1 }]);
  },
);

sweepTest(
  'an editor may wait for `initialized`, and configure everything before it launches',
  async () => {
    const editor = newEditor();
    await editor.ask('initialize', { adapterID: 'netware', pathFormat: 'path' });
    await editor.event('initialized');
    expect(
      await editor.ask('breakpointLocations', { source: { path: ATA_SOURCE }, line: 1 }),
    ).toEqual({ breakpoints: [] });
    const [{ id }] = await editor.breakAt(ATA_SOURCE, 'CDoEndOfInterrupt(card->irq);');
    await editor.ask('configurationDone');
    expect((await editor.go('launch', ATA)).hitBreakpointIds).toEqual([id]);
    expect(editor.bodies('initialized')).toHaveLength(1);
  },
);

sweepTest('leaving during a build is no failure of the launch', async () => {
  const editor = newEditor();
  const cwd = folderWith(driverFiles({ 'lab.c': ARITHMETIC }));
  await Promise.all([editor.ask('launch', { cwd, program: 'lab.def' }), editor.ask('disconnect')]);
  expect(await editor.exit).toEqual([0, null]);
});
