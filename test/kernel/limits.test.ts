import { describe, expect, test } from 'vitest';
import { CPU_HELD_LIMIT, INSTRUCTION_TIME, INTERRUPTS_OFF_LIMIT } from '../../runtime/spec/timing';
import { runSkeleton } from '../support/server';
import { ATA, type Parts } from '../support/skeleton';
import { oneIn } from '../support/sweep';

/** Exactly `count` instructions. */
const spin = (count: number) =>
  `movl $${Math.floor((count - 1) / 2)}, %ecx\n1: decl %ecx\njnz 1b\n${count % 2 === 0 ? 'nop' : ''}`;

/** The routine, in assembly, is itself the entry point, so every instruction of its time is known. */
const LEVELS: Record<
  string,
  { register: string; entersOff: boolean; ending: string; endingCost: number; commands: string[] }
> = {
  blocking: {
    register: 'sleepEvent.routine = Routine; OFF(ScheduleSleepAESProcessEvent(&sleepEvent));',
    entersOff: false,
    ending: 'ret',
    endingCost: 1,
    commands: ['LOAD test', 'WAIT 200'],
  },
  'non-blocking': {
    register: 'noSleepEvent.routine = Routine; OFF(ScheduleNoSleepAESProcessEvent(&noSleepEvent));',
    entersOff: false,
    ending: 'ret',
    endingCost: 1,
    commands: ['LOAD test', 'WAIT 200'],
  },
  interrupt: {
    register: 'OFF(SetHardwareInterrupt(5, Routine, interruptTag, 0, 0, 0));',
    // An OS routine takes as long as 40 instructions.
    entersOff: true,
    ending: 'pushl $5\ncall CDoEndOfInterrupt\npopl %eax',
    endingCost: 43,
    commands: ['LOAD test', 'INTERRUPT 5'],
  },
};

function driver(register: string, body: string): Parts {
  return {
    disk: false,
    globals: 'void Routine(void);',
    initialize: register,
    files: { 'code.s': `.text\n.globl Routine\nRoutine:\n${body}\n` },
  };
}

describe.each(oneIn(2, Object.entries(LEVELS)))(
  'at %s level',
  (level, { register, entersOff, ending, endingCost, commands }) => {
    test.each([0, 1])('25 ms with interrupts off, and %i instructions more', async (extra) => {
      const total = INTERRUPTS_OFF_LIMIT / INSTRUCTION_TIME + extra;
      const body = entersOff
        ? `${ending}\n${spin(total - endingCost - 1)}\nret`
        : `cli\n${spin(total - 1)}\nsti\nret`;
      const { findings } = await runSkeleton(driver(register, body), commands);
      expect(findings).toMatchObject(
        extra === 0 ? [] : [{ rule: 'interrupts-off-too-long', level, span: { ms: 25.000025 } }],
      );
    });

    test.each([0, 1])('250 ms on the CPU, and %i instructions more', async (extra) => {
      const total = CPU_HELD_LIMIT / INSTRUCTION_TIME + extra;
      const body = entersOff
        ? `${ending}\nsti\n${spin(total - endingCost - 2)}\nret`
        : `${spin(total - 1)}\nret`;
      const { findings } = await runSkeleton(driver(register, body), commands);
      expect(findings).toMatchObject(
        extra === 0 ? [] : [{ rule: 'cpu-held-too-long', level, span: { ms: 250.000025 } }],
      );
    });
  },
);

test('a timing finding names both ends of the span, and where the limit ran out', async () => {
  const run = await runSkeleton({
    scan: 'Disable(); // from\nSPIN(600000); // over\nSPIN(200000);\nEnable(); // to',
  });
  expect(run.findings).toMatchObject([
    {
      line: run.lineOf('// over'),
      span: {
        from: { line: run.lineOf('// from') },
        to: { line: run.lineOf('// to') },
        ms: expect.closeTo(40, 1),
      },
    },
  ]);
});

test.each(
  oneIn(4, [
    'DelayMyself(1, timerTag)',
    'CRescheduleLast()',
    'CYieldIfNeeded()',
    'CYieldWithDelay()',
  ]),
)('%s restarts both limits', async (pause) => {
  const run = await runSkeleton({
    scan: `Disable(); for (int round = 0; round < 15; round++) { SPIN(400000); ${pause}; }`,
  });
  expect(run.findings).toEqual([]);
});

test('a blocking routine that does not sleep restarts neither', async () => {
  const run = await runSkeleton({
    scan: 'Disable(); for (int round = 0; round < 15; round++) { SPIN(400000); CheckDiskCard(card, screen); }',
  });
  expect(run.rules).toEqual(['interrupts-off-too-long', 'cpu-held-too-long']);
  expect(run.lines).toContain('TEST.DSK did not relinquish control frequently.');
});

test('port accesses count a microsecond each', async () => {
  const rules = async (count: number) =>
    (
      await runSkeleton({
        globals: 'WORD words[25000];',
        scan: `OFF(InWords(0x300, words, ${count}));`,
      })
    ).rules;
  expect(await rules(24300)).toEqual([]);
  expect(await rules(24400)).toEqual(['interrupts-off-too-long']);
});

test.each(
  oneIn(3, [
    ['cli; 1: jmp 1b', ['interrupts-off-too-long', 'cpu-held-too-long']],
    ['cli; hlt', ['interrupts-off-too-long', 'cpu-held-too-long']],
    ['1: hlt; jmp 1b', ['cpu-held-too-long']],
  ]),
)('"%s" ends the run after 10 virtual seconds', async (code, rules) => {
  const run = await runSkeleton({ scan: `__asm__("${code}");` });
  expect(run).toMatchObject({
    rules,
    stop: { reason: 'hung' },
    virtualMs: expect.closeTo(10_000, -1),
    failed: true,
  });
  expect(run.findings[0].span?.ms).toBeCloseTo(10_000, -1);
});

test('HLT waits for the next tick', async () => {
  const run = await runSkeleton({
    scan: 'LONG before = GetCurrentTime(); __asm__("hlt"); SAY("%d", GetCurrentTime() - before);',
  });
  expect(run.lines).toContain('1');
});

test.each([
  [240, []],
  [260, ['cpu-held-too-long']],
])('time in ISRs is not held against a process that itself runs for %i ms', async (ms, rules) => {
  // Each of four ISRs takes 20 ms, and SPIN takes 50 ns a turn.
  const run = await runSkeleton(
    {
      disk: false,
      globals: `${ATA}\n#define IRQ 14\nstatic volatile LONG served;`,
      isr: 'InByte(0x1F7); SPIN(400000); served++; CDoEndOfInterrupt(14);',
      sleep: `for (int part = 0; part < 4; part++) { Provoke(0x1F0); SPIN(${(ms / 4) * 20_000}); }
        SAY("served %d", served);`,
    },
    ['LOAD test', 'WAIT 1000'],
  );
  expect(run.lines).toContain('served 4');
  expect(run.rules).toEqual(rules);
});
