import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { launchFromReplay, replayCommand } from '../../runtime/stress/replay';
import { SCENARIOS } from '../../runtime/stress/scenarios';
import runPlan from '../../runtime/stress/stress-task';
import { resolveMachineConfig } from '../../runtime/devices/config/machine-config';
import { buildModule } from '../../runtime/toolchain/build';
import { nwdrv } from '../support/cli';
import { folderWith } from '../support/files';
import { buildSkeleton } from '../support/server';
import { ATA, COPY, skeletonFiles, type Parts } from '../support/skeleton';
import { oneIn, sweepTest } from '../support/sweep';

const LEAKS_ON_FAILURE = {
  globals: 'void *first, *second;',
  initialize:
    'first = AllocSemiPermMemory(8, memoryTag); if (!first) return 1; second = AllocSemiPermMemory(8, memoryTag); if (!second) return 1; FreeSemiPermMemory(first); FreeSemiPermMemory(second);',
};

/** Each request waits for a seek of the real drive, whose ISR then copies the data. */
const interruptDriven = (
  isr: string,
  start = 'current = next; Command(0x1F0, 0x40, 0, 1);',
): Parts => ({
  globals: `#define IRQ 14\n${ATA} IORequest *current;
    static void Next(void) { IORequest *next = current ? 0 : GetRequest(disk, 0); if (next) { ${start} } }
    static void Finish(LONG code) {
      IORequest *request = current; BYTE *place = storage + request->firstSector * SECTOR_SIZE; LONG length = request->sectorCount * SECTOR_SIZE;
      ${COPY}
      request->completionCode = code; current = 0; PutRequest(disk, request); Next();
    }`,
  ioPoll: 'Next(); return;',
  isr: `${isr} CDoEndOfInterrupt(IRQ);`,
});
const SERVES = 'BYTE status = InByte(0x1F7); if (current && !(status & 0x80)) Finish(0);';

const PLANTED: [string, string, Parts][] = [
  ['allocation-failures', 'resource-leak', LEAKS_ON_FAILURE],
  [
    'bad-command-lines',
    'bad-memory-access',
    {
      initialize:
        'char *copy = AllocSemiPermMemory(64, memoryTag); for (int at = 0; (copy[at] = commandLine[at]); at++); FreeSemiPermMemory(copy);',
    },
  ],
  ['extra-loads', 'resource-leak', { definition: 'REENTRANT' }],
  [
    'delete-device',
    'bad-argument',
    { deleteDevice: 'RemoveDiskDevice(disk, 0); DeleteDiskDevice(disk); return;' },
  ],
  [
    'media-errors',
    'isr-missing-eoi',
    interruptDriven('if (InByte(0x1F7) & 1) { Finish(2); return 0; } if (current) Finish(0);'),
  ],
  ['lost-interrupts', 'request-lost', interruptDriven(SERVES)],
  ['dead-drive', 'request-lost', interruptDriven(SERVES)],
  [
    'spurious-interrupts',
    'bad-memory-access',
    interruptDriven('if (!(InByte(0x1F7) & 0x80)) Finish(0);'),
  ],
  [
    'early-interrupts',
    'request-lost',
    interruptDriven(SERVES, 'Command(0x1F0, 0x40, 0, 1); InByte(0x1F7); current = next;'),
  ],
];

test.each(oneIn(3, PLANTED))('%s finds a %s that a plain run misses', async (name, rule, parts) => {
  const program = await buildSkeleton(parts);
  const machine = resolveMachineConfig({}, '.', 'test');
  const plain = await runPlan({
    machine,
    program,
    plan: { commands: ['LOAD test', 'EXERCISE', 'UNLOAD test'] },
  });
  expect(plain).toMatchObject({ findings: [], reason: undefined });
  const reasons = [];
  const subject = { name: program.name, args: '', machine, allocations: plain.allocations };
  for (const plan of SCENARIOS.find((scenario) => scenario.name === name)!.plans(subject, 1))
    reasons.push((await runPlan({ machine, program, plan })).reason);
  expect(reasons).toContainEqual(expect.stringMatching(`^${rule}:`));
});

