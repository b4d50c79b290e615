import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nwdrv } from '../support/cli';
import { folderWith } from '../support/files';
import { skeletonFiles } from '../support/skeleton';
import { oneIn, sweepTest } from '../support/sweep';

const ATA = 'examples/ata/ata.def';

test('JSON has the keys of a run, and a finding its place', async () => {
  const cwd = folderWith(skeletonFiles({ ioPoll: 'DelayMyself(1, timerTag);' }));
  const { status, stdout } = await nwdrv(['run', 'test.def', '--format', 'json'], { cwd });
  expect(JSON.parse(stdout)).toEqual({
    findings: [
      expect.objectContaining({
        rule: 'blocking-call',
        severity: 'error',
        file: 'test.c',
        line: expect.any(Number),
        module: 'TEST.DSK',
        offset: expect.any(Number),
        entry: 'IOPoll',
        level: 'non-blocking',
        count: 200,
        path: [expect.objectContaining({ file: 'test.c', function: 'Poll' })],
      }),
    ],
    console: expect.arrayContaining(['Loading module TEST.DSK', 'Module TEST.DSK unloaded']),
    requests: { completed: 200, failed: 0, mismatched: 0 },
    instructions: expect.any(Number),
    virtualMs: expect.any(Number),
  });
  expect(status).toBe(1);
});

test("a warning leaves the status 0, SARIF is alone on the output, and a driver's text cannot steer the terminal", async () => {
  const cwd = folderWith(
    skeletonFiles({ scan: 'CancelSleepAESProcessEvent(&sleepEvent); SAY("\\33[2Jgone");' }),
  );
  const sarif = await nwdrv(['run', 'test.def', '--format', 'sarif'], { cwd });
  expect([sarif.status, JSON.parse(sarif.stdout).runs[0].results]).toMatchObject([
    0,
    [{ ruleId: 'interrupts-must-be-off', level: 'warning' }],
  ]);
  expect((await nwdrv(['run', 'test.def'], { cwd })).stdout).toContain('\\x1B[2Jgone');
});

sweepTest('with no operator, a missing parameter fails the load and is named', async () => {
  const { status, stdout } = await nwdrv(['run', ATA, '--args', 'port=1f0']);
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(
      /parameter int is missing[^]*NOT loaded\n\n1 command FAILED. No findings/,
    ),
  ]);
});

test('the interactive console prompts, and ends at DOWN', async () => {
  const { status, stdout } = await nwdrv(['run', ATA, '-i'], {
    input: 'load ata\n1f0\ne\nexercise requests=8\ndown\nmodules\n',
  });
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/: 1f0\n[^]*passed: 8 requests[^]*shut down.\n\nNo findings/),
  ]);
});

sweepTest('one -e takes several commands, and the file is only offered', async () => {
  const { status, stdout } = await nwdrv([
    'run',
    ATA,
    '-e',
    'modules',
    'load ata port=170 int=f',
    '-e',
    'list devices',
    '--cpus',
    '1',
  ]);
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/^No modules are loaded.\n[^]*on ATA.DSK/),
  ]);
});

sweepTest('a script from DOS runs, and a mistake in it names its line', async () => {
  const cwd = folderWith({
    'BOOT.NCF': Buffer.from('\ufeffREM start\r\nWAIT 5\r\nWAIT never\r\n', 'utf16le'),
  });
  const { status, stdout } = await nwdrv(['run', '--script', 'boot.ncf'], { cwd });
  expect([status, stdout]).toEqual([
    2,
    expect.stringMatching(/^boot.ncf:3: The milliseconds must be[^]* 5.0 virtual ms/),
  ]);
});

test('--trace writes the Chrome trace format', async () => {
  const file = join(folderWith(), 'trace.json');
  await nwdrv([
    'run',
    ATA,
    '-e',
    'load ata port=1f0 int=e',
    'exercise requests=8',
    '--trace',
    file,
  ]);
  const { traceEvents, otherData } = JSON.parse(readFileSync(file, 'utf8'));
  expect(new Set(traceEvents.map(({ ph, cat }) => `${ph} ${cat}`))).toEqual(
    new Set([
      'M undefined',
      'X entry',
      'X interrupts-off',
      'i interrupt',
      'b request',
      'e request',
    ]),
  );
  expect(traceEvents).toContainEqual(
    expect.objectContaining({
      name: 'ISR',
      dur: expect.any(Number),
      args: expect.objectContaining({ level: 'interrupt' }),
    }),
  );
  expect(otherData.entryPoints).toContainEqual(
    expect.objectContaining({ entry: 'IOPoll', count: 8 }),
  );
});

test.each(
  oneIn(3, [
    [['run'], /Name a definition file/],
    [['run', 'package.json'], /package.json.*not a NetWare/],
    [['run', 'absent.def'], /absent.def/],
    [['run', ATA, '--cpus', '9'], /--cpus.*1 to 8/],
    [['run', ATA, '--machine', '{"cpus" 2}'], /--machine is not JSON/],
    [['run', ATA, '--trace', 'no/such/folder/t.json'], /Cannot write the trace/],
    [['run', ATA, '--fast'], /Unknown option '--fast'/],
    [['run', ATA, '--args', 'x', '-i'], /--args has no use/],
    [['launch'], /no command "launch"/],
  ]),
)('%j gives one message and status 2', async (args, message) => {
  const { status, stdout, stderr } = await nwdrv(args);
  expect({ status, stdout, stderr, lines: stderr.trim().split('\n').length }).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
    lines: 1,
  });
});
