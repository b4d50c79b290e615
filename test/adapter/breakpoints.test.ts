import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files';
import { sweepTest } from '../support/sweep';
import { ARITHMETIC, driverFiles, INTERRUPTS } from './drivers';
import { lineOf } from './editor';
import { ATA, launch, launchDriver, stopAt } from './lab';

test('conditions, hit counts and log points', async () => {
  const editor = await launchDriver(ARITHMETIC);
  await editor.breakAt(
    editor.file,
    {
      at: 'int square =',
      condition: 'n == 3 && $level == "Blocking process" && $if && $cpu == 0 && $esp != 0',
    },
    { at: 'return square;', hitCondition: '% 4', condition: 'n > 1' },
    { at: 'if (n <= 1)', logMessage: 'n is {n}, {missing}' },
  );
  const seen = [];
  for (const command of ['configurationDone', 'continue', 'continue'])
    seen.push(await editor.go(command).then(() => editor.value('n')));
  expect(seen).toEqual(['3', '5', '9']);
  await editor.settle('continue');
  expect(editor.output.match(/n is \d, <.*missing.*>/g).map((line) => line[5])).toEqual([
    '5',
    '4',
    '3',
    '2',
    '1',
  ]);
});

sweepTest('a hit count lasts while other breakpoints of the file change', async () => {
  const editor = await launchDriver(ARITHMETIC);
  const counted = { at: 'return square;', hitCondition: '5' };
  const [{ id }] = await editor.breakAt(editor.file, counted, {
    at: 'int square =',
    condition: 'n == 2',
  });
  await editor.go('configurationDone');
  expect((await editor.breakAt(editor.file, counted))[0].id).toBe(id);
  await editor.go('continue');
  expect(await editor.value('n')).toBe('4');
});

test('a condition that cannot be evaluated stops and says why', async () => {
  const editor = await launchDriver(ARITHMETIC);
  await editor.breakAt(editor.file, { at: 'int square =', condition: 'nonesuch > 1' });
  expect((await editor.go('configurationDone')).text).toMatch(/could not be evaluated.*nonesuch/);
});

test('an unbound breakpoint says why, and one between lines moves to the next', async () => {
  const editor = await launchDriver(ARITHMETIC);
  const first = lineOf(editor.file, 'total = 1;');
  const lines = await editor.breakAt(
    editor.file,
    { line: 999 },
    { line: first, condition: '1 +' },
    { line: first, hitCondition: 'often' },
    { line: 1 },
  );
  const [stranger] = await editor.breakAt(join(editor.folder, 'other.c'), { line: 1 });
  const names = await editor.breakOn('Nonesuch', 'port 9-1');
  const { breakpoints: wild } = await editor.ask('setInstructionBreakpoints', {
    breakpoints: [{ instructionReference: '0x10' }],
  });
  expect(
    [...lines.slice(0, 3), stranger, ...names, ...wild].map(
      ({ verified, message }) => verified || message,
    ),
  ).toEqual([
    'lab.c has no code at or after line 999.',
    expect.any(String),
    expect.stringContaining('is no hit count'),
    expect.stringContaining('was built from'),
    expect.stringContaining('"Nonesuch" is no function'),
    expect.stringContaining('names no ports'),
    expect.stringContaining('No loaded module has code at 0x00000010'),
  ]);
  expect(lines[3]).toMatchObject({ verified: true, line: expect.toSatisfy((line) => line > 3) });
  const { breakpoints } = await editor.ask('breakpointLocations', {
    source: { path: editor.file },
    line: first,
    endLine: first + 2,
  });
  expect(breakpoints).toEqual([{ line: first }, { line: first + 1 }, { line: first + 2 }]);
});

test('binds through spaces and a symbolic link, and keeps a/io.c and b/io.c apart', async () => {
  const io = (name) => `int ${name}(void)\n{\n    return 1;\n}\n`;
  const files = driverFiles({
    'lab.c': 'int A(void), B(void);\nLONG Initialize(void) { return A() + B() - 2; }',
    'a/io.c': io('A'),
    'b/io.c': io('B'),
  });
  const root = folderWith(
    Object.fromEntries(Object.entries(files).map(([name, text]) => [`my drivers é/${name}`, text])),
  );
  symlinkSync(join(root, 'my drivers é'), join(root, 'link'), 'junction');
  const editor = await launch({
    program: join(root, 'my drivers é/lab.def'),
    commands: ['load lab'],
  });
  expect((await editor.breakAt(join(root, 'link/b/io.c'), 'return 1;'))[0].verified).toBe(true);
  await editor.go('configurationDone');
  expect(await editor.top()).toMatchObject({
    name: 'B',
    source: { path: join(root, 'my drivers é/b/io.c') },
  });
  await editor.settle('continue');
});

