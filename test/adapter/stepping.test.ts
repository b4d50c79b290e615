import { expect, test } from 'vitest';
import { sweepTest } from '../support/sweep';
import { ARITHMETIC, INTERRUPTS } from './drivers';
import { lineOf } from './editor';
import { expectGolden, launchDriver, stopAt } from './lab';

const instruction = { granularity: 'instruction' };

test('steps over, into and out by line', async () => {
  const editor = await stopAt(ARITHMETIC, 'total = 1;');
  const transcript = [];
  for (const command of [
    'next',
    'next',
    'stepIn',
    'next',
    'stepOut',
    'next',
    'next',
    'stepIn',
    'next',
    'next',
    'next',
  ]) {
    expect((await editor.go(command)).reason).toBe('step');
    transcript.push(
      `${command.padEnd(8)}${(await editor.top()).name.padEnd(11)}${await editor.here()}`,
    );
  }
  expectGolden('line-steps', transcript);
});

test('a step over a recursive call stays in its own frame, and a step out leaves just one', async () => {
  const editor = await stopAt(ARITHMETIC, 'int rest =');
  await editor.walk('stepIn', 2);
  expect([await editor.here(), await editor.value('n')]).toEqual([
    'int rest = Factorial(n - 1);',
    '4',
  ]);
  await editor.go('next');
  expect(await editor.scope('Locals')).toEqual({ n: '4', rest: '6' });
  await editor.go('stepOut');
  expect(await editor.names()).toEqual(['Factorial', 'Initialize']);
});

test('a step into an OS routine goes over it, and a step off an entry point says so', async () => {
  const editor = await stopAt(ARITHMETIC, 'GetCurrentTime();', {
    commands: ['load lab', 'unload lab'],
  });
  expect(await editor.walk('stepIn', 1)).toEqual(['total = -total;']);
  expect((await editor.go('stepOut')).text).toBe('Initialize returned to NetWare.');
  expect(await editor.scope('Execution')).toMatchObject({ level: 'Idle', 'entry point': 'none' });
  await editor.go('next');
  expect(await editor.names()).toEqual(['Unload']);
  await editor.go('stepOut');
  expect((await editor.go('next')).text).toMatch(/No driver code is about to run/);
});

sweepTest('line steps work after instruction steps', async () => {
  const editor = await stopAt(ARITHMETIC, 'total += Factorial(5);');
  const before = await editor.position();
  expect(await editor.walk('stepIn', 1, instruction)).toEqual(['total += Factorial(5);']);
  expect(await editor.position()).toBe(before + 1);
  expect(await editor.walk('next', 2)).toEqual(['GetCurrentTime();', 'total = -total;']);
});

const ASSEMBLY = {
  'lab.s': `
    .intel_syntax noprefix
    .text
    .globl Initialize
Initialize:
    mov ecx, 2
    jmp taken
    ud2
taken:
    nop
again: loop again
    mov eax, 3
    call Down
    push edi
    mov edi, offset buffer
    mov ecx, 100
    rep stosb
    pop edi
    xor eax, eax
    ret # from Initialize
Down:
    dec eax
    jz done
    call Down # again
done:
    ret # from Down
    .bss
buffer: .space 100
`,
};

test('instruction steps cross a taken jump, a LOOP, a call and a repeated instruction', async () => {
  const editor = await stopAt(ASSEMBLY, 'mov ecx, 2');
  expect(await editor.walk('next', 11, instruction)).toEqual([
    'jmp taken',
    'nop',
    'again: loop again',
    'again: loop again',
    'mov eax, 3',
    'call Down',
    'push edi',
    'mov edi, offset buffer',
    'mov ecx, 100',
    'rep stosb',
    'pop edi',
  ]);
});

test.each([
  ['line', {}],
  ['instruction', instruction],
])('in assembly, a %s step crosses a recursive call and a RET', async (_name, args) => {
  const editor = await stopAt(ASSEMBLY, 'call Down # again');
  const esp = await editor.number('$esp');
  expect(await editor.names()).toEqual(['Down', 'Initialize']);
  expect(await editor.walk('next', 1, args)).toEqual(['ret # from Down']);
  expect([await editor.number('$esp'), await editor.number('$eax')]).toEqual([esp, 0]);
  expect(await editor.walk('next', 1, args)).toEqual(['push edi']);
});

test('with an interrupt pending, a step ends on the next line of the same frame and the interrupt is served', async () => {
  const editor = await stopAt(INTERRUPTS, 'work += amount;');
  for (const [command, args, highs] of [
    ['next', {}, '1'],
    ['stepIn', {}, '2'],
    ['stepIn', instruction, '3'],
  ]) {
    const address = (await editor.top()).instructionPointerReference;
    await editor.ask('netware/raiseInterrupt', { irq: 3 });
    await editor.go(command, args);
    expect(await editor.names()).toEqual(['Work', 'Initialize']);
    expect((await editor.top()).instructionPointerReference).not.toBe(address);
    expect(await editor.value('highs')).toBe(highs);
  }
  expect(await editor.here()).toBe('work += 3;');
});

