import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files';
import { sweepTest } from '../support/sweep';
import { ARITHMETIC, INTERRUPTS, longCall } from './drivers';
import { ATA, ATA_SOURCE, launch, launchDriver, stopAt } from './lab';

const instruction = { granularity: 'instruction' };

/** Steps forwards, then as often backwards, and expects the same stops in reverse. */
async function expectRetraced(editor, times, args = {}) {
  const place = async () => `${await editor.here()} at ${await editor.position()}`;
  const forwards = [];
  while (forwards.length < times) {
    forwards.push(await place());
    await editor.go('next', args);
  }
  const backwards = [];
  while (backwards.length < times) backwards.unshift(await editor.go('stepBack', args).then(place));
  expect(backwards).toEqual(forwards);
}

test('steps back retrace steps over, by line and by instruction', async () => {
  const editor = await stopAt(ARITHMETIC, 'total = 1;');
  await expectRetraced(editor, 25);
  await expectRetraced(editor, 30, instruction);
});

test('a step back crosses a recursive call in its own frame, and leaves a function for its caller', async () => {
  const editor = await launchDriver(ARITHMETIC);
  await editor.breakAt(editor.file, { at: 'return n * rest;', condition: 'n == 4' });
  await editor.go('configurationDone');
  const seen = [];
  while (seen.length < 5)
    seen.push(
      await editor
        .go('stepBack')
        .then(async () => `${(await editor.names()).length}: ${await editor.here()}`),
    );
  expect(seen).toEqual([
    '3: int rest = Factorial(n - 1);',
    '3: if (n <= 1)',
    '2: int rest = Factorial(n - 1);',
    '2: if (n <= 1)',
    '1: total += Factorial(5);',
  ]);
});

sweepTest('a step back crosses a wide recursion and a long call without walking them', async () => {
  const fibonacci =
    'static int F(int n)\n{\nif (n < 2)\nreturn n;\nint sum = F(n - 1) + F(n - 2);\nreturn sum;\n}\nLONG Initialize(void) { return F(24) == 0; }';
  const editor = await stopAt(fibonacci, 'int sum =');
  await editor.go('next');
  await editor.go('next');
  expect(await editor.walk('stepBack', 2)).toEqual([
    'return sum;',
    'int sum = F(n - 1) + F(n - 2);',
  ]);
  expect(await editor.value('n')).toBe('24');

  const long = await stopAt(longCall(30_000_000), 'sum = 0;');
  expect(await long.walk('stepBack', 2)).toEqual(['Churn(300);', 'marker = 1;']);
});

test('a step back passes over an ISR, and from the start of one goes to what it interrupted', async () => {
  const editor = await stopAt(INTERRUPTS, 'work += 2;');
  await editor.ask('netware/raiseInterrupt', { irq: 3 });
  await editor.walk('next', 2);
  expect(await editor.walk('stepBack', 3)).toEqual(['work += 3;', 'work += 2;', 'work += amount;']);
  expect(await editor.value('highs')).toBe('0');
  await editor.go('netware/runToNextInterrupt');
  expect(await editor.here()).toBe('highs++;');
  await editor.go('stepBack');
  expect(await editor.names()).toEqual(['Work', 'Initialize']);
});

sweepTest(
  'from the first line of an entry point it goes to whatever ran before, and then to the start of history',
  async () => {
    const editor = await stopAt(INTERRUPTS, 'highs++;', {
      commands: ['load lab', 'wait 500', 'interrupt 3'],
    });
    await editor.go('stepBack');
    expect(await editor.names()).toEqual(['Initialize']);
    await editor.breakAt(editor.file, 'Attach(module, 3, High);');
    await editor.go('reverseContinue');
    expect((await editor.go('stepBack')).text).toBe(
      'Reached the start of history. The server has just booted.',
    );
    expect((await editor.ask('modules')).modules).toEqual([]);
    expect(await editor.walk('continue', 1)).toEqual(['Attach(module, 3, High);']);
  },
);

