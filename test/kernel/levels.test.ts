import { expect, test } from 'vitest';
import { ENTRY_NAMES } from '../../runtime/spec/entry-points';
import { buildSkeleton, runSkeleton, startServer, WHOLE_LIFE } from '../support/server';
import { oneIn } from '../support/sweep';

test('each of the ten entry points is called at its level, with its interrupt flag and equal data segments', async () => {
  const { machine } = await startServer([
    await buildSkeleton({ isr: 'CDoEndOfInterrupt(5);', sleep: '', noSleep: '' }),
  ]);
  for (const command of WHOLE_LIFE) machine.type(command);
  const seen = {};
  for (let stop; (stop = await machine.run({ entries: [...ENTRY_NAMES] })).reason === 'entry';) {
    const [{ entry, level, interruptsEnabled, registers }] =
      machine.view.cpus()[stop.cpu].activations;
    seen[entry] = `${level}, ${interruptsEnabled ? 'on' : 'off'}`;
    expect([registers.es, registers.ss]).toEqual([registers.ds, registers.ds]);
    expect(registers.cs).not.toBe(registers.ds);
  }
  expect(seen).toEqual({
    Initialize: 'blocking, on',
    Check: 'blocking, on',
    Unload: 'blocking, on',
    ScanForDevices: 'blocking, on',
    DeleteDevice: 'blocking, on',
    SleepTimeOut: 'blocking, on',
    NoSleepTimeOut: 'non-blocking, on',
    IOPoll: 'non-blocking, off',
    IOCTLPoll: 'non-blocking, off',
    ISR: 'interrupt, off',
  });
});

test('DelayMyself sleeps for its ticks while other work goes on', async () => {
  const run = await runSkeleton(
    {
      sleep:
        'LONG start = GetCurrentTime(); SAY("asleep"); DelayMyself(10, timerTag); SAY("slept %d", GetCurrentTime() - start);',
    },
    ['load test', 'wait 200', 'exercise requests=8', 'wait 1000'],
  );
  expect(run.text).toMatch(/asleep\nExercise of device 0 passed.*\nslept 10/);
});

test('processes are cooperative: a due timer waits for a yield', async () => {
  const run = await runSkeleton(
    {
      noSleep: 'SAY("timer");',
      scan: 'SPIN(4000000); SAY("spun"); CRescheduleLast(); SAY("yielded");',
    },
    ['load test'],
  );
  expect(run.text).toMatch(/spun\ntimer\nyielded/);
});

test('an AES event fires once, after its delay, and is given itself', async () => {
  const run = await runSkeleton(
    {
      initialize: 'noSleepEvent.delay = 7;',
      noSleep:
        'SAY("tick %d, due %d, %d", GetCurrentTime(), event->wakeTime, event == &noSleepEvent);',
    },
    ['load test', 'wait 5000'],
  );
  expect(run.text.match(/tick.*/g)).toEqual(['tick 7, due 7, 1']);
});

test('a semaphore wakes its waiters in order, and counts signals that nobody waits for', async () => {
  const run = await runSkeleton(
    {
      globals: 'LONG semaphore; AESEvent events[3];',
      sleep:
        'if (event == &sleepEvent) return; OFF(CPSemaphore(semaphore)); SAY("woke %d", event - events);',
      initialize: `semaphore = CAllocSemaphore(0, semaphoreTag);
      for (int index = 0; index < 3; index++) { events[index] = sleepEvent; events[index].delay = 3 - index; OFF(ScheduleSleepAESProcessEvent(&events[index])); }`,
      isr: 'CVSemaphore(semaphore); CVSemaphore(semaphore); CDoEndOfInterrupt(5);',
      unload: 'OFF(CPSemaphore(semaphore)); CDeAllocateSemaphore(semaphore);',
    },
    ['load test', 'wait 500'],
  );
  expect(run.machine.view.sleeping().map(({ waitingFor }) => waitingFor)).toEqual(
    Array(3).fill(expect.stringMatching(/^semaphore 0x/)),
  );
  expect((await run.enter('interrupt 5')).lines).toEqual(['woke 2', 'woke 1']);
  expect(await run.enter('interrupt 5', 'unload test')).toMatchObject({
    lines: ['woke 0', 'Module TEST.DSK unloaded'],
    findings: [],
  });
});

