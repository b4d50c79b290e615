import { describe, expect, test } from 'vitest';
import { CONSOLE_COMMANDS } from '../../runtime/kernel/console/command-list';
import { folderWith } from '../support/files';
import { buildSkeleton, runSkeleton, startServer } from '../support/server';
import { ATA } from '../support/skeleton';
import { oneIn } from '../support/sweep';

test('HELP lists every command, in any letter case', async () => {
  const { enter } = await startServer([]);
  expect((await enter('hElP')).lines).toEqual(
    expect.arrayContaining(CONSOLE_COMMANDS.map(({ usage }) => usage)),
  );
  expect((await enter('help wait')).lines).toHaveLength(2);
});

test('WRITE, READ and IOCTL reach the driver', async () => {
  const ioctlPoll =
    'if (request->subfunction == 4) *(char *)request->buffer = 65; if (request->function) request->completionCode = COMPLETION_NOT_SUPPORTED;';
  const { enter } = await runSkeleton({ ioctlPoll }, [
    'load test',
    'write 0 5 text="Hi there"',
    'write 0 6 1 fill=ee',
  ]);
  expect((await enter('read 0 5 2')).lines).toEqual([
    'The read of 2 sectors at 5 completed with code 0000 (success).',
    '0000  48 69 20 74 68 65 72 65 48 69 20 74 68 65 72 65  Hi thereHi there',
    '*',
    `0200  ${Array(16).fill('EE').join(' ')}  ................`,
    '*',
  ]);
  expect((await enter('ioctl 0 0 4')).text).toMatch(/identify.*success.*\n0000 {2}41 00/);
  expect((await enter('ioctl 0 1 0')).text).toMatch(/FFF9 \(not supported\)/);
  expect((await enter('ioctl 0 0 1', 'read 0 0', 'ioctl 0 0 0', 'read 0 0')).text).toMatch(
    /not active[^]*read of 1 sector at 0 completed/,
  );
});

test('a deleted device comes back with a scan', async () => {
  const { enter } = await runSkeleton({}, ['load test']);
  expect((await enter('delete   device 0', 'list devices')).lines).toEqual([
    'Device 0 deleted.',
    'There are no devices.',
  ]);
  expect((await enter('Scan For New Devices', 'list devices')).lines.at(-1)).toBe(
    'Device 0: Test (600 sectors, 0.3 MB) on TEST.DSK',
  );
});

test('mistakes name the place and show the usage', async () => {
  const { enter, machine } = await runSkeleton({}, ['load test']);
  for (const [command, message] of [
    ['read 0 600', /sector must be a number from 0 to 599, not "600". Usage: READ/],
    ['read 0 0 9', /count must be a number from 1 to 8/],
    ['exercise request=5', /"request=" has no meaning here/],
    ['interrupt 14', /hexadecimal number from 0 to F/],
    ['fault fire', /no fault "fire"/],
    ['wait', /Give the milliseconds/],
    ['frobnicate', /Unknown command "frobnicate"/],
    ['x'.repeat(600), /at most 512 characters/],
  ] as const)
    expect((await enter(command)).text).toMatch(message);
  expect(machine.tally.mistakenCommands).toBe(8);
  expect((await enter('read 3 0')).text).toMatch(/no device 3/);
});

test('scripts nest, skip comments, name their failing line and cannot loop', async () => {
  const sys = folderWith({
    'system/START.NCF': '# note\r\nREM note\r\n; note\r\nload test\r\ninner\r\nwait soon\r\n\x1a',
    'system/inner.ncf': 'list devices',
    'loop.ncf': 'loop\nloop',
  });
  const { enter } = await startServer([await buildSkeleton()], { drives: { sys } });
  expect((await enter('start', 'modules')).text).toMatch(
    /on TEST.DSK\nSTART.NCF:6: The milliseconds must be.*\nTEST.DSK/,
  );
  expect((await enter('loop.ncf', 'help wait')).text).toMatch(
    /^LOOP.NCF:1: Scripts nest more than 8 deep.*\nWAIT/,
  );
});

