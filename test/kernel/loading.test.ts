import { describe, expect, test } from 'vitest';
import { buildDriver } from '../support/driver';
import { folderWith } from '../support/files';
import { buildSkeleton, runSkeleton, startServer } from '../support/server';
import { oneIn, sweepTest } from '../support/sweep';

const library = (name: string, source: string, definition: string) =>
  buildDriver({
    'a.c': `${source}\nvoid Stop(void) {}`,
    'a.def': `TYPE 0\nOUTPUT ${name}\nINPUT a\nSTART Start\nEXIT Stop\n${definition}\n`,
  });
const STARTS = 'int Start(void) { return 0; }';

const PARSES = {
  disk: false,
  definition: 'REENTRANT',
  globals: `static const LONG ports[] = { 3, 0x200, 0x210, 0x220 }, lengths[] = { 1, 16 }, lines[] = { 3, 5, 7, 10 };
    static const AdapterOptions options = { .port0 = ports, .portLength0 = lengths, .interrupt0 = lines };
    static IOConfig configs[4]; static int cards;`,
  initialize: `IOConfig *own = &configs[cards]; own->tag = optionsTag;
    if (ParseDriverParameters(own, 0, &options, 0, 0, NEED_PORT0 | NEED_INTERRUPT0, commandLine, screen)) return 1;
    if (RegisterHardwareOptions(own, 0)) return 2;
    SAY("card %d: %X+%d, IRQ %d, DMA %X", cards++, own->port0, own->portLength0, own->interrupt0, own->dma0);`,
  unload:
    'SAY("unloading %d", cards); while (cards) OFF(DeRegisterHardwareOptions(&configs[--cards]));',
};

test('a driver loads from a floppy, from DOS and, while SYS: is mounted, from SYS:SYSTEM', async () => {
  const { bytes } = await buildSkeleton({
    name: 'sample',
    disk: false,
    definition: 'REENTRANT',
    initialize: 'SAY("%s [%s]", path, commandLine);',
  });
  const folder = folderWith({
    'floppy/SAMPLE.DSK': bytes,
    'dos/sample.dsk': bytes,
    'sys/System/Sample.dsk': bytes,
  });
  const { enter } = await startServer([], {
    drives: { a: `${folder}/floppy`, c: `${folder}/dos`, sys: `${folder}/sys` },
  });
  expect((await enter('load a:sample slot = 3 port = 200 int = 5 card = 5')).lines).toContain(
    'A: [slot = 3 port = 200 int = 5 card = 5]',
  );
  expect((await enter('dismount sys', 'load c:sample card = 4')).lines).toContain('C: [card = 4]');
  expect(await enter('load sample card = 7')).toMatchObject({
    text: expect.stringMatching(/SYS is not mounted.*\n.*NOT loaded/),
    failed: true,
  });
  expect((await enter('mount sys', 'load sample card = 7')).lines).toContain(
    'SYS:SYSTEM [card = 7]',
  );
  expect((await enter('unload sample', 'modules')).lines).toEqual([
    'Module SAMPLE.DSK unloaded',
    'No modules are loaded.',
  ]);
});

test.each([
  ['load nothing', /Unable to find load file NOTHING/],
  ['load b:test', /no drive B:.*drives/],
  ['load c:..\\outside', /leaves its drive/],
  ['load c:notes.txt', /NOTES.TXT.*not a NetWare/],
  ['load', /Usage: LOAD/],
  ['unload test', /TEST is not loaded/],
])('"%s" says what is wrong', async (command, message) => {
  const { enter } = await startServer([], {
    drives: { c: folderWith({ 'notes.txt': 'Just some words.' }) },
  });
  expect(await enter(command)).toMatchObject({
    text: expect.stringMatching(message),
    failed: true,
  });
});

describe('imports', () => {
  const user = {
    disk: false,
    definition: 'IMPORT Twice answer\nMODULE absent|maths',
    globals: 'int Twice(int); extern int answer;',
  };
  const maths = () =>
    library(
      'maths.nlm',
      `${STARTS} int answer = 21; int Twice(int value) { return 2 * value; }`,
      'EXPORT Twice answer',
    );

  test('resolve against a module that is loaded first, which then cannot go before its user', async () => {
    const { enter } = await startServer([
      await maths(),
      await buildSkeleton({ ...user, initialize: 'SAY("%d", Twice(answer));' }),
    ]);
    const { lines } = await enter('load test');
    expect(lines.filter((line) => /MATHS.NLM|^42$/.test(line))).toEqual([
      'Loading module MATHS.NLM',
      '42',
    ]);
    expect((await enter('modules')).text.match(/home CPU \d/g)).toEqual([
      'home CPU 0',
      'home CPU 0',
    ]);
    expect((await enter('unload maths')).text).toMatch(/being referenced. Unload TEST.DSK first/);
    expect((await enter('unload test', 'unload maths')).lines).toEqual([
      'Module TEST.DSK unloaded',
      'Module MATHS.NLM unloaded',
    ]);
  });

  test.each(
    oneIn(2, [
      [
        'an unresolved import',
        {
          definition: `${user.definition}\nIMPORT Gone`,
          initialize: 'extern void Gone(void); Gone();',
        },
        'Loader cannot find public symbol: Gone',
      ],
      [
        'a failed Initialize',
        { initialize: 'return Twice(2);' },
        'Module initialization failed: Initialize returned 4.',
      ],
      [
        'a missing second dependency',
        { definition: `${user.definition} other` },
        'Module OTHER NOT loaded',
      ],
    ]),
  )('%s leaves nothing behind', async (_name, parts, line) => {
    const { enter, machine } = await startServer([
      await maths(),
      await buildSkeleton({ ...user, ...parts }),
    ]);
    expect((await enter('load test')).lines).toEqual(
      expect.arrayContaining([line, 'Module TEST.DSK NOT loaded']),
    );
    expect(machine.view.modules).toEqual([]);
    expect(machine.view.resources()).toEqual([]);
  });

  test('modules that load each other are refused', async () => {
    const { enter, machine } = await startServer([
      await library('one.nlm', STARTS, 'MODULE two'),
      await library('two.nlm', STARTS, 'MODULE one'),
    ]);
    expect((await enter('load one')).text).toMatch(/need each other/);
    expect(machine.view.modules).toEqual([]);
  });
});

