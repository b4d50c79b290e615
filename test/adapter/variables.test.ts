import { expect, test } from 'vitest';
import { sweepTest } from '../support/sweep';
import { ARITHMETIC } from './drivers';
import { ATA, ATA_SOURCE, launch, launchDriver, stopAt } from './lab';

const VALUES = `
typedef enum { RED, GREEN } Colour;
struct Item { Colour colour; unsigned low : 3, high : 5; union { LONG whole; BYTE parts[4]; } as; struct Item *next; };
struct Item last = { RED }, first = { GREEN, 5, 17, { 0x04030201 }, &last };
int squares[1000];
LONG Initialize(void)
{
    int count = 255;
    squares[900] = 30;
    return count + first.low;
}`;

test('Variables, Watch, hover and the clipboard agree, for each frame at every stop', async () => {
  const editor = await launchDriver(ARITHMETIC);
  await editor.breakAt(editor.file, 'if (n <= 1)');
  for (let depth = 1; depth <= 3; depth++) {
    await editor.go(depth === 1 ? 'configurationDone' : 'continue');
    for (let frame = 0; frame < depth; frame++) {
      const frameId = (await editor.stack())[frame].id;
      const shown = [(await editor.scope('Locals', frame)).n];
      for (const context of ['watch', 'hover', 'repl', 'clipboard'])
        shown.push((await editor.ask('evaluate', { expression: 'n', context, frameId })).result);
      expect(shown).toEqual(Array(5).fill(String(6 - depth + frame)));
    }
  }
  const page = await editor.ask('stackTrace', { threadId: 1, startFrame: 3, levels: 20 });
  expect(page).toMatchObject({ totalFrames: 4, stackFrames: [{ name: 'Initialize' }] });
  expect((await editor.scope('Registers', 1)).eax).toMatch(/^<.*>$/);
});

test('what the optimiser has dropped is labelled', async () => {
  const source =
    'volatile int v;\nLONG Initialize(void)\n{\nint gone = v;\nv = gone;\nGetCurrentTime();\nv = 2;\nreturn 0;\n}';
  const editor = await stopAt(source, 'v = 2;', { optimize: '2' });
  expect([(await editor.scope('Locals')).gone, await editor.value('gone')]).toEqual([
    '<optimized out>',
    '<optimized out>',
  ]);
});

test('structures, pointers and arrays expand, page and can be shown in hexadecimal', async () => {
  const editor = await stopAt(VALUES, 'return count');
  const globals = Object.fromEntries(
    (await editor.children(await editor.scopeReference('Globals'))).map((variable) => [
      variable.name,
      variable,
    ]),
  );
  const members = await editor.children(globals.first.variablesReference);
  expect(members.slice(0, 3).map(({ name, value }) => `${name}=${value}`)).toEqual([
    expect.stringMatching(/^colour=GREEN/),
    'low=5',
    'high=17',
  ]);
  const [colour] = await editor.children(members[4].variablesReference);
  expect(await editor.value(colour.evaluateName)).toMatch(/^RED/);
  expect(globals.squares.indexedVariables).toBe(1000);
  expect(
    await editor.children(globals.squares.variablesReference, {
      filter: 'indexed',
      start: 900,
      count: 2,
    }),
  ).toMatchObject([{ name: '[900]', value: '30' }, { value: '0' }]);
  expect(await editor.children(globals.squares.variablesReference, { filter: 'named' })).toEqual(
    [],
  );
  expect(
    (await editor.children(await editor.scopeReference('Locals'), { format: { hex: true } }))[0]
      .value,
  ).toMatch(/^0x0*FF$/i);
  expect(
    (await editor.ask('evaluate', { expression: 'count', format: { hex: true } })).result,
  ).toMatch(/^0x0*FF$/i);

  await editor.ask('setVariable', {
    variablesReference: globals.squares.variablesReference,
    name: '[901]',
    value: 'count + 1',
  });
  expect(await editor.value('squares[901]')).toBe('256');
  await editor.go('next');
  await expect(editor.children(globals.first.variablesReference)).rejects.toThrow(/earlier stop/);
});