sweepTest('an interrupt raised at a breakpoint does not make it hit again', async () => {
  const editor = await launchDriver(INTERRUPTS);
  await editor.breakAt(editor.file, 'work += 2;', 'work = 0;');
  await editor.go('configurationDone');
  await editor.ask('netware/raiseInterrupt', { irq: 3 });
  expect(await editor.walk('continue', 1)).toEqual(['work = 0;']);
  expect(await editor.value('highs')).toBe('1');
});

test('nested ISRs show their boundaries and levels, and a step off each lands in what it interrupted', async () => {
  const editor = await stopAt(INTERRUPTS, 'work += 2;');
  expect((await editor.ask('netware/interruptLines')).lines).toEqual([
    { irq: 3, handlers: ['High (LAB.DSK)'] },
    { irq: 5, handlers: ['Low (LAB.DSK)'] },
  ]);
  await editor.ask('netware/raiseInterrupt', { irq: 5 });
  await editor.go('netware/runToNextInterrupt');
  expect(await editor.walk('next', 2)).toEqual(['Enable(); /* nest */', 'lows++;']);
  await editor.ask('netware/raiseInterrupt', { irq: 3 });
  await editor.go('netware/runToNextInterrupt');

  const transcript = [];
  for (const [index, { name, presentationHint }] of (await editor.stack()).entries()) {
    const execution = await editor.scope('Execution', index);
    transcript.push(
      presentationHint === 'label'
        ? `-- ${name} --`
        : `${name}: ${execution.level}, ${execution.interrupts}, ${execution['entry point']}`,
    );
  }
  expectGolden('nested-interrupts', transcript);
  expect(await editor.value('amount', 4)).toBe('1');

  expect(await editor.walk('next', 3)).toEqual([
    'CDoEndOfInterrupt(3);',
    '} /* High */',
    'lows++;',
  ]);
  expect(await editor.scope('Execution')).toMatchObject({
    level: 'Interrupt',
    interrupts: 'enabled',
  });
  expect(await editor.walk('stepOut', 1)).toEqual(['work += 2;']);
  expect(await editor.scope('Execution')).toMatchObject({
    level: 'Blocking process',
    interrupts: 'enabled',
  });
});

sweepTest('a step off an ISR that woke an idle CPU says so', async () => {
  const editor = await stopAt(INTERRUPTS, 'highs++;', { commands: ['load lab', 'interrupt 3'] });
  expect(await editor.names()).toEqual(['High', 'IRQ 3', 'NetWare (idle)']);
  expect((await editor.go('stepOut')).text).toBe('The ISR returned. CPU 0 was idle.');
  expect((await editor.go('netware/runToNextInterrupt')).text).toMatch(/No interrupt is coming/);
});

const SLEEPER = `
LONG Initialize(LONG module)
{
    ResourceTag *timer = AllocateResourceTag(module, "timer", TAG_TIMER);
    LONG never = CAllocSemaphore(0, AllocateResourceTag(module, "semaphore", TAG_SEMAPHORE));
    DelayMyself(10, timer);
    __asm__ volatile("hlt");
    Disable();
    CPSemaphore(never);
    __asm__ volatile("cli; hlt");
    return 0;
}`;

test('a step over a blocking call or HLT advances virtual time, and says when nothing can wake it', async () => {
  const editor = await stopAt(SLEEPER, 'DelayMyself');
  const now = async () => parseFloat((await editor.scope('Execution'))['virtual time']);
  const start = await now();
  expect(await editor.walk('next', 1)).toEqual(['__asm__ volatile("hlt");']);
  const woken = await now();
  expect(woken - start).toBeGreaterThan(9 * 54.925);
  expect(await editor.walk('next', 1)).toEqual(['Disable();']);
  expect((await now()) - woken).toBeGreaterThan(50);
  await editor.go('next');
  const stop = await editor.go('next');
  expect(stop.text).toMatch(/Initialize waits for .*semaphore.*nothing can wake it/);
  expect((await editor.ask('threads')).threads.find(({ id }) => id === stop.threadId).name).toMatch(
    /^Initialize of LAB.DSK, waiting for .*semaphore/,
  );
  expect(await editor.here()).toBe('CPSemaphore(never);');
  expect(await editor.scope('Execution')).toMatchObject({
    calling: 'CPSemaphore',
    'waiting for': expect.stringContaining('semaphore'),
  });
});

sweepTest('a step over HLT with interrupts off says that nothing can wake it', async () => {
  const editor = await stopAt(SLEEPER.replace('CPSemaphore(never);', ''), 'cli; hlt');
  expect((await editor.go('next')).text).toMatch(/has halted the CPU, and nothing can wake it/);
});

