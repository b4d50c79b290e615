import { expect, test } from 'vitest';
import { INSTRUCTION_TIME, INTERRUPTS_OFF_LIMIT, PORT_TIME } from '../../../runtime/spec/timing';
import { analyze, check } from '../analysis/fixture';

const MOST_READS = Math.floor(INTERRUPTS_OFF_LIMIT / (PORT_TIME + INSTRUCTION_TIME));

test.each([
  (n: number) => `for (int i = 0; i < ${n}; i++) InByte(0x80);`,
  (n: number) => `for (LONG i = 1; ${n} >= i; ++i) InByte(0x80);`,
  (n: number) => `for (int i = ${n * 3}; i > 0; i -= 3) InByte(0x80);`,
  (n: number) => `int i = ${n}; while (i--) InByte(0x80);`,
  (n: number) => `int i = ${n + 1}; while (--i != 0) InByte(0x80);`,
  (n: number) => `int i = 0; again: if (i == ${n}) return; InByte(0x80); i++; goto again;`,
])('just under and just over the limit: %#', async (loop) => {
  const rules = async (reads: number) =>
    (await analyze(`void Poll(void) { ${loop(reads)} }`)).findings.map(
      ({ finding }) => finding.rule,
    );
  expect(await rules(MOST_READS)).toEqual([]);
  expect(await rules(MOST_READS + 1)).toEqual(['interrupts-off-too-long']);
});

test('a bound that a caller passes', async () => {
  const { findings } = await check(`
    static void Stall(LONG microseconds) { while (microseconds--) InByte(0x80); }
    void Poll(void) { Stall(5); Stall(30 * 1000); }
                             // ^^^^^^^^^^^^^^^^ interrupts-off-too-long
    void Timer(void) { Stall(100000); }`);
  expect(findings[0].finding.message).toMatch(
    /^For this call, a loop in Stall turns 30000 times, .* at least 30.75 ms; the limit is 25 ms/,
  );
});

test('nested loops, a sum of calls and a string instruction', () =>
  check(`
    static void Millisecond(void) { for (int i = 0; i < 1000; i++) InByte(0x80); }
    static void Ten(void) { for (int i = 0; i < 10; i++) Millisecond(); }
    void Poll(void) { for (int i = 0; i < 30; i++) for (int j = 0; j < 1000; j++) InByte(0x80); }
                   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^ interrupts-off-too-long
    void Timer(void) { Ten(); Disable(); Ten(); Ten(); Ten(); Ten(); Enable(); Ten(); }
                                                    // ^^^^^ interrupts-off-too-long
    void Isr(void) { CDoEndOfInterrupt(14); InWords(0x1F0, 0, 256 * 128); }
                                         // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^ interrupts-off-too-long
  `));

test('a volatile counter takes time, but a compiler may remove an empty loop', () =>
  check(`
    void Poll(void) { for (volatile int i = 0; i < 1000000; i++); }
                   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ interrupts-off-too-long
    void Timer(void) { Disable(); for (int i = 0; i < 1000000; i++); }`));

test('a loop that may end early proves nothing', () =>
  check(`
    void Poll(volatile BYTE *registers) {
      for (int i = 0; i < 100000; i++) if (!(InByte(0x1F7) & 0x80)) break;
      for (int i = 100000; i && (InByte(0x1F7) & 0x80); i--);
      for (int i = 0; i < 100000; i++) if (*registers) InByte(0x80);
      for (int i = 0; i < 100000; i++) if (InByte(0x80)) i += 1000;
      *registers = 1;
      for (int i = 0; i < 100000 && *registers; i++) InByte(0x80);
    }`));

test('a window for interrupts, or a yield, restarts the limit', () =>
  check(`
    void Poll(void) { for (int i = 0; i < 100000; i++) { InByte(0x80); Enable(); Disable(); } }
    void Init(void) { Disable(); for (int i = 0; i < 1000000; i++) { InByte(0x80); if (i % 1000 == 0) CRescheduleLast(); } }`));

test('polling the tick count', () =>
  check(`
    static int HasExpired(LONG deadline) { return (long)(GetCurrentTime() - deadline) >= 0; }
    void Poll(void) { LONG start = GetCurrentTime(); while (GetCurrentTime() - start < 20); }
                                                  // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ interrupts-off-too-long
    void Isr(void) {
      LONG deadline = GetCurrentTime() + 2;
      while (InByte(0x1F7) & 0x80) if (HasExpired(deadline)) break;
                                // ^^^^^^^^^^^^^^^^^^^^^^^^^ interrupts-off-too-long
      CDoEndOfInterrupt(14);
    }`));

test('...is right with interrupts on, or with a yield, or when it is no wait', () =>
  check(`
    typedef struct Job { struct Job *next; LONG deadline; } Job;
    void Timer(void) { LONG start = GetCurrentTime(); while (GetCurrentTime() == start); }
    void Init(void) { Disable(); LONG end = GetCurrentTime() + 18; while (GetCurrentTime() < end) CRescheduleLast(); }
    void Poll(Job *job) { for (; job; job = job->next) if (GetCurrentTime() < job->deadline) break; }`));

test('a loop that never ends', () =>
  check(`
    void Poll(void) { if (InByte(1)) for (;;); }
                                  // ^^^^^^^^ interrupts-off-too-long
  `));

test('the finding is on the call that gives the count, not on one further out that has a number too', () =>
  check(`
    static void Delay(LONG count) { while (count--) InByte(0x80); }
    static void Step(int event) { if (event == 2) Delay(50000); }
                                               // ^^^^^^^^^^^^ interrupts-off-too-long
    void Poll(void) { Step(2); }`));

test('a loop with a count of its own is not blamed on an argument that divides it', () =>
  check(`
    static void Settle(int unit) { for (int n = 0; n < 30000; n++) InByte(unit); }
                                // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ interrupts-off-too-long
    void Poll(void) { Settle(3); }`));