test('memory comes unzeroed, apart from handles, and runs out with 0', async () => {
  const run = await runSkeleton({
    scan: `LONG slept = 9, actual = 0; BYTE *first, *big, *low, *tooHigh;
      OFF(first = Alloc(4, memoryTag)); big = AllocSleepOK(8 << 20, memoryTag, &slept);
      OFF(low = AllocBufferBelow16Meg(100, &actual, memoryTag)); OFF(tooHigh = AllocBufferBelow16Meg(8 << 20, 0, memoryTag));
      SAY("%X %d %d %d %d %d", *first, ((LONG *)handle)[3], slept, actual, (LONG)low < 16 << 20, tooHigh);
      SAY("%d %d", AllocSemiPermMemory(24 << 20, memoryTag), AllocSemiPermMemory(-1, memoryTag));
      OFF(Free(first); Free(big); FreeBufferBelow16Meg(low));
      FreeSemiPermMemory(AllocSemiPermMemory(24 << 20, memoryTag));`,
  });
  expect(run.lines).toEqual(expect.arrayContaining(['CD 0 0 100 1 0', '0 0']));
  expect(run.findings).toEqual([]);
});

test('the small routines answer as documented', async () => {
  const scan = `LONG vector = 0; ReadPhysicalMemory(0x104, &vector, 1, 4);
    SAY("%d %d %d %d", GetHardwareBusType(), GetSectorsPerCacheBuffer(), GetReadAfterWriteVerifyStatus(), vector == *(LONG *)MapAbsoluteAddressToDataOffset(0x104));
    SAY("%d", MapAbsoluteAddressToDataOffset(MapDataOffsetToAbsoluteAddress((LONG)storage)) == (LONG)storage
           && MapAbsoluteAddressToCodeOffset(MapCodeOffsetToAbsoluteAddress((LONG)Poll)) == (LONG)Poll);
    InitializeDiskCard(handle); EnterDebugger(); __asm__("int3");
    QueueSystemAlert(0, 0, 0, 0, 0, 0, "Drive %d is hot\\n", 3);`;
  const run = await runSkeleton({ scan }, [
    'load test',
    'set enable disk read after write verify = on',
    'scan for new devices',
  ]);
  expect(run.text).toMatch(/0 8 0 1\n1\nAlert: Drive 3 is hot\n[^]*0 8 1 1\n/);
  expect(run.findings).toEqual([]);
});

test.each(
  oneIn(3, [
    ['"%d|%5d|%-5d|%05d|%+d", -1, 2, 3, -4, 5', '-1|    2|3    |-0004|+5'],
    [
      '"%u %x %04X %#x %o %lu %hx", -1, 255, 0xab, 16, 8, 7L, 0x12345',
      '4294967295 ff 00AB 0x10 10 7 2345',
    ],
    [
      '"%s|%.2s|%*s|%S|%c|100%%|%q", "one", "two", 4, "x", "\\3abcd", 65',
      'one|tw|   x|abc|A|100%|%q',
    ],
    ['"%lld %d", -5000000000LL, 1', '-5000000000 1'],
    ['"caf\\x82 %c", 0x82', 'café é'],
  ]),
)('OutputToScreen formats %s', async (args, text) => {
  expect((await runSkeleton({ initialize: `SAY(${args});` }, ['load test'])).lines).toContain(text);
});

test('GetRequest takes a named request off the queue, once', async () => {
  const ioPoll = `int queued = GetRequest(handle, 0) == request, taken = GetRequest(handle, request) == request;
    SAY("%d %d %d %d %d", queued, taken, GetRequest(handle, 0), GetRequest(handle, request), request->disk == handle);`;
  const ioctlPoll =
    'int taken = GetIOCTL(handle, request) == request; SAY("control %d %d %d", request->subfunction, taken, GetIOCTL(handle, 0));';
  const run = await runSkeleton({ ioPoll, ioctlPoll }, ['load test', 'read 0 1', 'unload test']);
  expect(run.lines).toEqual(
    expect.arrayContaining(['control 0 1 0', '1 1 0 0 1', 'control 1 1 0']),
  );
  expect(run.findings).toEqual([]);
});