test('binds a path whose drive letter has another case', async () => {
  const editor = await launchDriver(
    '#line 10 "C:\\\\Drivers\\\\lab.c"\nLONG Initialize(void)\n{\n    return 0;\n}\n',
  );
  expect((await editor.breakAt('c:\\Drivers\\lab.c', { line: 12 }))[0].verified).toBe(true);
  await editor.go('configurationDone');
  expect(await editor.top()).toMatchObject({ name: 'Initialize', line: 12 });
});

test('follows a module as it is unloaded and loaded again', async () => {
  const editor = await launchDriver(ARITHMETIC, {
    commands: ['load lab', 'unload lab', 'load lab'],
  });
  await editor.breakOn('Factorial');
  await editor.breakOn({ name: 'Factorial', condition: 'n == 5' });
  await editor.go('configurationDone');
  const { instructionPointerReference } = await editor.top();
  await editor.ask('setInstructionBreakpoints', {
    breakpoints: [{ instructionReference: instructionPointerReference, condition: 'n == 77' }],
  });
  await editor.go('continue');
  expect(await editor.value('total')).toBe('286');
  expect(editor.bodies('module').map(({ reason, module }) => `${reason} ${module.name}`)).toEqual([
    'new LAB.DSK',
    'removed LAB.DSK',
    'new LAB.DSK',
  ]);
  expect(editor.bodies('breakpoint')[0]).toMatchObject({
    reason: 'changed',
    breakpoint: { verified: false },
  });
});

test('data breakpoints stop after a write or a read, by variable or by address', async () => {
  const editor = await stopAt(ARITHMETIC, 'total = 1;');
  const info = await editor.ask('dataBreakpointInfo', {
    variablesReference: await editor.scopeReference('Globals'),
    name: 'total',
  });
  expect(info.description).toMatch(/^total: 4 bytes at 0x/);
  await editor.ask('setDataBreakpoints', {
    breakpoints: [{ dataId: info.dataId, condition: 'total > 100' }],
  });
  expect(await editor.go('continue')).toMatchObject({
    reason: 'data breakpoint',
    text: 'total was written.',
  });
  expect(await editor.value('total')).toBe('141');

  const { dataId } = await editor.ask('dataBreakpointInfo', {
    name: `${await editor.number('&total')} + 3`,
    asAddress: true,
    bytes: 1,
  });
  await editor.ask('setDataBreakpoints', { breakpoints: [{ dataId, accessType: 'read' }] });
  expect((await editor.go('continue')).text).toMatch(/^0x\w+ was read/);
  expect(await editor.ask('dataBreakpointInfo', { name: '$eax' })).toMatchObject({
    dataId: null,
    description: expect.stringContaining('not in memory'),
  });
});

test('stops on a port access and on an OS routine, whose arguments it shows', async () => {
  const editor = await launch(ATA);
  await editor.breakOn(
    { name: 'port 1f6-1f7 write', condition: '$port == 0x1f7' },
    'SetHardwareInterrupt',
  );
  expect((await editor.go('configurationDone')).text).toBe('About to write port 1F7.');
  expect([await editor.instruction(), await editor.number('$eax & 0xff')]).toEqual([
    'out dx, al',
    0xec,
  ]);
  expect((await editor.go('continue')).text).toBe('Calling SetHardwareInterrupt.');
  expect(await editor.here()).toContain('SetHardwareInterrupt(');
  const calling = (await editor.children(await editor.scopeReference('Execution'))).find(
    ({ name }) => name === 'calling',
  );
  expect((await editor.children(calling.variablesReference))[0]).toMatchObject({
    name: 'irq',
    value: '14',
  });
  expect(await editor.walk('next', 1)).toEqual(['RestoreInterrupts(flags);']);
});

