import { expect, test } from 'vitest';
import { CPU_HELD_LIMIT, INSTRUCTION_TIME, PORT_TIME } from '../../../runtime/spec/timing';
import { check } from '../analysis/fixture';

const MOST_READS = Math.floor(CPU_HELD_LIMIT / (PORT_TIME + INSTRUCTION_TIME));

test('just under and just over the limit, with advice for the level', async () => {
  const { findings } = await check(`
    void Worker(void) { for (int i = 0; i < ${MOST_READS}; i++) InByte(0x80); }
    static const int READS = ${MOST_READS + 1};
    void Init(void) { for (int i = 0; i < READS; i++) InByte(0x80); }
                   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ cpu-held-too-long
    void Timer(void) { for (int i = 0; i < READS; i++) InByte(0x80); }
                    // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ cpu-held-too-long
  `);
  expect(
    findings.map(({ finding }) => /CYieldIfNeeded|ScheduleSleep/.exec(finding.message)?.[0]),
  ).toEqual(['CYieldIfNeeded', 'ScheduleSleep']);
});

test('a yield restarts the limit', () =>
  check(`
    static void Stall(void) { for (int i = 0; i < 200000; i++) InByte(0x80); }
    void Init(void) { Stall(); CYieldIfNeeded(); Stall(); for (;;) { DelayMyself(1, 0); Stall(); } }
    void Worker(void) { Stall(); Stall(); }
                              // ^^^^^^^ cpu-held-too-long
  `));

test('waiting on the tick count without yielding', () =>
  check(`
    static void Wait(LONG ticks) { LONG end = GetCurrentTime() + ticks; while (GetCurrentTime() < end); }
                                                                     // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ cpu-held-too-long
    void Init(void) { Wait(6); }`));

test('...but not for five ticks, nor as a timeout, nor after sleeping most of it', () =>
  check(`
    void Init(void) {
      LONG start = GetCurrentTime();
      while (GetCurrentTime() - start < 5);
      CRescheduleLast();
      start = GetCurrentTime();
      while ((InByte(0x1F7) & 0x80) && GetCurrentTime() - start < 90);
      start = GetCurrentTime();
      DelayMyself(17, 0);
      while (GetCurrentTime() - start < 18);
    }`));

test('with interrupts off, a long loop breaks both limits', () =>
  check(`
    void Poll(void) { for (int i = 0; i < 300000; i++) InByte(0x80); }
                   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ cpu-held-too-long
                   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ interrupts-off-too-long
  `));
