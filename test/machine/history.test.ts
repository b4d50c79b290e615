import fc from 'fast-check';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { Kernel } from '../../runtime/kernel/kernel';
import { stateRangesOf } from '../../runtime/machine/recorder';
import type { Goal, Machine, OfferedModule } from '../../runtime/machine/contract';
import { buildExample } from '../support/examples';
import { folderWith } from '../support/files';
import { buildSkeleton, startServer } from '../support/server';
import { casesOf, sweepTest } from '../support/sweep';

/** Every byte of machine state: RAM and its protection, registers, kernel tables, devices and disks. */
function fingerprint(machine: Machine) {
  const { kernel } = machine as unknown as { kernel: Kernel };
  const hash = createHash('md5');
  for (const { start, end } of stateRangesOf(kernel))
    hash.update(kernel.arena.u8.subarray(start, end));
  return `${machine.position} ${hash.digest('hex')}`;
}

const NOISY = {
  globals: 'LONG counter; BYTE *kept;',
  initialize: 'kept = AllocSemiPermMemory(8, memoryTag);',
  ioPoll: 'counter++; if (counter == 3) kept[8] = 1; if (counter % 5 == 0) CRescheduleLast();',
  sleep:
    'for (int round = 0; round < 3; round++) { SPIN(3000); __asm__("hlt"); DelayMyself(1, timerTag); }',
  isr: 'Enable(); SPIN(50); Disable(); CDoEndOfInterrupt(5);',
};

const TWO_CARDS = [
  'load ata port=1f0 int=e',
  'load ata port=170 int=f',
  'exercise requests=12',
  'unload ata',
];
const RUNS = {
  'two ATA cards': { drivers: () => [buildExample('ata/ata')], config: {}, commands: TWO_CARDS },
  'two drivers on two CPUs, with findings': {
    drivers: () => [buildExample('ata/ata', '2'), buildSkeleton(NOISY)],
    config: { seed: 5 },
    commands: [
      'load ata port=1f0 int=e',
      'load test',
      'exercise requests=16 background',
      'interrupt 5',
      'wait 600',
      'unload test',
      'load test',
    ],
  },
  'a locked driver on any of four CPUs': {
    drivers: () => [buildExample('smp/locked')],
    config: { cpus: 4, affinity: 'any', seed: 3 },
    commands: ['load locked', 'exercise requests=24', 'unload locked'],
  },
};

const SAMPLED_RUN = 'two drivers on two CPUs, with findings';
const runs = casesOf<Partial<typeof RUNS>>({
  sample: { [SAMPLED_RUN]: RUNS[SAMPLED_RUN] },
  sweep: RUNS,
});

describe.each(Object.entries(runs))('%s', (_name, { drivers, config, commands }) => {
  let offered: OfferedModule[] | undefined;
  const start = async (options = {}) => {
    const { machine } = await startServer((offered ??= await Promise.all(drivers())), config, {
      historyMB: 64,
      traceLimit: 100_000,
      ...options,
    });
    for (const command of commands) machine.type(command);
    return machine;
  };

  test('going forward, back and forward again finds the state identical', async () => {
    const machine = await start();
    await machine.run();
    const end = { state: fingerprint(machine), report: machine.report(), trace: machine.trace() };
    expect(end.report.requests.completed).toBeGreaterThan(20);

    const fresh = await start();
    const positions = fc
      .sample(fc.noBias(fc.integer({ min: fresh.position, max: machine.position })), {
        seed: 1,
        numRuns: casesOf({ sample: 8, sweep: 25 }),
      })
      .sort((a, b) => a - b);
    const states = new Map<number, string>();
    for (const until of positions)
      states.set((await fresh.run({ until })).position, fingerprint(fresh));
    await fc.assert(
      fc.asyncProperty(
        fc.shuffledSubarray(positions, { minLength: 3, maxLength: 3 }),
        async (visits) => {
          for (const position of visits) {
            await machine.seek(position);
            expect(fingerprint(machine)).toBe(states.get(position));
          }
        },
      ),
      { seed: 2, numRuns: casesOf({ sample: 4, sweep: 12 }) },
    );
    await machine.seek(0);
    await machine.run();
    expect({
      state: fingerprint(machine),
      report: machine.report(),
      trace: machine.trace(),
    }).toEqual(end);
  });

  test('the run is the same on workers, and whatever stops it on the way', async () => {
    const plain = await start();
    await plain.run();

    const watched = await start({ inline: false });
    const everything = { start: 0, end: 0x10000, reads: true, writes: true };
    let stops = 0;
    for (let turn = 0; ; turn++) {
      const [module] = watched.view.modules;
      const [activation] = watched.view.cpus().flatMap(({ activations }) => activations);
      const starts = module?.symbols.instructionStarts() ?? [];
      const goals: Goal[] = [
        {
          entries: ['ISR', 'IOPoll', 'TimeOut'],
          routines: ['PutRequest'],
          findings: true,
          modules: true,
        },
        { ports: [everything], until: watched.position + 997 },
        {
          addresses: module ? [module.codeBase + starts[(turn * 37) % starts.length]] : [],
          until: watched.position + 3001,
        },
        {
          watches: module
            ? [{ ...everything, start: module.dataBase, end: module.dataBase + 4096 }]
            : [],
          until: watched.position + 2003,
        },
        activation
          ? { step: { activation: activation.id, within: [] } }
          : { until: watched.position + 1 },
      ];
      if ((await watched.run(goals[turn % goals.length])).reason === 'idle') break;
      stops++;
    }
    expect(stops).toBeGreaterThan(25);
    expect(watched.report()).toEqual(plain.report());
    expect(fingerprint(watched)).toBe(fingerprint(plain));
  });
});