sweepTest('a port breakpoint is seen on an instruction that has another breakpoint', async () => {
  const editor = await launchDriver({
    'lab.s': '.globl Initialize\nInitialize:\nnop\noutb %al, $0x80\nxorl %eax, %eax\nret\n',
  });
  await editor.breakAt(editor.file, { at: 'outb', logMessage: 'passed' });
  await editor.breakOn('port 80', 'port 80 read');
  expect(await editor.go('configurationDone')).toMatchObject({
    text: 'About to write port 80.',
    hitBreakpointIds: [2],
  });
  expect(editor.output).toContain('passed');
});

test('every kind of entry point has a checkbox, which takes a condition', async () => {
  const editor = await launchDriver(INTERRUPTS, {
    commands: ['load lab', 'interrupt 3', 'interrupt 5'],
  });
  const filters = editor.capabilities.exceptionBreakpointFilters;
  expect(filters.filter((filter) => filter.default).map(({ filter }) => filter)).toEqual([
    'violations',
    'abends',
  ]);
  const all = await editor.ask('setExceptionBreakpoints', {
    filters: filters.map(({ filter }) => filter),
  });
  expect(all.breakpoints.map(({ verified }) => verified)).toEqual(Array(12).fill(true));
  await expect(editor.ask('setExceptionBreakpoints', { filters: ['nonesuch'] })).rejects.toThrow(
    /no breakpoint filter/,
  );
  await editor.ask('setExceptionBreakpoints', {
    filters: [],
    filterOptions: [{ filterId: 'ISR', condition: '$irq == 5' }],
  });
  await editor.go('configurationDone');
  expect(await editor.here()).toBe('CDoEndOfInterrupt(5);');
  await editor.settle('continue');
});

sweepTest(
  'a timer that is all that is left still hits its breakpoint, yet a log point in it lets the server rest',
  async () => {
    const editor = await launchDriver(`
    static AESEvent event;
    static void Tick(AESEvent *fired) { Disable(); ScheduleNoSleepAESProcessEvent(fired); }
    LONG Initialize(LONG module) {
      event = (AESEvent){ .delay = 20, .routine = Tick, .tag = AllocateResourceTag(module, "AES", TAG_AES) };
      Disable(); ScheduleNoSleepAESProcessEvent(&event); Enable();
      return 0;
    }`);
    await editor.breakOn('TimeOut');
    await editor.go('configurationDone');
    expect(await editor.value('fired->delay')).toBe('20');
    expect(await editor.scope('Execution')).toMatchObject({
      level: 'Non-blocking process',
      interrupts: 'enabled',
      'blocking calls': 'not allowed',
    });
    await editor.breakOn({ name: 'TimeOut', condition: '0' });
    await editor.breakAt(editor.file, { at: 'void Tick', logMessage: 'tick' });
    await editor.settle('continue');
    expect(editor.output.match(/^tick$/gm).length).toBeGreaterThan(5);
  },
);

test('EnterDebugger and INT 3 stop', async () => {
  const editor = await launchDriver(
    'LONG Initialize(void)\n{\nEnterDebugger();\n__asm__("int3");\nreturn 0;\n}',
  );
  for (const command of ['configurationDone', 'continue'])
    expect((await editor.go(command)).text).toBe('The driver called the debugger.');
  await editor.settle('continue');
});

const SPINNER =
  'volatile int go;\nLONG Initialize(void)\n{\nOutputToScreen(0, "spinning\\r\\n");\n__asm__ volatile("cli; 1: jmp 1b");\nreturn 0;\n}';

test('pauses a cli; jmp $ before any first stop, and takes a breakpoint while it runs', async () => {
  const editor = await launchDriver(SPINNER);
  await editor.ask('configurationDone');
  await editor.until(() => editor.output.includes('spinning'), 'spin');
  await editor.until(() => editor.output.includes('interrupts-off-too-long'), 'finding');
  expect((await editor.go('pause')).reason).toBe('pause');
  expect(await editor.instruction()).toMatch(/^jmp/);
  expect((await editor.scope('Execution'))['interrupts off']).toMatch(/of 25 ms, over the limit/);
  const { instructionPointerReference } = await editor.top();
  const before = await editor.position();
  await editor.go('next', { granularity: 'instruction' });
  expect(await editor.position()).toBe(before + 1);

  await editor.ask('continue', { threadId: 1 });
  await editor.breakOn('Unload');
  expect(editor.bodies('stopped')).toHaveLength(2);
  await editor.ask('setInstructionBreakpoints', {
    breakpoints: [{ instructionReference: instructionPointerReference }],
  });
  expect((await editor.stopped()).reason).toBe('instruction breakpoint');
});

