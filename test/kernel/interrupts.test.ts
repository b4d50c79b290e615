import { expect, test } from 'vitest';
import { buildSkeleton, runSkeleton, startServer } from '../support/server';
import { ATA } from '../support/skeleton';

const ADAPTERS = [
  [0x1f0, 14],
  [0x170, 15],
  [0x1e8, 5],
  [0x168, 3],
];
const MACHINE = {
  adapters: ADAPTERS.map(([port, irq]) => ({
    type: 'ata',
    port: port.toString(16),
    irq,
    disks: [{ sizeMB: 1 }],
  })),
};

/** An ISR for each adapter, which says when it starts and ends. `inside` runs in all of them, before the EOI unless it sends that. */
function fourLines(scan: string, inside = '') {
  const isrs = ADAPTERS.map(
    ([port, irq]) => `void Isr${irq}(void) { Serve(${port}, ${irq}); }`,
  ).join('\n');
  return runSkeleton(
    {
      globals: `${ATA} static void Ask(WORD base) { Provoke(base); AwaitDrive(base); SPIN(1000); }
      void Serve(WORD base, int irq) { InByte(base + 7); OutputToScreen(screen, "<%d ", irq); ${inside}; CDoEndOfInterrupt(irq); OutputToScreen(screen, "%d> ", irq); }\n${isrs}`,
      initialize: ADAPTERS.map(
        ([, irq]) => `OFF(SetHardwareInterrupt(${irq}, Isr${irq}, interruptTag, 0, 0, 0));`,
      ).join(' '),
      scan: `${scan}; SPIN(10);`,
    },
    ['load test'],
    MACHINE,
  ).then((run) => ({
    ...run,
    order: run.lines
      .filter((line) => !/^[A-Z]/.test(line))
      .join('')
      .trim(),
  }));
}

const askAll = ADAPTERS.map(([port]) => `Provoke(${port});`).join(' ');

test('lines are served by priority, the cascade before line 3', async () => {
  const run =
    await fourLines(`OFF(for (int line = 3; line < 16; line++) CDisableHardwareInterrupt(line)); ${askAll} DelayMyself(3, timerTag);
    OFF(CEnableHardwareInterrupt(3); CEnableHardwareInterrupt(5); CEnableHardwareInterrupt(15); CEnableHardwareInterrupt(14))`);
  expect(run).toMatchObject({ order: '<14 14> <15 15> <3 3> <5 5>', findings: [] });
});

test('a masked line waits, and shows as pending', async () => {
  const run = await fourLines(`OFF(CDisableHardwareInterrupt(5)); Ask(0x1E8);
    OFF(OutputToScreen(screen, "%d%d ", CCheckHardwareInterrupt(5), CCheckHardwareInterrupt(3)); CEnableHardwareInterrupt(5))`);
  expect(run.order).toBe('10 <5 5>');
});

test('an ISR that enables interrupts is interrupted by higher lines only', async () => {
  const run = await fourLines(
    'Ask(0x168)',
    'if (irq == 3) { Enable(); Ask(0x1E8); Ask(0x1F0); Disable(); }',
  );
  expect(run.order).toBe('<3 <14 14> 3> <5 5>');
});

test('after its EOI, an ISR is interrupted by lower lines too', async () => {
  const run = await fourLines(
    'Ask(0x1F0)',
    'if (irq == 14) { CDoEndOfInterrupt(irq); Enable(); Ask(0x1E8); Disable(); }',
  );
  expect(run).toMatchObject({ order: '<14 <5 5> 14>', findings: [] });
});

test('with no EOI, lower lines fall silent and higher ones do not', async () => {
  const run = await fourLines('Ask(0x168); Ask(0x1E8); Ask(0x1F0)', 'if (irq == 3) return');
  expect(run.order).toBe('<3 <14 14>');
  expect(run.machine.view.interruptControllers()).toEqual(
    expect.arrayContaining([
      { name: 'in service', value: 'IRQ 3' },
      { name: 'pending', value: 'IRQ 5' },
    ]),
  );
});

test('STI lets one more instruction run', async () => {
  const run = await fourLines(`Disable(); OutByte(0x1F7, 0xE5); AwaitDrive(0x1F0); SPIN(1000);
    __asm__("sti; cli"); OutputToScreen(screen, "a "); __asm__("sti; nop; cli"); OutputToScreen(screen, "b "); Enable()`);
  expect(run.order).toBe('a <14 14> b');
});