test('reverse continue tries conditions, and leaves hit counts and log points undisturbed', async () => {
  const editor = await launchDriver(ARITHMETIC);
  const others = [
    { at: 'return square;', hitCondition: '3' },
    { at: 'if (n <= 1)', logMessage: 'logged' },
    'total = -total;',
  ];
  await editor.breakAt(editor.file, ...others);
  await editor.go('configurationDone');
  await editor.go('continue');
  await editor.breakAt(editor.file, ...others, { at: 'int square =', condition: 'n % 6 == 1' });
  const seen = [];
  for (const command of [
    'reverseContinue',
    'reverseContinue',
    'reverseContinue',
    'continue',
    'continue',
  ]) {
    seen.push(await editor.go(command).then(() => editor.value('n')));
  }
  expect(seen).toEqual(['7', '2', '1', '2', '7']);
  expect(editor.output.match(/logged/g)).toHaveLength(5);
});

sweepTest('reverse continue finds the last of millions of hits', async () => {
  const editor = await stopAt(longCall(20_000_000), 'sum = 1;');
  await editor.breakAt(editor.file, 'sum += i');
  await editor.go('reverseContinue');
  expect(await editor.scope('Locals')).toEqual({ rounds: '0', i: '9999' });
});

test('a data breakpoint run backwards stops on the instruction that wrote', async () => {
  const editor = await stopAt(longCall(3_000_000), 'sum = 1;');
  await editor.watch('marker');
  expect(await editor.go('reverseContinue')).toMatchObject({
    reason: 'data breakpoint',
    text: 'marker is about to be written.',
  });
  expect([await editor.instruction(), await editor.value('marker')]).toEqual([
    expect.stringMatching(/^mov .*marker/),
    '0',
  ]);
  expect((await editor.go('continue')).reason).toBe('data breakpoint');
  expect(await editor.value('marker')).toBe('1');
});

test('a long search can be paused, and refuses input meanwhile', async () => {
  const editor = await stopAt(longCall(20_000_000), 'sum = 1;');
  const from = await editor.position();
  await editor.breakAt(editor.file, { at: 'sum += i', condition: 'marker == 2' });
  await editor.ask('reverseContinue', { threadId: 1 });
  await expect(editor.type('modules')).rejects.toThrow(/going backwards/);
  expect((await editor.go('pause')).reason).toBe('pause');
  expect(await editor.position()).toBeLessThanOrEqual(from);
  await editor.breakAt(editor.file, 'return 0;');
  expect(await editor.walk('continue', 1)).toEqual(['return 0;']);
});

sweepTest(
  'everything that the editor can see is the same after going back and forwards again',
  async () => {
    const editor = await launch(ATA);
    await editor.breakAt(ATA_SOURCE, { at: 'CDoEndOfInterrupt(card->irq)', hitCondition: '% 40' });
    const seen = [];
    for (const command of ['configurationDone', 'continue', 'continue'])
      seen.push(await editor.go(command).then(() => editor.everything()));
    expect(seen[1]).not.toEqual(seen[0]);
    const { output } = editor;
    for (const [command, index] of [
      ['reverseContinue', 1],
      ['reverseContinue', 0],
      ['continue', 1],
      ['continue', 2],
    ]) {
      await editor.go(command);
      expect(await editor.everything()).toEqual(seen[index]);
    }
    expect(editor.output).toBe(output);
  },
);

sweepTest(
  'in optimised code every step goes its own way, and the machine is the same whenever it is at one position',
  async () => {
    const editor = await launch({ ...ATA, optimize: '2' });
    await editor.breakOn({ name: 'ISR', hitCondition: '3' });
    await editor.go('configurationDone');
    const commands = fc.constantFrom(
      'next',
      'stepIn',
      'stepIn',
      'stepOut',
      'stepBack',
      'stepBack',
      'stepBack',
    );
    const states = new Map();
    let revisits = 0;
    await editor.breakOn();
    for (const [command, granularity] of fc.sample(
      fc.tuple(commands, fc.constantFrom('line', 'line', 'instruction')),
      {
        seed: 5,
        numRuns: 80,
      },
    )) {
      const [from, depth] = [await editor.position(), (await editor.stack()).length];
      await editor.go(command, { granularity });
      const to = await editor.position();
      // Entering or leaving an inlined call runs no instruction.
      expect(Math.sign(to - from || (await editor.stack()).length - depth)).toBe(
        command === 'stepBack' ? -1 : 1,
      );
      const state = [
        await editor.scope('Registers'),
        await editor.expand(await editor.scopeReference('Adapters')),
      ];
      if (states.has(to)) revisits++;
      expect(state).toEqual(states.get(to) ?? state);
      states.set(to, state);
    }
    expect(revisits).toBeGreaterThan(5);
  },
);

