import { expect, test } from 'vitest';
import { check } from '../analysis/fixture';

test('each entry point starts with its own flag', () =>
  check(`
    void Timer(void) { GetRequest(0, 0); }
                    // ^^^^^^^^^^^^^^^^ interrupts-must-be-off
    void Init(void) { Alloc(1, 0); Disable(); Alloc(1, 0); DelayMyself(1, 0); Free(0); }
                   // ^^^^^^^^^^^ interrupts-must-be-off
    void Poll(void) { GetRequest(0, 0); }`));

test('a helper enables interrupts although its caller goes on to need them off', async () => {
  const {
    findings: [{ finding, related }],
  } = await check(`
    static int count;
    static void Count(void) { Disable(); count++; Enable(); }
    void Poll(void *disk, IORequest *request) { Count(); PutRequest(disk, request); }
                                                      // ^^^^^^^^^^^^^^^^^^^^^^^^^ interrupts-must-be-off
  `);
  expect(finding.message).toContain('Count has enabled them');
  expect(related.at(-1)).toMatchObject({
    message: 'Interrupts are enabled here',
    site: { line: 4, column: 49 },
  });
});

test('...and its twin that restores them', () =>
  check(`
    static int count;
    static void Count(void) { LONG flags = SaveAndDisableInterrupts(); count++; RestoreInterrupts(flags); }
    void Poll(void *disk, IORequest *request) { Count(); PutRequest(disk, request); }`));

test("a watchdog calls the ISR's body with interrupts on", () =>
  check(`
    static void Service(void) { PutRequest(0, 0); }
                             // ^^^^^^^^^^^^^^^^ interrupts-must-be-off
    void Isr(void) { Service(); CDoEndOfInterrupt(14); }
    void Timer(void) { Service(); }`));

test('...and with them off', () =>
  check(`
    static SpinLock lock;
    static void Service(void) { PutRequest(0, 0); }
    void Isr(void) { Service(); CDoEndOfInterrupt(14); }
    void Timer(void) { LONG flags = AcquireSpinLock(&lock); Service(); ReleaseSpinLock(&lock, flags); }`));

test('one path is enough', () =>
  check(`
    void Timer(int *busy) { if (*busy) Disable(); GetRequest(0, 0); Enable(); }
                                               // ^^^^^^^^^^^^^^^^ interrupts-must-be-off
  `));

test('a condition that is tested twice', () =>
  check(`
    typedef struct { int shared, count; } Card;
    void Timer(Card *card, int a, int b) {
      if (card->shared) Disable();
      card->count++;
      if (card->shared != 0) { GetRequest(0, 0); Enable(); }
      if (a > 1 && b) Disable();
      if (a > 1 && b) { GetRequest(0, 0); Enable(); }
      int locked = 0;
      if (InByte(1)) { Disable(); locked = 1; }
      if (!locked) return;
      GetRequest(0, 0);
      Enable();
    }`));

test('a result that says whether the lock was had', () =>
  check(`
    static int busy;
    static int TryLock(void) { Disable(); if (busy) { Enable(); return 0; } return 1; }
    void Timer(void) { if (!TryLock()) return; GetRequest(0, 0); Enable(); }`));

test('nothing is held against code after a function that is not there', () =>
  check(`
    void Timer(void) { DisableInts(); GetRequest(0, 0); }
                    // ^^^^^^^^^^^^^ note: call
    void Worker(void) { memset(0, 0, 4); GetRequest(0, 0); }
                                      // ^^^^^^^^^^^^^^^^ interrupts-must-be-off
  `));

test('one call of a body that expects them off is one finding, which lists the rest', async () => {
  const { findings } = await check(`
    static void Finish(void) { PutRequest(0, 0); }
    static void Service(void) { GetRequest(0, 0); Finish(); Free(0); }
                             // ^^^^^^^^^^^^^^^^ interrupts-must-be-off
    void Isr(void) { Service(); CDoEndOfInterrupt(14); }
    void Timer(void) { Service(); Free(0); }
                               // ^^^^^^^ interrupts-must-be-off`);
  expect(findings[0].finding.message).toMatch(/The same mistake affects 2 more calls\.$/);
  expect(
    findings[0].related.map(({ site, message }) => `${site.line} ${message}`).slice(1),
  ).toEqual([
    '6 Timer calls Service',
    '3 The same mistake breaks the rule here too',
    '2 The same mistake breaks the rule here too',
  ]);
});

test('it points at the caller that enabled them', async () => {
  const {
    findings: [{ finding, related }],
  } = await check(`
    static void Finish(void) { PutRequest(0, 0); }
                            // ^^^^^^^^^^^^^^^^ interrupts-must-be-off
    void Poll(void) { Enable(); Finish(); Disable(); }`);
  expect(finding.message).toContain('but Enable has enabled them');
  expect(related.at(-1)).toMatchObject({
    message: 'Interrupts are enabled here',
    site: { line: 4, column: 23 },
  });
});
