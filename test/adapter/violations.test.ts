import { expect, test } from 'vitest';
import { sweepTest } from '../support/sweep';
import { ATTACH } from './drivers';
import { expectGolden, launchDriver } from './lab';

const DEFAULTS = { filters: ['violations', 'abends'] };

const SLEEPY = `${ATTACH}
static ResourceTag *timer;
static int patient;
static void Wait(void)
{
    if (patient)
        DelayMyself(1, timer);
}
static void Isr(void)
{
    CDoEndOfInterrupt(5);
    Wait();
}
LONG Initialize(LONG module)
{
    timer = AllocateResourceTag(module, "timer", TAG_TIMER);
    Attach(module, 5, Isr);
    patient = 1;
    return 0;
}`;
const commands = ['load lab', 'interrupt 5', 'interrupt 5'];

test('a violation stops on its line with the rule and the chain, is listed, and can be traced back to its cause', async () => {
  const editor = await launchDriver(SLEEPY, { commands });
  await editor.ask('setExceptionBreakpoints', DEFAULTS);
  expect(await editor.go('configurationDone')).toMatchObject({
    reason: 'exception',
    description: 'Paused on blocking-call',
  });
  expect(await editor.here()).toBe('DelayMyself(1, timer);');
  const { exceptionId, description, details } = await editor.ask('exceptionInfo', { threadId: 1 });
  expectGolden('violation', [
    exceptionId,
    description,
    details.stackTrace.replaceAll(editor.folder, '.').replace(/[\d.]+ ms/, 'N ms'),
  ]);
  expect(editor.bodies('netware/findings').at(-1).findings).toMatchObject([
    { rule: 'blocking-call', file: editor.file, line: (await editor.top()).line },
  ]);

  expect(await editor.walk('stepBack', 1)).toEqual(['if (patient)']);
  expect(editor.bodies('netware/findings').at(-1).findings).toEqual([]);
  await editor.watch('patient');
  expect(await editor.walk('reverseContinue', 1)).toEqual(['patient = 1;']);
  await editor.ask('setDataBreakpoints', { breakpoints: [] });
  expect((await editor.go('continue')).reason).toBe('exception');
  expect(await editor.walk('next', 1)).toEqual(['}']);
  await editor.settle('continue');
  expect(editor.bodies('netware/findings').at(-1).findings).toMatchObject([{ count: 2 }]);

  await editor.go('pause');
  expect((await editor.go('reverseContinue')).description).toBe('Paused on blocking-call');
  expect(await editor.here()).toBe('DelayMyself(1, timer);');
});

test('with the checkbox off, or its condition false, a violation is only listed', async () => {
  const editor = await launchDriver(SLEEPY, { commands });
  await editor.ask('setExceptionBreakpoints', {
    filters: [],
    filterOptions: [
      { filterId: 'violations', condition: '$rule != "blocking-call" || $severity != "error"' },
    ],
  });
  await editor.settle('configurationDone');
  expect(editor.bodies('netware/findings').at(-1).findings).toHaveLength(1);
});

test('a leak, noticed at the unload, shows the line that took the resource', async () => {
  const source =
    'LONG Initialize(LONG module)\n{\nResourceTag *tag = AllocateResourceTag(module, "m", TAG_SEMI_PERM_MEMORY);\nAllocSemiPermMemory(9, tag);\nreturn 0;\n}';
  const editor = await launchDriver(source, { commands: ['load lab', 'unload lab'] });
  await editor.ask('setExceptionBreakpoints', DEFAULTS);
  expect((await editor.go('configurationDone')).description).toBe('Paused on resource-leak');
  expect(await editor.here()).toBe('AllocSemiPermMemory(9, tag);');
  expect(await editor.names()).toEqual([
    'Initialize',
    'resource-leak, noticed later in',
    'NetWare (idle)',
  ]);
  expect(await editor.scope('Execution')).toMatchObject({
    level: 'Blocking process',
    'entry point': 'Initialize',
  });
});

sweepTest('an ISR with no EOI stops at its end, and steps back through its lines', async () => {
  const editor = await launchDriver(SLEEPY.replace('CDoEndOfInterrupt(5);', 'patient = 0;'), {
    commands,
  });
  await editor.ask('setExceptionBreakpoints', DEFAULTS);
  expect((await editor.go('configurationDone')).description).toBe('Paused on isr-missing-eoi');
  expect((await editor.names()).slice(0, 2)).toEqual(['Isr', 'IRQ 5']);
  expect(await editor.walk('stepBack', 2)).toEqual(['Wait();', 'patient = 0;']);
});

const CRASH = 'volatile int zero, n;\nLONG Initialize(void)\n{\nn = 7;\nreturn n / zero;\n}';

test('an abend stops for good, but going back and changing the cause leaves it', async () => {
  const editor = await launchDriver(CRASH);
  await editor.ask('setExceptionBreakpoints', { filters: ['abends'] });
  for (const command of ['configurationDone', 'continue', 'next'])
    expect((await editor.go(command)).description).toBe('Paused on abend');
  expect(await editor.ask('exceptionInfo', { threadId: 1 })).toMatchObject({
    exceptionId: 'abend',
    description: expect.stringMatching(/divide/i),
  });
  expect(await editor.here()).toBe('return n / zero;');
  expect(await editor.walk('stepBack', 1)).toEqual(['n = 7;']);
  await editor.type('zero = 8');
  await editor.settle('continue');
});

sweepTest('with that checkbox off, an abend ends the session as a failure', async () => {
  const editor = await launchDriver(CRASH);
  await editor.ask('configurationDone');
  await editor.event('terminated');
  expect(editor.bodies('exited')).toEqual([{ exitCode: 1 }]);
  expect(editor.output).toContain('Abend');
});

sweepTest('a call through a null pointer shows its caller, and steps back to it', async () => {
  const editor = await launchDriver(
    'void (*hook)(void);\nint n;\nLONG Initialize(void)\n{\nn = 1;\nhook();\nreturn 0;\n}',
  );
  await editor.ask('setExceptionBreakpoints', DEFAULTS);
  expect((await editor.go('configurationDone')).description).toBe('Paused on bad-memory-access');
  expect(await editor.here()).toBe('hook();');
  expect((await editor.walk('stepBack', 2)).includes('n = 1;')).toBe(true);
});

test('a hang stops in the process that sleeps, with its variables', async () => {
  const editor = await launchDriver(`LONG Initialize(LONG module) {
    int tries = 7;
    for (;;) DelayMyself(tries, AllocateResourceTag(module, "timer", TAG_TIMER));
  }`);
  await editor.ask('setExceptionBreakpoints', DEFAULTS);
  expect((await editor.go('configurationDone')).description).toBe('Paused on driver-hung');
  expect(await editor.names()).toEqual(['Initialize']);
  expect(await editor.scope('Execution')).toMatchObject({
    level: 'Blocking process',
    calling: 'DelayMyself',
  });
  expect(await editor.value('tries')).toBe('7');
});