test('sets a variable, an expression, a register and a flag, but nothing from a watch or a hover', async () => {
  const editor = await stopAt(VALUES, 'return count');
  const set = async (scope, name, value) =>
    editor.ask('setVariable', {
      variablesReference: await editor.scopeReference(scope),
      name,
      value,
    });
  expect((await set('Locals', 'count', '-2')).value).toBe('-2');
  expect(
    (
      await editor.ask('setExpression', {
        expression: 'first.low',
        value: '2',
        frameId: (await editor.top()).id,
      })
    ).value,
  ).toBe('2');
  expect((await set('Registers', 'edx', '0x1234')).value).toBe('0x00001234');
  const eflags = (await editor.children(await editor.scopeReference('Registers'))).find(
    ({ name }) => name === 'eflags',
  );
  expect(
    (
      await editor.ask('setVariable', {
        variablesReference: eflags.variablesReference,
        name: 'CF',
        value: '1',
      })
    ).value,
  ).toBe('1');
  expect(await editor.scope('Registers')).toMatchObject({
    edx: '0x00001234',
    eflags: expect.stringMatching(/\[CF.* IF/),
  });
  expect(editor.bodies('invalidated')).toHaveLength(4);
  await expect(set('Execution', 'level', '1')).rejects.toThrow(/cannot be changed/);
  await expect(editor.value('count = 1')).rejects.toThrow();
  await editor.settle('continue');
  expect(editor.output).not.toContain('NOT loaded');
});

test('reads and writes memory, and tells what is unreadable', async () => {
  const editor = await stopAt(VALUES, 'return count');
  const { memoryReference } = await editor.ask('evaluate', { expression: 'first.as' });
  const read = (more) => editor.ask('readMemory', { memoryReference, count: 4, ...more });
  expect([...Buffer.from((await read()).data, 'base64')]).toEqual([1, 2, 3, 4]);
  expect(
    await editor.ask('writeMemory', {
      memoryReference,
      offset: 1,
      data: Buffer.from([9]).toString('base64'),
    }),
  ).toEqual({
    bytesWritten: 1,
  });
  expect(await editor.number('first.as.whole')).toBe(0x04030901);
  expect(await read({ memoryReference: '0xF0000000' })).toMatchObject({
    data: '',
    unreadableBytes: 4,
  });
  await expect(
    editor.ask('writeMemory', { memoryReference: '0xF0000000', data: 'AA==' }),
  ).rejects.toThrow(/Nothing can be written/);
  await expect(read({ memoryReference: 'there' })).rejects.toThrow(/is no address/);
});

test('shows the controllers, the adapter, the queue, the timer and the resources from an ISR', async () => {
  const editor = await launch(ATA);
  await editor.breakOn({ name: 'ISR', condition: 'cards[0]->request != 0' });
  await editor.go('configurationDone');
  const text = async (scope) =>
    (await editor.expand(await editor.scopeReference(scope))).join('\n');
  expect(await text('Interrupt controllers')).toMatch(/in service.*14/is);
  expect(await text('Adapters')).toMatch(/ATA at 1F0.*DRDY/s);
  expect(await text('Request queues')).toMatch(/ATA master/);
  expect(await text('Timers')).toMatch(/TimeOut/);
  expect(await text('Resources')).toMatch(/ATA interrupts/);
});

test('Execution tells where interrupts went off, and for how long', async () => {
  const editor = await stopAt(
    'LONG Initialize(void)\n{\nDisable();\nfor (int i = 0; i < 1000; i++) InByte(0x80);\nEnable();\nreturn 0;\n}',
    'Enable();',
  );
  expect(await editor.scope('Execution')).toMatchObject({
    'blocking calls': 'allowed',
    'off since': 'lab.c:4',
    'interrupts off': expect.stringMatching(/^1\.\d+ of 25 ms$/),
    'CPU held': expect.stringMatching(/^1\.\d+ of 250 ms$/),
  });
});

sweepTest('expanding every scope at every stop leaves the run identical', async () => {
  const run = async (look) => {
    const editor = await launch({
      ...ATA,
      commands: ['load ata port=1f0 int=e', 'exercise requests=6'],
    });
    if (look)
      await editor.breakAt(ATA_SOURCE, {
        at: 'BYTE status = InByte(card->port + ATA_STATUS);',
        hitCondition: '< 8',
      });
    let command = 'configurationDone';
    for (let stops = 0; look && stops < 7; stops++, command = 'continue') {
      await editor.go(command);
      await editor.everything(3);
      await editor.walk('next', 3);
    }
    await editor.settle(command);
    const { events, position, time } = await editor.ask('netware/trace');
    return {
      events,
      position,
      time,
      console: editor.bodies('output').filter(({ category }) => category === 'stdout'),
    };
  };
  expect(await run(true)).toEqual(await run(false));
});