test('a reentrant module keeps one image for all its cards, and unloads once', async () => {
  const run = await runSkeleton(PARSES, [
    'load test port=200 int=5',
    'load test PORT = 210h, Int=A /W card=2',
    'unload test',
  ]);
  expect(run.lines.filter((line) => !line.startsWith('Loading'))).toEqual([
    'card 0: 200+16, IRQ 5, DMA FF',
    'Previously loaded module was used re-entrantly',
    'card 1: 210+16, IRQ 10, DMA FF',
    'unloading 2',
    'Module TEST.DSK unloaded',
  ]);
  expect(run.failed).toBe(false);
});

test('a second load is refused unless the module is reentrant or MULTIPLE', async () => {
  const counting = { disk: false, initialize: 'static int loads; SAY("load %d", ++loads);' };
  expect((await runSkeleton(counting, ['load test', 'load test'])).text).toMatch(
    /load 1\n.*\n.*not reentrant.*\n.*NOT loaded$/,
  );
  expect(
    (
      await runSkeleton({ ...counting, definition: 'MULTIPLE' }, ['load test', 'load test'])
    ).text.match(/load \d/g),
  ).toEqual(['load 1', 'load 1']);
});

test('a failed second load is audited for what it took alone', async () => {
  const parts = {
    disk: false,
    definition: 'REENTRANT',
    initialize: 'AllocSemiPermMemory(*commandLine, memoryTag); if (*commandLine == 50) return 1;',
  };
  const run = await runSkeleton(parts, ['load test 1', 'load test 2']);
  expect(run.findings).toMatchObject([
    { message: expect.stringMatching(/50 bytes.*failed load/), count: 1 },
  ]);
  expect(run.machine.view.modules).toHaveLength(1);
});

describe('ParseDriverParameters', () => {
  test.each(
    oneIn(2, [
      ['port=200', /parameter int is missing.*one of 5, 7, A/],
      ['port=zz int=5', /port=zz is not a hexadecimal/],
      ['port=300 int=5', /port=300 is not supported.*\n.*one of 200, 210, 220/],
      ['export=200 int=5', /parameter port is missing/],
    ]),
  )('with no operator, "%s" fails the load and names the parameter', async (args, message) => {
    const run = await runSkeleton(PARSES, [`load test ${args}`]);
    expect(run.text).toMatch(message);
    expect(run).toMatchObject({ failed: true, findings: [] });
  });

  test('finds conflicts with other cards', async () => {
    const run = await runSkeleton(PARSES, [
      'load test port=200 int=5',
      'load test port=200 int=7',
      'load test port=210 int=5',
    ]);
    expect(run.text.match(/Hardware conflict.*/g)).toEqual([
      'Hardware conflict: port 200-20F is in use by TEST.DSK.',
      'Hardware conflict: interrupt 5 is in use by TEST.DSK.',
    ]);
  });

  test('prompts for what is missing, again after a bad answer, and leaves queued commands alone', async () => {
    const { enter, machine } = await startServer(
      [await buildSkeleton(PARSES)],
      {},
      { operator: true },
    );
    expect((await enter('load test', 'modules')).lines).toContain(
      'Supported I/O port values are 200, 210, 220',
    );
    expect((await enter('999')).text).toMatch(/port=999 is not supported/);
    expect(machine.view.prompt).toMatch(/I\/O port.*\[200\]/);
    await enter('220');
    expect(machine.view.prompt).toMatch(/Interrupt number.*\[5\]/);
    expect((await enter('')).text).toMatch(/card 0: 220\+16, IRQ 5.*\nTEST.DSK/);
    await enter('load test');
    expect((await enter('cancel')).lines).toContain('Module TEST.DSK NOT loaded');
  });

  test('reads slots, second ports, memory and DMA', async () => {
    const initialize = `ParseDriverParameters(&config, 0, 0, 0, 0, NEED_SLOT | NEED_PORT1 | NEED_MEMORY0 | NEED_DMA0 | NEED_INTERRUPT1, commandLine, screen);
      SAY("%d %X %X %d %d %X", config.slot, config.port1, config.memory0, config.dma0, config.interrupt1, config.interrupt0);`;
    expect(
      (await runSkeleton({ initialize }, ['load test slot=12 port1=3f6 mem=d0000 dma=5 int1=f']))
        .lines,
    ).toContain('12 3F6 D0000 5 15 FF');
  });
});