sweepTest('changing breakpoints while running loses no hit and doubles none', async () => {
  const editor = await launchDriver(
    'int n;\nLONG Initialize(void)\n{\nwhile (n < 1500)\nn++;\nreturn 0;\n}',
  );
  await editor.breakAt(editor.file, { at: 'n++;', logMessage: '#{n}' });
  await editor.ask('configurationDone');
  while (editor.status?.state !== 'idle')
    await editor.breakOn(editor.bodies('output').length % 2 ? 'Unload' : 'Check');
  expect(editor.output.match(/#\d+/g)).toEqual(
    Array.from({ length: 1500 }, (_unused, n) => `#${n}`),
  );
  expect(editor.bodies('stopped')).toEqual([]);
});

test('a data breakpoint on a local acts only during its call, in both directions', async () => {
  const editor = await stopAt(ARITHMETIC, 'int square = n * n;');
  const { description } = await editor.ask('dataBreakpointInfo', { name: 'square' });
  expect(description).toMatch(/until Square returns$/);
  await editor.watch('square');
  await editor.breakAt(editor.file, 'total = -total;');
  expect((await editor.go('continue')).reason).toBe('data breakpoint');
  await editor.breakAt(editor.file, 'total += Factorial(5);', 'total = -total;');
  while ((await editor.go('continue')).reason === 'data breakpoint')
    expect((await editor.top()).name).toBe('Square');
  expect(await editor.walk('continue', 1)).toEqual(['total = -total;']);
  await editor.breakAt(editor.file);
  expect(await editor.walk('reverseContinue', 1)).toEqual(['int square = n * n;']);
});

sweepTest(
  'a data breakpoint on a local ends with its call, although an outer one goes on',
  async () => {
    const source = `
static void Scribble(void)
{
    volatile int cells[32];
    for (int i = 0; i < 32; i++)
        cells[i] = i;
}
static void Nest(int depth)
{
    int local = depth;
    if (local == 0)
        return; /* innermost */
    Nest(depth - 1);
    Scribble();
}
LONG Initialize(void)
{
    Nest(1);
    return 0;
}`;
    const editor = await stopAt(source, '/* innermost */');
    await editor.watch('local');
    await editor.breakAt(editor.file, 'return 0;');
    expect(await editor.walk('continue', 1)).toEqual(['return 0;']);
  },
);

test("a breakpoint on a function's head moves to the line where it stops", async () => {
  const editor = await launchDriver(ARITHMETIC);
  const [{ line }] = await editor.breakAt(editor.file, 'static int Factorial');
  await editor.go('configurationDone');
  expect([line, (await editor.top()).line]).toEqual(
    Array(2).fill(lineOf(editor.file, 'if (n <= 1)')),
  );
});

test('takes null for an empty list, a number for a hit count, and the old list of lines', async () => {
  const editor = await launchDriver(ARITHMETIC);
  const source = { path: editor.file };
  for (const kind of ['', 'Function', 'Data', 'Instruction', 'Exception']) {
    const answer = await editor.ask(`set${kind}Breakpoints`, {
      source,
      breakpoints: null,
      filters: null,
      filterOptions: null,
    });
    expect(answer).toEqual({ breakpoints: [] });
  }
  await expect(editor.ask('setFunctionBreakpoints', { breakpoints: 'ISR' })).rejects.toThrow(
    '"breakpoints" must be a list.',
  );
  await editor.breakOn({ name: 'Square', condition: null, hitCondition: 3 });
  await editor.ask('setBreakpoints', { source, lines: [lineOf(editor.file, 'total = -total;')] });
  await editor.go('configurationDone');
  expect(await editor.value('n')).toBe('2');
  expect(await editor.walk('continue', 1)).toEqual(['total = -total;']);
});
