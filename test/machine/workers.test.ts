import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { buildExample } from '../support/examples';
import { folderWith } from '../support/files';
import { buildSkeleton, startServer } from '../support/server';
import { COPY } from '../support/skeleton';
import { casesOf, oneIn } from '../support/sweep';

const ON_WORKERS = { inline: false };
const modelThat = (action: string) =>
  `module.exports = { apiVersion: 1, name: 'Card', create(card) { card.ports(1, { read: () => 0, write() { ${action}; } }); } };`;

describe.each(['lockstep', 'parallel'])('under %s', (schedule) => {
  test.each(casesOf({ sample: schedule === 'parallel' ? [2] : [], sweep: [1, 2, 8] }))(
    'three drivers work on %i CPUs',
    async (cpus) => {
      const drivers = await Promise.all([
        buildExample('ata/ata'),
        buildExample('ramdisk/ramdisk'),
        buildSkeleton(),
      ]);
      const { enter, machine } = await startServer(
        drivers,
        { schedule, cpus },
        { ...ON_WORKERS, traceLimit: 100_000 },
      );
      const run = await enter(
        'load ata port=1f0 int=e',
        'load ramdisk',
        'load test',
        'exercise requests=40',
        'unload ata',
        'unload ramdisk',
        'unload test',
      );
      expect(run).toMatchObject({
        findings: [],
        failed: false,
        requests: { completed: 120 },
        stop: { reason: 'idle' },
      });
      const homes = new Set(
        machine
          .trace()
          .events.filter(({ kind }) => kind === 'entry')
          .map(({ place, cpu }) => `${place?.module} ${cpu}`),
      );
      expect([...homes].sort()).toEqual([
        'ATA.DSK 0',
        `RAMDISK.DSK ${1 % cpus}`,
        `TEST.DSK ${cpus === 8 ? 2 : 0}`,
      ]);
    },
  );

  test('a spin lock holds under affinity any', async () => {
    const driver = await buildSkeleton({
      globals: 'SpinLock lock; volatile LONG counter;',
      transfer: `for (int round = 0; round < 50; round++) { LONG flags = AcquireSpinLock(&lock); counter = counter + 1; ReleaseSpinLock(&lock, flags); } ${COPY}`,
      unload: 'SAY("counter %d", counter);',
    });
    const { enter, machine } = await startServer(
      [driver],
      { schedule, affinity: 'any' },
      { ...ON_WORKERS, traceLimit: 100_000 },
    );
    expect((await enter('load test', 'exercise requests=100', 'unload test')).lines).toContain(
      'counter 5000',
    );
    expect(
      new Set(
        machine
          .trace()
          .events.filter(({ name }) => name === 'IOPoll')
          .map(({ cpu }) => cpu),
      ).size,
    ).toBe(2);
  });

  test('a pause ends "cli; jmp $", and typing while it runs is taken', async () => {
    const { machine } = await startServer(
      [await buildSkeleton({ scan: '__asm__("cli; 1: jmp 1b");' })],
      { schedule },
      ON_WORKERS,
    );
    machine.type('load test');
    expect((await machine.run({ findings: true })).reason).toBe('finding');
    const running = machine.run();
    machine.type('modules');
    await setTimeout(20);
    machine.pause();
    expect((await running).reason).toBe('paused');
    expect(machine.view.cpus()[0].activations).toMatchObject([
      { entry: 'ScanForDevices', interruptsEnabled: false },
    ]);
  });

  test.each(
    oneIn(2, [
      ['exits', 'process.exit(3)', /has stopped, which ends the run/],
      ['throws', "throw new Error('smoke')", /card\.js:\d+.*smoke/],
    ]),
  )(
    'a worker whose adapter model %s ends the run with a message',
    async (_name, action, message) => {
      const model = join(folderWith({ 'card.js': modelThat(action) }), 'card.js');
      const driver = await buildSkeleton({ scan: 'OutByte(0x300, 1);' });
      const { enter } = await startServer(
        [driver],
        { schedule, adapters: [{ type: 'model', model, port: '300' }] },
        ON_WORKERS,
      );
      await expect(enter('load test')).rejects.toThrow(message);
    },
  );
});

test('without a lock, the same counter loses updates under affinity any, alike on every run of a seed', async () => {
  const driver = await buildSkeleton({
    globals: 'volatile LONG counter;',
    transfer: `for (int round = 0; round < 50; round++) counter = counter + 1; ${COPY}`,
    unload: 'SAY("%d", counter);',
  });
  const count = async (config: object) =>
    Number(
      (
        await (
          await startServer([driver], config)
        ).enter('load test', 'exercise requests=100', 'unload test')
      ).lines.at(-2),
    );
  expect(await count({})).toBe(5000);
  const racy = await count({ affinity: 'any' });
  expect(racy).toBeLessThan(5000);
  expect(await count({ affinity: 'any' })).toBe(racy);
  expect(await count({ affinity: 'any', seed: 2 })).not.toBe(racy);
});

test('parallel keeps no history, and says why', async () => {
  const { machine } = await startServer([], { schedule: 'parallel' }, { historyMB: 64 });
  expect(machine.history).toEqual({ unavailable: expect.stringMatching(/parallel.*lockstep/) });
});

test('a machine with only timers left goes idle, unless it is asked to keep time', async () => {
  const driver = await buildSkeleton({ noSleep: 'OFF(ScheduleNoSleepAESProcessEvent(event));' });
  const { machine, enter } = await startServer([driver]);
  expect((await enter('load test')).virtualMs).toBeLessThan(1);
  expect((await machine.run({ keepTime: true })).reason).toBe('idle');
  expect(machine.report().virtualMs).toBeCloseTo(10_000, -3);
});