test('RegisterHardwareOptions lets cards share only what both offer to share', async () => {
  const initialize = `static IOConfig cards[3];
    for (int index = 0; index < 3; index++) {
      cards[index] = (IOConfig){ .tag = optionsTag, .interrupt0 = 9, .sharing = index < 2 ? SHARE_INTERRUPT0 : 0 };
      SAY("result %d", RegisterHardwareOptions(&cards[index], 0));
    }`;
  expect((await runSkeleton({ initialize }, ['load test'])).text.match(/result \d/g)).toEqual([
    'result 0',
    'result 0',
    'result 1',
  ]);
});

test('UNLOAD calls Check, flushes, and only then calls Unload', async () => {
  const run = await runSkeleton(
    {
      globals: 'int outstanding;',
      initialize: 'noSleepEvent.delay = 1;',
      ioPoll:
        'if (request->link == 0) { outstanding++; OFF(ScheduleNoSleepAESProcessEvent(&noSleepEvent)); return; }',
      noSleep: `void Poll(void *, IORequest *); Disable();
      for (IORequest *next; (next = GetRequest(disk, 0)); outstanding--) next->link = next, Poll(disk, next);`,
      check: 'SAY("check: %d", outstanding > 0);',
      unload: 'SAY("unload: %d", outstanding);',
    },
    ['load test', 'exercise requests=9999 background', 'wait 130', 'unload test'],
  );
  expect(run.text).toMatch(/check: 1\nExercise of device 0 passed, ended early.*\nunload: 0\n/);
  expect(run).toMatchObject({ findings: [], failed: false, requests: { failed: 0 } });
});

test('a mounted disk makes the console ask before it unloads', async () => {
  const driver = await buildSkeleton();
  const unattended = await (
    await startServer([driver])
  ).enter('load test', 'mount 0', 'unload test');
  expect(unattended.text).toMatch(
    /in use.*\nUnload module anyway\? n\nModule TEST.DSK NOT unloaded/,
  );
  const { enter, machine } = await startServer([driver], {}, { operator: true });
  await enter('load test', 'mount 0', 'unload test');
  expect(machine.view.prompt).toMatch(/^Unload module anyway\?/);
  expect((await enter('y')).lines).toContain('Module TEST.DSK unloaded');
});

sweepTest('drivers come and go while another keeps serving', async () => {
  const { enter } = await startServer([
    await buildSkeleton(),
    await buildSkeleton({ name: 'other' }),
  ]);
  const run = await enter(
    'load test',
    'exercise 0 requests=6000 background',
    'load other',
    'read 1 0',
    'unload other',
    'load other',
    'unload other',
    'exercise requests=8',
  );
  expect(run.text).toMatch(
    /OTHER.DSK unloaded[^]*OTHER.DSK unloaded\nExercise of device 0 passed: 6000/,
  );
  expect(run.failed).toBe(false);
});

test('a module loaded where another was never runs the old code', async () => {
  const drivers = [1, 2].map((value) =>
    buildSkeleton({
      name: `v${value}`,
      initialize: `volatile int value = ${value}; SAY("value %d", value);`,
    }),
  );
  const { enter } = await startServer(await Promise.all(drivers));
  const { text } = await enter(
    'load v1',
    'modules',
    'unload v1',
    'load v2',
    'modules',
    'unload v2',
    'load v1',
  );
  expect(new Set(text.match(/Code at \w+/g)).size).toBe(1);
  expect(text.match(/value \d/g)).toEqual(['value 1', 'value 2', 'value 1']);
});

test('Initialize can read its custom data', async () => {
  const initialize =
    'char text[20] = ""; SAY("%d %d", read(file, customOffset, text, customSize), read(file, 0, text, 4)); SAY("%s", text);';
  const run = await runSkeleton(
    { definition: 'CUSTOM firmware.bin', files: { 'firmware.bin': 'microcode' }, initialize },
    ['load test'],
  );
  expect(run.lines).toEqual(expect.arrayContaining(['0 1', 'microcode']));
});

test('processes that Unload forgot are found on another CPU too, though one of them is always running', async () => {
  const busy = {
    globals: 'AESEvent second;',
    sleep: 'for (;;) { SPIN(1000); CRescheduleLast(); }',
    initialize: 'second = sleepEvent; OFF(ScheduleSleepAESProcessEvent(&second));',
  };
  const { enter } = await startServer([
    await buildSkeleton({ name: 'first' }),
    await buildSkeleton(busy),
  ]);
  expect(await enter('load first', 'load test', 'wait 120', 'unload test')).toMatchObject({
    findings: [{ rule: 'resource-leak', count: 2 }],
    stop: { reason: 'idle' },
  });
});
