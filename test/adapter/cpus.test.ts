import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nwdrv } from '../support/cli';
import { buildDriver } from '../support/driver';
import { folderWith, repositoryRoot } from '../support/files';
import { oneIn, sweepTest } from '../support/sweep';
import { ATTACH, driverFiles } from './drivers';
import { launch } from './lab';

/** Its ISR counts for long enough that two of them overlap. */
const counter = (irq) => `${ATTACH}
volatile int count;
static void Tally(int irq)
{
    count++;
}
static void Isr(void)
{
    CDoEndOfInterrupt(${irq});
    Enable();
    for (int i = 0; i < 20; i++) {
        Tally(${irq});
        for (int pause = 0; pause < 3000; pause++) InByte(0x80);
    }
}
LONG Initialize(LONG module)
{
    Attach(module, ${irq}, Isr);
    return 0;
}`;

/** Two modules, one on each CPU, paused with an interrupt pending for each. */
async function twoBusyCpus(more = {}) {
  const other = await buildDriver(driverFiles({ 'two.c': counter(5) }, 'two'));
  const cwd = folderWith({
    ...driverFiles({ 'one.c': counter(3) }, 'one'),
    'two.dsk': other.bytes,
  });
  const editor = await launch({
    cwd,
    program: 'one.def',
    machine: { drives: { c: '.' } },
    commands: ['load one', 'load c:two'],
    ...more,
  });
  await editor.settle('configurationDone');
  await editor.go('pause');
  for (const irq of [3, 5]) await editor.ask('netware/raiseInterrupt', { irq });
  return editor;
}

test.each(oneIn(2, ['lockstep', 'parallel']))(
  'under %s each hit of two CPUs is reported once, on its own CPU',
  async (schedule) => {
    const editor = await twoBusyCpus({ schedule });
    await editor.breakOn('Tally');
    const hits = [];
    while (hits.length < 40) {
      const { threadId } = await editor.go('continue');
      hits.push(
        `thread ${threadId}, CPU ${await editor.value('$cpu')}, IRQ ${await editor.value('irq')}, count ${await editor.value('count')}`,
      );
      const positions = [await editor.position(), await editor.position()];
      expect(positions[1]).toBe(positions[0]);
    }
    await editor.settle('continue');
    const expected = (cpu, irq) =>
      Array.from(
        { length: 20 },
        (_unused, count) => `thread ${cpu + 1}, CPU ${cpu}, IRQ ${irq}, count ${count}`,
      );
    expect(hits.filter((hit) => hit.includes('CPU 0'))).toEqual(expected(0, 3));
    expect(hits.filter((hit) => hit.includes('CPU 1'))).toEqual(expected(1, 5));
  },
);

test('evaluates and steps on the chosen CPU, with the other running or held still', async () => {
  const editor = await twoBusyCpus();
  await editor.breakOn({ name: 'Tally', condition: '$cpu == 1 && count == 1' });
  expect((await editor.go('continue')).threadId).toBe(2);
  await editor.breakOn();
  expect([await editor.value('$irq', 0, 1), await editor.value('$irq', 0, 2)]).toEqual(['3', '5']);
  const counted = async () => Number(await editor.value('count', 0, 1));
  const before = await counted();

  await editor.walk('next', 15, { singleThread: true });
  await editor.ask('netware/stepOneCpu', { enabled: true });
  await editor.walk('next', 15);
  expect([editor.thread, await counted()]).toEqual([2, before]);
  await editor.ask('netware/stepOneCpu', { enabled: false });
  await editor.walk('next', 15);
  expect(editor.thread).toBe(2);
  expect(await counted()).toBeGreaterThan(before);

  await editor.breakOn({ name: 'Tally', condition: '$cpu == 1 && count == 1' });
  expect((await editor.go('reverseContinue')).threadId).toBe(2);
  expect(await counted()).toBe(before);
  await editor.breakOn();
  expect((await editor.go('stepIn', { threadId: 1, granularity: 'instruction' })).threadId).toBe(1);
  expect((await editor.go('stepBack', { threadId: 2 })).threadId).toBe(2);
});

test('under parallel it steps, but declines to go backwards and says why', async () => {
  const editor = await twoBusyCpus({ schedule: 'parallel' });
  await editor.breakOn({ name: 'Tally', condition: '$cpu == 1' });
  await editor.go('continue');
  await editor.breakOn();
  expect(await editor.walk('next', 1)).toEqual(['}']);
  for (const command of ['stepBack', 'reverseContinue', 'netware/seek']) {
    await expect(editor.ask(command, { threadId: 1, position: 0 })).rejects.toThrow(
      /parallel.*lockstep/s,
    );
  }
  await editor.settle('continue');
});

sweepTest(
  'the failure of the racy example replays by its seed, as the command line saw it',
  async () => {
    const cwd = join(repositoryRoot, 'examples/smp');
    const { stdout } = await nwdrv(
      ['run', 'racy.def', '--machine', 'any-cpu.json', '--seed', '3', '--format', 'json'],
      { cwd },
    );
    const [{ rule, virtualMs, cpu }] = JSON.parse(stdout).findings;
    const editor = await launch({ cwd, program: 'racy.def', machine: 'any-cpu.json', seed: 3 });
    await editor.ask('setExceptionBreakpoints', { filters: ['violations'] });
    expect((await editor.go('configurationDone')).threadId).toBe(cpu + 1);
    expect(editor.bodies('netware/findings').at(-1).findings).toMatchObject([
      { rule: 'data-mismatch', virtualMs },
    ]);
    expect(rule).toBe('data-mismatch');
    const [position, seen] = [await editor.position(), await editor.everything()];
    await editor.go('reverseContinue');
    await editor.go('continue');
    expect([await editor.position(), await editor.everything()]).toEqual([position, seen]);
  },
);