test('a library that stays loaded excuses no failure', async () => {
  const cwd = folderWith(
    skeletonFiles({
      definition: 'MODULE lib',
      scan: 'if (InByte(0x1F2) == 77) return;',
      unload: 'OutByte(0x1F2, 77);',
    }),
  );
  const machine = resolveMachineConfig({ drives: { sys: cwd } }, '.', 'test');
  writeFileSync(join(cwd, 'lib.nlm'), (await buildSkeleton({ name: 'lib', disk: false })).bytes);
  const commands = ['LOAD test', 'UNLOAD test', 'LOAD test', 'EXERCISE', 'UNLOAD test'];
  const { reason } = await runPlan({
    machine,
    program: await buildModule(join(cwd, 'test.def')),
    plan: { commands, expectsRefusals: true },
  });
  expect(reason).toMatch(/no device to exercise/);
});

describe('nwdrv stress', () => {
  sweepTest('prints a command that replays the failure, and a launch that does', async () => {
    const cwd = folderWith(skeletonFiles(LEAKS_ON_FAILURE));
    const args = [
      'stress',
      'test.def',
      '--scenario',
      'allocation-failures',
      '--scenario',
      'load-unload',
      '--seeds',
      '3..4',
      '--cpus',
      '1',
    ];
    const { status, stdout, stderr } = await nwdrv([...args, '--format', 'json'], { cwd });
    const { scenarios, failures, findings } = JSON.parse(stdout);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/26 of 26 runs, 2 failed\n$/)]);
    expect(scenarios).toEqual([
      { name: 'load-unload', runs: 2, failed: 0 },
      { name: 'allocation-failures', runs: 24, failed: 2 },
    ]);
    expect(findings).toMatchObject([{ rule: 'resource-leak', file: 'test.c', count: 2 }]);
    expect(failures).toMatchObject([
      { seed: 3, launch: { program: join(cwd, 'test.def'), seed: 3, cpus: 1, operator: false } },
    ]);

    const words = JSON.parse(
      execFileSync(
        'sh',
        ['-c', `node -p 'JSON.stringify(process.argv.slice(2))' ${failures[0].replay}`],
        { encoding: 'utf8' },
      ),
    );
    expect(
      JSON.parse((await nwdrv([...words, '--format', 'json'], { cwd })).stdout).findings,
    ).toEqual(failures[0].findings);
  });

  test('stops at once for a driver that fails with no fault', async () => {
    const { status, stdout } = await nwdrv(['stress', 'examples/ata/ata.def']);
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(
        /parameter port is missing[^]*Replay it with:\n {2}nwdrv run [^]*0 of 1 run passed/,
      ),
    ]);
  });

  test.each([
    ['--seeds', '5..2', /rising range/],
    ['--scenario', 'flood', /no scenario "flood"/],
  ])('refuses %s %s', async (flag, value, message) => {
    expect(await nwdrv(['stress', 'examples/ata/ata.def', flag, value])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

test('a replay command survives the shell, whatever the module is called', () => {
  const commands = ['LOAD "it\'s $(echo no) `x`.DSK" a\\b', 'WAIT 1'];
  const line = replayCommand(
    'my drivers/a.def',
    { machine: '{"cpus": 3}', compiler: 'cc' },
    7,
    commands,
  );
  expect(
    execFileSync('sh', ['-c', `printf '%s\\n' ${line}`], { encoding: 'utf8' }).split('\n'),
  ).toEqual(expect.arrayContaining(commands));
  const launch = launchFromReplay(line, '/project');
  expect(launch).toMatchObject({
    program: '/project/my drivers/a.def',
    commands,
    seed: 7,
    machine: { cpus: 3 },
  });
  expect(launch.compiler).toBeUndefined();
  expect(() => launchFromReplay('ls -l', '/')).toThrow(/Paste the whole/);
});