sweepTest('a breakpoint inside a call ends the step there', async () => {
  const editor = await stopAt(ARITHMETIC, 'total += Factorial(5);');
  await editor.breakAt(editor.file, 'return 1;');
  expect((await editor.go('next')).reason).toBe('breakpoint');
  expect(await editor.names()).toHaveLength(6);
});

const INLINED = `
volatile int a, b;
static inline void Inner(int n)
{
    a = n;
    b = n;
}
static __attribute__((noinline)) void Leaf(int n)
{
    a += n;
}
LONG Initialize(void)
{
    a = 1;
    Inner(2);
    Inner(3);
    Leaf(b);
    b = 4;
    return 0;
}`;

test('at -O2 an inlined call is stepped over, into and out of like any other', async () => {
  const editor = await stopAt(INLINED, 'a = 1;', { optimize: '2' });
  expect(await editor.walk('next', 2)).toEqual(['Inner(2);', 'Inner(3);']);
  expect(await editor.names()).toEqual(['Initialize']);
  expect(await editor.walk('stepIn', 1)).toEqual(['a = n;']);
  expect(await editor.names()).toEqual(['Inner [inlined]', 'Initialize']);
  expect(await editor.value('n')).toBe('3');
  expect(await editor.walk('stepBack', 1)).toEqual(['Inner(3);']);
  await editor.go('stepIn');
  expect(await editor.walk('stepOut', 1)).toEqual(['Leaf(b);']);
  expect(await editor.walk('stepIn', 1)).toEqual(['a += n;']);
  expect(await editor.names()).toEqual(['Leaf', 'Initialize']);
  await editor.go('stepOut');
  await editor.breakAt(editor.file, 'Inner(3);');
  expect(await editor.walk('reverseContinue', 1)).toEqual(['Inner(3);']);
  expect(await editor.walk('stepBack', 2)).toEqual(['Inner(2);', 'a = 1;']);
});

test('Jump to Cursor moves within a function, and nowhere else', async () => {
  const editor = await stopAt(ARITHMETIC, 'for (int i');
  const targetAt = async (text) =>
    (
      await editor.ask('gotoTargets', {
        source: { path: editor.file },
        line: lineOf(editor.file, text),
      })
    ).targets[0].id;
  await expect(
    editor.ask('goto', { threadId: 1, targetId: await targetAt('return square;') }),
  ).rejects.toThrow(/only within the function/);
  expect((await editor.go('goto', { targetId: await targetAt('total = -total;') })).reason).toBe(
    'goto',
  );
  await editor.go('next');
  expect(await editor.value('total')).toBe('-1');
});

sweepTest('a line that copies a structure steps over the helper, which has no source', async () => {
  const source =
    'struct { char bytes[999]; } a, b;\nLONG Initialize(void)\n{\n__builtin_memmove(&a, &b, sizeof a);\nreturn 0;\n}';
  const editor = await stopAt(source, 'memmove');
  expect(await editor.walk('stepIn', 1)).toEqual(['return 0;']);
});

sweepTest('a step over an endless series of sleeps gives up, and says so', async () => {
  const editor = await stopAt(
    SLEEPER.replace('DelayMyself(10,', 'for (;;) DelayMyself(1,'),
    'for (;;)',
  );
  expect((await editor.go('stepOut')).text).toMatch(
    /gave up after 10 virtual seconds: Initialize is still calling DelayMyself/,
  );
});

sweepTest(
  'a step off an ISR lands on the very instruction that was interrupted, even one that had been stopped at',
  async () => {
    const editor = await stopAt(INTERRUPTS, 'work += 2;');
    const before = await editor.number('$eip');
    await editor.ask('netware/raiseInterrupt', { irq: 3 });
    await editor.breakOn('ISR');
    await editor.go('continue');
    await editor.go('stepOut');
    expect([await editor.number('$eip'), await editor.number('$if')]).toEqual([before, 1]);
    expect(await editor.walk('next', 1)).toEqual(['work += 3;']);
  },
);

sweepTest('a step and a continue wait out a sleep that is longer than hangSeconds', async () => {
  const source = SLEEPER.replace(
    'DelayMyself(10, timer);',
    'DelayMyself(1000, timer);\nDelayMyself(2000, timer);',
  );
  const editor = await stopAt(source, 'DelayMyself(1000');
  expect(await editor.walk('next', 1)).toEqual(['DelayMyself(2000, timer);']);
  await editor.breakAt(editor.file, 'Disable();');
  expect(await editor.walk('continue', 1)).toEqual(['Disable();']);
  await editor.breakAt(editor.file);
  expect(await editor.walk('stepBack', 2)).toEqual([
    '__asm__ volatile("hlt");',
    'DelayMyself(2000, timer);',
  ]);
});
