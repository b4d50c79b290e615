import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readNlm } from '../../runtime/formats/nlm/reader';
import { writeNlm } from '../../runtime/formats/nlm/writer';
import { openProgram } from '../../runtime/toolchain/program';
import { buildDriver } from '../support/driver';
import { folderWith } from '../support/files';
import { sweepTest } from '../support/sweep';
import { ARITHMETIC, driverFiles } from './drivers';
import { ATA, ATA_SOURCE, launch } from './lab';

async function launchStripped(client?) {
  const { bytes } = await openProgram(ATA.program, { optimize: '2' });
  const stripped = writeNlm({
    ...readNlm(bytes, 'ata.dsk'),
    debugElf: undefined,
    debugSymbols: [],
  });
  return launch(
    { ...ATA, program: join(folderWith({ 'vendor.dsk': stripped }), 'vendor.dsk') },
    client,
  );
}

test('a module with no symbols stops in its ISR, and is stepped through it and back by instruction', async () => {
  const editor = await launchStripped();
  expect((await editor.breakAt(ATA_SOURCE, 'StartNext(disk->card)'))[0].message).toMatch(
    /has no line information/,
  );
  await editor.ask('setExceptionBreakpoints', { filters: ['ISR'] });
  await editor.go('configurationDone');
  expect((await editor.ask('modules')).modules).toMatchObject([{ symbolStatus: 'No symbols' }]);
  expect(await editor.scope('Execution')).toMatchObject({
    level: 'Interrupt',
    'entry point': 'ISR',
  });
  const top = await editor.top();
  expect(top.source).toBeUndefined();
  await expect(editor.ask('source', { sourceReference: 0 })).rejects.toThrow(/Disassembly/);

  const listed = [];
  const addresses = [];
  while ((await editor.scope('Execution')).level === 'Interrupt') {
    expect((await editor.names()).slice(1)).toEqual(['IRQ 14', 'NetWare (idle)']);
    listed.push(await editor.instruction());
    addresses.push((await editor.top()).instructionPointerReference);
    await editor.go('next');
  }
  expect(listed.at(-1)).toBe('ret');
  for (const address of addresses.toReversed())
    expect(await editor.go('stepBack').then(() => editor.top())).toMatchObject({
      instructionPointerReference: address,
    });

  await editor.ask('setExceptionBreakpoints', { filters: [] });
  await editor.breakOn('CDoEndOfInterrupt');
  await editor.go('continue');
  expect(await editor.instruction()).toBe('call CDoEndOfInterrupt');
  const [place] = /[\w.]+\+0x\w+/.exec((await editor.top()).name);
  expect(await editor.breakOn(place)).toMatchObject([{ verified: true }]);
  await editor.go('continue');
  expect(await editor.instruction()).toBe('call CDoEndOfInterrupt');
});

test("an entry point's arguments show with no symbols, and VS Code is told to open the disassembly", async () => {
  const editor = await launchStripped({ clientID: 'vscode' });
  await editor.breakOn('IOPoll');
  expect(await editor.go('configurationDone')).toMatchObject({
    reason: 'instruction breakpoint',
    description: 'Paused on function breakpoint',
  });
  expect((await editor.expand(await editor.scopeReference('Execution'))).join('\n')).toMatch(
    /entry point: IOPoll\n {2}disk: 0x\w+\n {2}request: .*\n(.*\n)* {4}sectorCount: \d/,
  );
});

sweepTest(
  'a listing has exactly the instructions asked for, the same from any start, with their lines',
  async () => {
    const editor = await launch({ ...ATA, stopOnEntry: true });
    await editor.go('configurationDone');
    const { instructionPointerReference: memoryReference, line } = await editor.top();
    const list = async (instructionOffset, instructionCount, more = {}) =>
      (
        await editor.ask('disassemble', {
          memoryReference,
          instructionOffset,
          instructionCount,
          ...more,
        })
      ).instructions;
    const around = await list(-3000, 6000);
    expect(around).toHaveLength(6000);
    expect(around[3000]).toMatchObject({
      address: memoryReference,
      line,
      location: { path: ATA_SOURCE },
    });
    expect(
      around.every(
        ({ address }, index) => index === 0 || Number(address) > Number(around[index - 1].address),
      ),
    ).toBe(true);
    expect(around[0].presentationHint).toBe('invalid');
    expect(around.map(({ symbol }) => symbol)).toContain('Initialize');
    expect(await list(-20, 5)).toEqual(around.slice(2980, 2985));
    expect(await list(7, 5)).toEqual(around.slice(3007, 3012));
    expect(await list(0, 50, { memoryReference: around[2960].address })).toEqual(
      around.slice(2960, 3010),
    );
    expect(await list(-5, 10, { memoryReference: '0x0' })).toHaveLength(10);
  },
);

test('the sources of a module that was built elsewhere are found beside it', async () => {
  const files = driverFiles({ 'src/lab.c': ARITHMETIC });
  const { bytes, folder } = await buildDriver(files);
  rmSync(join(folder, 'src'), { recursive: true });
  const here = folderWith({ ...files, 'lab.dsk': bytes });
  const editor = await launch({ program: join(here, 'lab.dsk'), cpus: 1 });
  await editor.breakAt(join(here, 'src/lab.c'), 'total = 1;');
  await editor.go('configurationDone');
  expect((await editor.top()).source.path).toBe(join(here, 'src/lab.c'));
});

test('damaged debug information is mentioned once, and the module can still be debugged', async () => {
  const module = readNlm(
    (await buildDriver(driverFiles({ 'lab.c': ARITHMETIC }))).bytes,
    'lab.dsk',
  );
  const debugElf = Buffer.from(module.debugElf);
  debugElf.fill(0xff, 64, 200);
  const cwd = folderWith({ 'lab.dsk': writeNlm({ ...module, debugElf }) });
  const editor = await launch({
    cwd,
    program: 'lab.dsk',
    commands: ['load lab'],
    stopOnEntry: true,
    cpus: 1,
  });
  await editor.go('configurationDone');
  const remarks = editor.bodies('output').filter(({ category }) => category === 'console');
  expect(remarks[0].output).toMatch(/^LAB\.DSK: .*debug/i);
  await editor.go('next');
  expect(editor.bodies('output').filter(({ category }) => category === 'console')).toEqual(remarks);
});