test('AlertDevice changes what the console may do with a disk', async () => {
  const isr =
    'static const LONG alerts[] = { ALERT_MEDIA_OUT, ALERT_MEDIA_IN, ALERT_FAILED, ALERT_DELETE }; static int next; AlertDevice(disk, alerts[next++]);';
  const { enter } = await runSkeleton(
    {
      isr: `${isr} CDoEndOfInterrupt(5);`,
      scan: 'if (disk) SAY("%d", CheckDiskDevice(disk, screen));',
    },
    ['load test'],
  );
  expect((await enter('mount 0', 'scan for new devices')).text).toMatch(/in use.*\n1/);
  expect((await enter('interrupt 5', 'read 0 0')).text).toMatch(/not active \(no media\)/);
  expect((await enter('interrupt 5', 'read 0 0')).text).toMatch(/completed with code 0000/);
  expect((await enter('interrupt 5', 'list devices')).text).toMatch(/drive failure.*\n.*failed/);
  expect((await enter('interrupt 5', 'list devices')).lines).toEqual([
    'Device 0 deleted.',
    'There are no devices.',
  ]);
});

test('DOWN warns, asks, reports and flushes', async () => {
  const driver = await buildSkeleton({
    globals:
      'LONG Warn(void (*output)(const char *, ...)) { output("%d files open\\n", 2); return 1; } void Report(void) { SAY("going down"); }',
    initialize: 'RegisterForEventNotification(eventTag, EVENT_SERVER_DOWN, 0, Warn, Report);',
    ioctlPoll: 'SAY("control %d", request->subfunction);',
  });
  const { enter } = await startServer([driver], {}, { operator: true });
  expect((await enter('load test', 'down')).lines.at(-1)).toBe('2 files open');
  expect((await enter('n', 'down')).text).toMatch(/stays up.*\n2 files open/);
  expect(await enter('yes')).toMatchObject({
    text: expect.stringMatching(/going down\ncontrol 1\nServer has been shut down/),
    stop: { reason: 'down' },
  });
});

test.each([
  [
    'processes that always have work',
    {
      globals: 'AESEvent second;',
      sleep: 'for (;;) { SPIN(1000); CRescheduleLast(); }',
      initialize: 'second = sleepEvent; OFF(ScheduleSleepAESProcessEvent(&second));',
    },
  ],
  [
    'a timer that is due again when it returns',
    { noSleep: 'OFF(ScheduleNoSleepAESProcessEvent(event)); SPIN(3000000);' },
  ],
])('%s do not keep the console from its next command', async (_name, parts) => {
  const run = await runSkeleton(parts, ['load test', 'wait 200']);
  expect(run).toMatchObject({ stop: { reason: 'idle' }, findings: [] });
  expect((await run.enter('exercise requests=2')).requests.completed).toBe(2);
});

test('text with no end of line is shown, and endless text is cut off', async () => {
  expect(
    (
      await runSkeleton({ noSleep: 'OutputToScreen(screen, "partial");' }, [
        'load test',
        'wait 200',
      ])
    ).lines.at(-1),
  ).toBe('partial');
  const { lines } = await runSkeleton(
    {
      scan: 'config.port0 = 0x20; for (int count = 0; count < 30000; count++) RegisterHardwareOptions(&config, 0);',
    },
    ['load test'],
  );
  expect([lines.length, lines.at(-2)]).toEqual([
    20_004,
    expect.stringMatching(/output is dropped/),
  ]);
});

test('asking twice for a deletion, or during an unload, is harmless', async () => {
  const twice = await runSkeleton(
    { noSleep: 'OFF(AlertDevice(disk, ALERT_DELETE); AlertDevice(disk, ALERT_DELETE));' },
    ['load test', 'wait 200'],
  );
  expect([twice.failed, twice.lines.at(-1)]).toEqual([false, 'Device 0 deleted.']);
  expect(
    (
      await runSkeleton(
        { ioctlPoll: 'if (request->subfunction == 1) AlertDevice(disk, ALERT_DELETE);' },
        ['load test', 'unload test'],
      )
    ).failed,
  ).toBe(false);
});