test('an ISR need keep no register, and the interrupted code keeps all of its own', async () => {
  const clobber = ['ebx', 'ecx', 'edx', 'esi', 'edi', 'ebp']
    .map((name) => `movl $-1, %${name}`)
    .join('\n');
  const run = await runSkeleton(
    {
      files: {
        'isr.s': `.text\n.globl Rude\nRude: movw $0x1F7, %dx\ninb %dx, %al\npushl $14\ncall CDoEndOfInterrupt\npopl %eax\nincl calls\n${clobber}\nstd\nstc\nret\n`,
      },
      globals: `${ATA} void Rude(void); volatile int calls;`,
      initialize: 'OFF(SetHardwareInterrupt(14, Rude, interruptTag, 0, 0, 0));',
      scan: 'Provoke(0x1F0); LONG sum = 0, count = 0; while (!calls) sum += 3, count++; SAY("intact %d", sum == 3 * count && count > 10 && !(FLAGS() & 0x400));',
    },
    ['load test'],
    {},
    { optimize: '2' },
  );
  expect(run).toMatchObject({ lines: expect.arrayContaining(['intact 1']), findings: [] });
});

test('a shared line calls its chain until one ISR claims, and is spurious if none does', async () => {
  const run = await runSkeleton(
    {
      globals: `int owner; LONG Answer(int own) { OutputToScreen(screen, "%d", own); if (own != owner) return 1; CDoEndOfInterrupt(9); SAY("!"); owner++; return 0; }
      LONG A(void) { return Answer(0); } LONG B(void) { return Answer(1); } LONG C(void) { return Answer(2); }`,
      initialize: `Disable(); SetHardwareInterrupt(9, B, interruptTag, 0, 1, 0); SetHardwareInterrupt(9, C, interruptTag, 1, 1, 0); SetHardwareInterrupt(9, A, interruptTag, 0, 1, 0);
      SAY("%d %d %d", SetHardwareInterrupt(9, Isr, interruptTag, 0, 0, 0), SetHardwareInterrupt(0, Isr, interruptTag, 0, 1, 0), SetHardwareInterrupt(16, Isr, interruptTag, 0, 0, 0));`,
    },
    ['load test'],
  );
  expect(run.lines).toContain('2 2 1');
  const { lines, findings } = await run.enter(...Array(5).fill('interrupt 9'), 'interrupt a');
  const spurious = 'Spurious hardware interrupt 9 detected.';
  expect(lines).toEqual([
    '0!',
    '01!',
    '012!',
    '012',
    spurious,
    '012',
    spurious,
    'Spurious hardware interrupt 10 detected.',
  ]);
  expect(findings).toEqual([]);
});

test('modules get their own CPUs, unless they share a line', async () => {
  const shares = { globals: '#define SHARE 1', isr: 'SAY("asked"); return 1;' };
  const drivers = [
    buildSkeleton({ ...shares, name: 'a' }),
    buildSkeleton({ ...shares, name: 'b' }),
    buildSkeleton({ name: 'c' }),
  ];
  const { enter } = await startServer(await Promise.all(drivers), { cpus: 4 });
  const run = await enter(
    'load a',
    'load b',
    'load c',
    'modules',
    'interrupt 5',
    'exercise requests=8',
  );
  expect(run.text.match(/CPU \d|asked/g)).toEqual(['CPU 0', 'CPU 0', 'CPU 1', 'asked', 'asked']);
  expect(run.failed).toBe(false);
});

test('the real-mode mask is kept', async () => {
  const initialize =
    'OFF(CAdjustRealModeInterruptMask(5); CAdjustRealModeInterruptMask(14); CUnAdjustRealModeInterruptMask(5));';
  const { machine } = await runSkeleton({ initialize }, ['load test']);
  expect(machine.view.interruptControllers()).toContainEqual({
    name: 'masked in real mode',
    value: 'IRQ 14',
  });
});

test("an ISR's own EOI ends its own line, although a higher one wants another CPU", async () => {
  const high = {
    name: 'high',
    globals: '#define IRQ 14',
    isr: 'InByte(0x1F7); SPIN(400000); CDoEndOfInterrupt(IRQ);',
  };
  const low = { globals: ATA, isr: 'Provoke(0x1F0); SPIN(400000); OutByte(0x20, 0x20);' };
  const { enter } = await startServer([await buildSkeleton(high), await buildSkeleton(low)]);
  expect((await enter('load high', 'load test', 'interrupt 5', 'wait 100')).rules).toEqual([
    'isr-direct-eoi',
  ]);
});