describe('EXERCISE', () => {
  test.each([0, 2, 7, 9])(
    'keeps to a largest request of 2^%i sectors, and reaches it and both ends of the disk',
    async (shift) => {
      const run = await runSkeleton(
        {
          globals: `#define SIZES DRIVE_SIZES(0, ${shift})\nLONG largest, first = -1, end, writes;`,
          ioPoll: `if (request->sectorCount > largest) largest = request->sectorCount; if (request->firstSector < first) first = request->firstSector;
        if (request->firstSector + request->sectorCount > end) end = request->firstSector + request->sectorCount; writes += request->function;`,
          unload: 'SAY("%d %d %d %d", largest, first, end, writes);',
        },
        ['load test', 'exercise', 'unload test'],
      );
      expect(run.lines).toContain(`${Math.min(2 ** shift, 128)} 0 600 100`);
      expect(run.requests).toEqual({ completed: 200, failed: 0, mismatched: 0 });
    },
  );

  test.each(oneIn(3, [1, 63, 65]))('works on a disk of %i sectors', async (sectors) => {
    const run = await runSkeleton({ globals: `#define SECTORS ${sectors}` }, [
      'load test',
      'exercise requests=33',
      'exercise requests=1',
    ]);
    expect(run).toMatchObject({ requests: { completed: 34 }, failed: false });
  });

  /** Completes the newest request every three seconds, so the oldest waits for all the others. */
  const unfair = {
    globals: 'IORequest *stack; int serving;',
    initialize: 'noSleepEvent.delay = 55;',
    ioPoll: 'if (!serving) { request->link = stack; stack = request; return; }',
    noSleep:
      'Disable(); void Poll(void *, IORequest *); IORequest *top = stack; if (top) { stack = top->link; serving = 1; Poll(disk, top); serving = 0; } ScheduleNoSleepAESProcessEvent(event);',
  };

  test('waits for a request that is overtaken, but not for ever', async () => {
    expect((await runSkeleton(unfair, ['load test', 'exercise requests=12'])).failed).toBe(false);
    expect(
      (await runSkeleton(unfair, ['load test', 'exercise requests=200'])).findings,
    ).toMatchObject([{ message: expect.stringMatching(/after 60 virtual seconds/) }]);
  });

  test('allows for a drive that FAULT has slowed', async () => {
    const slow = { ...unfair, initialize: 'noSleepEvent.delay = 400;' };
    expect((await runSkeleton(slow, ['load test', 'read 0 0'])).rules).toEqual(['request-lost']);
    expect(
      (await runSkeleton(slow, ['load test', 'fault slow ms=1000', 'read 0 0'])).rules,
    ).toEqual([]);
  });

  test('only reads a read-only disk', async () => {
    const run = await runSkeleton(
      {
        globals: '#define SIZES DRIVE_SIZES(ACCESS_READ_ONLY, 3)',
        ioPoll: 'if (request->function) Abend("write");',
      },
      ['load test', 'exercise'],
    );
    expect(run).toMatchObject({ requests: { completed: 200 }, failed: false });
  });

  test('fails on a failed request unless errors are allowed', async () => {
    const parts = { transfer: 'code = COMPLETION_MEDIA_ERROR;' };
    expect(await runSkeleton(parts, ['load test', 'exercise requests=4'])).toMatchObject({
      failed: true,
      findings: [],
      requests: { failed: 4 },
    });
    expect(
      await runSkeleton(parts, ['load test', 'exercise requests=4 errors=allow']),
    ).toMatchObject({ failed: false });
  });

  test('fails if a card has no disk, but not for a module with no card', async () => {
    expect((await runSkeleton({ scan: 'return;' }, ['load test', 'exercise'])).failed).toBe(true);
    expect((await runSkeleton({ disk: false }, ['load test', 'exercise'])).failed).toBe(false);
  });
});

describe('FAULT', () => {
  /** Reads one sector by polling, and tells what the drive did. */
  const reader = {
    globals: `#define IRQ 14\n${ATA} int interrupts;`,
    isr: 'InByte(0x1F7); interrupts++; CDoEndOfInterrupt(IRQ);',
    check: `interrupts = 0; Command(0x1F0, 0x40, 9, 1); int wasBusy = InByte(0x3F6) >> 7; DelayMyself(4, timerTag);
      SAY("busy %d then %d, error %d, interrupts %d", wasBusy, InByte(0x3F6) >> 7, InByte(0x3F6) & 1, interrupts);`,
  };

  test.each([
    ['clear', 'busy 1 then 0, error 0, interrupts 1'],
    ['media error', 'busy 1 then 0, error 1, interrupts 1'],
    ['media sector=8', 'busy 1 then 0, error 0, interrupts 1'],
    ['media port=170', 'busy 1 then 0, error 0, interrupts 1'],
    ['lost interrupt', 'busy 1 then 0, error 0, interrupts 0'],
    ['early', 'busy 0 then 0, error 0, interrupts 1'],
    ['slow ms=500', 'busy 1 then 1, error 0, interrupts 0'],
    ['dead', 'busy 1 then 1, error 0, interrupts 0'],
  ])('%s', async (fault, line) => {
    expect(
      (await runSkeleton(reader, ['load test', `fault ${fault}`, 'unload test'])).lines,
    ).toContain(line);
  });

  test('spurious', async () => {
    const run = await runSkeleton({ isr: 'SAY("called"); CDoEndOfInterrupt(5);' }, [
      'load test',
      'fault spurious count=3',
    ]);
    expect(run.text.match(/called/g)).toHaveLength(3);
  });

  test('alloc', async () => {
    const isr =
      'for (int index = 0; index < 4; index++) OutputToScreen(screen, "got %d\\n", Alloc(4, memoryTag) != 0); CDoEndOfInterrupt(5);';
    const run = await runSkeleton({ isr }, [
      'load test',
      'fault alloc skip=1 count=2',
      'interrupt 5',
    ]);
    expect(run.text.match(/got \d/g)).toEqual(['got 1', 'got 0', 'got 0', 'got 1']);
  });
});