sweepTest('other seeds give other runs', async () => {
  const reports = [];
  for (const seed of [1, 2, 1])
    reports.push(
      (await (await startServer([await buildExample('ata/ata')], { seed })).enter(...TWO_CARDS))
        .virtualMs,
    );
  expect(reports[1]).not.toBe(reports[0]);
  expect(reports[2]).toBe(reports[0]);
});

test('input is replayed silently, and a change in the past starts a new future', async () => {
  const lines: string[] = [];
  const driver = await buildSkeleton({
    globals: 'LONG value = 1;',
    check: 'SAY("value %d", value);',
  });
  const { machine, enter } = await startServer(
    [driver],
    {},
    { historyMB: 64, onEvent: (event) => event.type === 'console' && lines.push(event.line) },
  );
  await enter('load test');
  const loaded = machine.position;
  const [module] = machine.view.modules;
  const { console: first } = await enter('unload test');

  await machine.seek(loaded);
  expect(machine.report().console).not.toContain('value 1');
  await machine.run();
  expect([machine.report().console, lines]).toEqual([first, first]);

  await machine.seek(loaded);
  expect(
    machine.writeMemory(
      module.dataBase + module.symbols.symbolNamed('value')!.offset,
      Uint8Array.of(9),
    ),
  ).toBe(true);
  expect(machine.writeMemory(0, Uint8Array.of(9))).toBe(false);
  expect(machine.history).toEqual({ start: 0, end: loaded + 1 });
  expect((await enter('unload test')).console.filter((line) => line.startsWith('value'))).toEqual([
    'value 9',
  ]);
});

test('history keeps to its cap by forgetting its start', async () => {
  const { machine, enter } = await startServer(
    [await buildExample('ramdisk/ramdisk')],
    {},
    { historyMB: 10 },
  );
  await enter('load ramdisk');
  for (let round = 0; round < 12; round++) await enter('exercise');
  const { start, end } = machine.history as { start: number; end: number };
  const state = fingerprint(machine);
  expect(start).toBeGreaterThan(0);
  await expect(machine.seek(start - 1)).rejects.toThrow(/History holds positions/);
  await machine.seek(start);
  await machine.seek(end);
  expect(fingerprint(machine)).toBe(state);
});

test.each([true, false])(
  'an image with writable %s follows the machine, or stays untouched',
  async (writable) => {
    const original = Buffer.alloc(1 << 20, 0x11);
    const image = join(folderWith({ 'disk.img': original }), 'disk.img');
    const config = {
      adapters: [{ type: 'ata', port: '1f0', irq: 14, disks: [{ image, writable }] }],
    };
    const { machine, enter } = await startServer([await buildExample('ata/ata')], config, {
      historyMB: 64,
    });
    const sector = () => (machine.syncImages(), readFileSync(image)[3 * 512]);
    await enter('load ata port=1f0 int=e');
    const before = machine.position;
    const { console: lines } = await enter('read 0 3', 'write 0 3 fill=22', 'read 0 3');
    expect(lines.join('\n')).toMatch(/0000 {2}11[^]*0000 {2}22/);
    const state = fingerprint(machine);
    expect(sector()).toBe(writable ? 0x22 : 0x11);
    await machine.seek(before);
    expect(sector()).toBe(0x11);
    await machine.run();
    expect([fingerprint(machine), sector()]).toEqual([state, writable ? 0x22 : 0x11]);
  },
);
