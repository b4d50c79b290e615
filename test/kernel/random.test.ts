import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveMachineConfig } from '../../runtime/devices/config/machine-config';
import { CONSOLE_COMMANDS } from '../../runtime/kernel/console/command-list';
import { startMachine } from '../../runtime/machine/machine';
import { ROUTINE_NAMES } from '../../runtime/spec/routines';
import { readNlm } from '../../runtime/formats/nlm/reader';
import { buildSkeleton, WHOLE_LIFE } from '../support/server';
import { casesOf } from '../support/sweep';

/** More runs, from another seed: NWDRV_FUZZ=5000. */
const RUNS = Number(process.env.NWDRV_FUZZ ?? casesOf({ sample: 12, sweep: 60 }));
const SETTINGS = { seed: RUNS, numRuns: RUNS, endOnFailure: true };
const PLACES = ['initialize', 'scan', 'ioPoll', 'isr', 'noSleep', 'sleep', 'unload'];
const MARK = Buffer.from('patch me');

/** The result must be a clean end, or a finding that explains it. */
async function survive(bytes: Uint8Array, commands: string[], seed: number) {
  const config = resolveMachineConfig(
    { hangSeconds: 1, memoryMB: 8, seed, affinity: seed % 4 === 0 ? 'any' : 'module' },
    '.',
    'test',
  );
  const machine = await startMachine(config, {
    offered: [{ name: 'TEST.DSK', bytes }],
    inline: true,
    traceLimit: 100,
  });
  try {
    for (const command of commands) machine.type(command);
    const stop = await machine.run({ stopIfHung: true });
    const { view } = machine;
    expect(['idle', 'abend', 'hung', 'down']).toContain(stop.reason);
    if (stop.reason === 'abend' || stop.reason === 'hung')
      expect(machine.report().findings).not.toEqual([]);
    for (const activation of [
      ...view.cpus().flatMap(({ activations }) => activations),
      ...view.sleeping(),
    ])
      expect(activation.frames()).not.toEqual([]);
    expect(
      [
        view.timers(),
        view.resources(),
        view.requestQueues(),
        view.entryPoints(),
        machine.trace().events,
      ].every(Array.isArray),
    ).toBe(true);
    return machine.report().findings.map(({ rule }) => rule);
  } finally {
    await machine.close();
  }
}

function patched(bytes: Uint8Array, patch: Uint8Array) {
  const copy = Buffer.from(bytes);
  copy.set(patch, copy.indexOf(MARK));
  return copy;
}

const everywhere = (call: string) =>
  Object.fromEntries(
    PLACES.map((place, index) => [place, `if (script.place == ${index}) ${call};`]),
  );

test('random code ends in a finding or an abend', async () => {
  const { bytes } = await buildSkeleton({
    files: {
      'code.s':
        '.text\n.globl Routine\nRoutine: leal storageEnd, %esi\nmovl %esi, %edi\nmovl %esi, %ebx\nmovl %esi, %eax\nmovl $0x1F7, %edx\n.ascii "patch me"\n.fill 40, 1, 0x90\nret\n',
    },
    globals: 'void Routine(void); BYTE storageEnd[4096]; struct { LONG place; } script;',
    ...everywhere('Routine()'),
    initialize: 'script.place = *commandLine - 48; if (script.place == 0) Routine();',
  });
  expect(Buffer.from(readNlm(bytes, 'test').code).includes(MARK)).toBe(true);
  const rules = new Set<string>();
  await fc.assert(
    fc.asyncProperty(
      fc.noBias(fc.uint8Array({ minLength: 8, maxLength: 40 })),
      fc.nat(PLACES.length - 1),
      fc.nat(99),
      async (code, place, seed) => {
        for (const rule of await survive(
          patched(bytes, code),
          WHOLE_LIFE.with(0, `LOAD test ${place}`),
          seed,
        ))
          rules.add(rule);
      },
    ),
    SETTINGS,
  );
  expect([...rules]).toEqual(expect.arrayContaining(['bad-memory-access', 'processor-exception']));
}, 3_600_000);

test('random calls with random arguments do too', async () => {
  const values = [
    'module',
    'screen',
    'driverTag',
    'memoryTag',
    'interruptTag',
    'aesTag',
    'timerTag',
    'semaphoreTag',
    'eventTag',
    'card',
    'disk',
    '&config',
    '&noSleepEvent',
    '&sleepEvent',
    'storage',
    'Nothing',
    '"%s%n%*d%S"',
    'result',
    'result',
    '0',
    '0',
    '1',
    '4',
    '5',
    '14',
    '-1',
    '0x100000',
    '0x7FFFFFFF',
  ];
  const { bytes } = await buildSkeleton({
    globals: `void Nothing(void) {}
      union { char mark[8]; struct { BYTE place, calls[6][10]; }; } script = { "patch me" };
      static void *const routines[] = { ${ROUTINE_NAMES.join(', ')} };
      static void Misuse(void) {
        static LONG result; static int rounds;
        for (int index = 0; index < 6 && rounds < 3; index++) {
          LONG pool[] = { ${values.map((value) => `(LONG)(${value})`).join(', ')} }, a[9];
          for (int at = 0; at < 9; at++) a[at] = pool[script.calls[index][at + 1]];
          result = ((LONG (*)())routines[script.calls[index][0]])(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8]);
        }
        rounds++;
      }`,
    ...everywhere('Misuse()'),
  });
  const call = fc.tuple(
    fc.nat(ROUTINE_NAMES.length - 2),
    ...Array(9).fill(fc.nat(values.length - 1)),
  );
  const rules = new Set<string>();
  await fc.assert(
    fc.asyncProperty(
      fc.nat(PLACES.length - 1),
      fc.noBias(fc.array(call, { minLength: 6, maxLength: 6 })),
      fc.nat(99),
      async (place, calls, seed) => {
        for (const rule of await survive(
          patched(bytes, Uint8Array.from([place, ...calls.flat()])),
          [...WHOLE_LIFE, 'DOWN'],
          seed,
        ))
          rules.add(rule);
      },
    ),
    SETTINGS,
  );
  expect([...rules]).toEqual(
    expect.arrayContaining(['bad-argument', 'blocking-call', 'bad-memory-access']),
  );
}, 3_600_000);

test('random console commands never make a correct driver break a rule', async () => {
  const { bytes } = await buildSkeleton({ isr: 'CDoEndOfInterrupt(5);' });
  const word = fc.constantFrom(
    '0',
    '0',
    '0 0',
    '0 0 1',
    '1',
    '5',
    'test',
    'test',
    'all',
    'sys',
    'requests=9',
    'background',
    'alloc',
    'spurious',
    '"',
    '=',
    'é',
    '-1',
  );
  const command = fc
    .tuple(
      fc.constantFrom(...CONSOLE_COMMANDS.map(({ name }) => name)),
      fc.array(word, { maxLength: 2 }),
    )
    .map(([name, words]) => [name, ...words].join(' '));
  await fc.assert(
    fc.asyncProperty(
      fc.array(command, { minLength: 30, maxLength: 30 }),
      fc.nat(99),
      async (commands, seed) => {
        expect(await survive(bytes, ['LOAD test', ...commands], seed)).toEqual([]);
      },
    ),
    { ...SETTINGS, numRuns: RUNS / 3 },
  );
}, 3_600_000);