test('console input is replayed, and a changed value starts a new future', async () => {
  const editor = await launchDriver(ARITHMETIC, { commands: [] });
  await editor.settle('configurationDone');
  await editor.breakAt(editor.file, 'total += Factorial(5);', 'return 0;');
  await editor.type('load lab');
  await editor.stopped();
  await editor.go('continue');
  await editor.go('netware/seek', { position: 0 });
  await editor.walk('continue', 2);
  expect(await editor.value('total')).toBe('-406');
  await editor.go('reverseContinue');
  await editor.type('total = 0');
  await editor.go('continue');
  expect(await editor.value('total')).toBe('-120');
  await editor.go('stepBack');
  expect(await editor.value('total')).toBe('120');
});

test('the timeline seeks to an entry point, and gets only the changes of the trace', async () => {
  const editor = await launch({
    ...ATA,
    commands: ['load ata port=1f0 int=e', 'exercise requests=8'],
    __finalTrace: true,
  });
  await editor.settle('configurationDone');
  const trace = await editor.ask('netware/trace');
  expect(trace).toMatchObject({ cpus: 2, from: 0, dropped: 0, position: trace.history.end });
  const { position, cpu } = trace.events.findLast(
    ({ kind, entry }) => kind === 'entry' && entry === 'ISR',
  );
  expect((await editor.go('netware/seek', { position, cpu })).reason).toBe('goto');
  expect(await editor.names()).toEqual(['Interrupt0', 'IRQ 14', 'NetWare (idle)']);
  expect(await editor.ask('netware/trace', { changesOnly: true })).toMatchObject({
    events: [],
    from: trace.events.length,
    position,
  });
  await expect(editor.ask('netware/seek', { position: trace.position + 1 })).rejects.toThrow(
    /History runs from/,
  );
  await editor.ask('disconnect');
  expect(editor.bodies('netware/finalTrace')).toMatchObject([
    { events: [], from: trace.events.length },
  ]);
});

sweepTest('history keeps within its cap, and says when its start is reached', async () => {
  const source = `
    static BYTE pages[1 << 20];
    LONG Initialize(void) {
      for (int round = 0; round < 8; round++) {
        for (int i = 0; i < sizeof pages; i += 16) pages[i] = round + i / 16;
        CYieldIfNeeded();
      }
      return 0;
    }`;
  const editor = await launchDriver(source, { historyMB: 4 });
  await editor.breakAt(editor.file, 'CYieldIfNeeded');
  // Each change forces a snapshot, which otherwise come by the host's clock.
  for (let round = 0; round < 8; round++) {
    await editor.go(round === 0 ? 'configurationDone' : 'continue');
    await editor.type('pages[1]++');
  }
  await editor.breakAt(editor.file);
  expect((await editor.go('reverseContinue')).text).toMatch(/start of history.*historyMB/);
  expect(await editor.position()).toBeGreaterThan(0);
  await editor.breakAt(editor.file, 'return 0;');
  expect(await editor.walk('continue', 1)).toEqual(['return 0;']);
  expect(await editor.number('pages[1]')).toBe(8);
});

test('with historyMB 0 it declines to go backwards', async () => {
  const editor = await stopAt(ARITHMETIC, 'return 0;', { historyMB: 0 });
  await expect(editor.ask('stepBack', { threadId: 1 })).rejects.toThrow(/history/i);
});

test('a writable image follows the machine backwards and forwards', async () => {
  const cwd = folderWith({ 'disk.img': new Uint8Array(2 << 20) });
  const machine = {
    adapters: [
      { type: 'ata', port: '1f0', irq: 14, disks: [{ image: 'disk.img', writable: true }] },
    ],
  };
  const editor = await launch({
    ...ATA,
    cwd,
    machine,
    commands: ['load ata port=1f0 int=e', 'exercise requests=20'],
  });
  const image = () => readFileSync(join(cwd, 'disk.img'));
  await editor.settle('configurationDone');
  const written = image();
  expect(written.some((byte) => byte !== 0)).toBe(true);
  await editor.go('pause');
  await editor.go('reverseContinue');
  expect(image().equals(new Uint8Array(2 << 20))).toBe(true);
  await editor.settle('continue');
  expect(image().equals(written)).toBe(true);
});
