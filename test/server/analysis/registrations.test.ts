import { expect, test } from 'vitest';
import { analyze, check } from './fixture';

const entriesOf = async (fixture: string, entries?: object) =>
  Object.fromEntries(
    (await analyze(fixture, entries))
      .functions()
      .filter((facts) => facts.entries.length > 0)
      .map((facts) => [facts.name, facts.entries.join()]),
  );

test('entry points come from the definition file and the registration calls, never from names', async () => {
  expect(
    await entriesOf(
      `
    void a() {} void b() {} void c() {} void d() {} void e() {} void f() {} void g() {} void ISR() {} void IOPoll() {}
    void scan() { AddDiskDevice("", d, 0, 0, 0, 0, 0, 0); }
    void start() { AddDiskSystem(0, 0, a, scan, &b, 0, 0, 0); SetHardwareInterrupt(1, (void *)(LONG)e, 0, 0, 0, 0); }`,
      { Initialize: 'start', Check: 'f', Unload: 'g' },
    ),
  ).toEqual({
    start: 'Initialize',
    f: 'Check',
    g: 'Unload',
    a: 'IOCTLPoll',
    scan: 'ScanForDevices',
    b: 'DeleteDevice',
    d: 'IOPoll',
    e: 'ISR',
  });
});

test('with no definition file, through a wrapper and a table', async () => {
  expect(
    await entriesOf(
      `
    static void first() {} static void second() {}
    static void (*stubs[])() = { first, second };
    static void Hook(int irq, void (*handler)()) { SetHardwareInterrupt(irq, handler, 0, 0, 0, 0); }
    void start(int card) { Hook(14, stubs[card]); }`,
      {},
    ),
  ).toEqual({ first: 'ISR', second: 'ISR' });
});

const ROUTINES = 'static void quick() {} static void slow() {}';
const BOTH = { quick: 'NoSleepTimeOut', slow: 'SleepTimeOut' };

test.each([
  [
    'globals',
    `AESEvent a = { 0, 1, 0, quick }, b = { .routine = slow };
    void Init() { ScheduleNoSleepAESProcessEvent(&a); ScheduleSleepAESProcessEvent(&b); }`,
  ],
  [
    'fields, set by a helper and scheduled elsewhere',
    `typedef struct { int n; AESEvent a, b; } Card;
    static void Set(AESEvent *event, void *routine) { event->routine = routine; }
    static void Arm(AESEvent *event) { ScheduleNoSleepAESProcessEvent(event); }
    void Init(Card *card) { Set(&card->a, quick); Set(&card->b, slow); }
    void Exit(Card *card) { Arm(&card->a); ScheduleSleepAESProcessEvent(&card->b); }`,
  ],
  [
    'elements',
    `AESEvent events[2];
    void Init() { events[0].routine = quick; events[1].routine = slow; }
    void Exit() { ScheduleNoSleepAESProcessEvent(events); ScheduleSleepAESProcessEvent(events + 1); }`,
  ],
  [
    'allocated',
    `typedef struct { AESEvent *a, *b; } Card;
    void Init(Card *card) { AESEvent *e = Alloc(20, 0); e->routine = quick; card->a = e; card->b = Alloc(20, 0); card->b->routine = slow; }
    void Exit(Card *card) { ScheduleNoSleepAESProcessEvent(card->a); ScheduleSleepAESProcessEvent(card->b); }`,
  ],
  [
    'one event for both',
    `AESEvent e;
    void Init() { e.routine = quick; ScheduleNoSleepAESProcessEvent(&e); }
    void Exit() { e.routine = slow; ScheduleSleepAESProcessEvent(&e); }`,
  ],
  [
    'the first field of a card',
    `typedef struct { AESEvent e; void (*next)(); } Card; AESEvent b = { .routine = slow }; void other() {}
    void Init(Card *card) { card->e.routine = quick; card->next = other; }
    void Exit(Card *card) { ScheduleNoSleepAESProcessEvent((AESEvent *)card); ScheduleSleepAESProcessEvent(&b); }`,
  ],
  [
    "the driver's own structure",
    `#include "own.h"
    struct aes { struct aes *Link; long Delay, When; void (*Proc)(); long Tag; void (*Extra)(); } a, b; void other() {}
    Init() { a.Proc = quick; a.Extra = other; b.Proc = slow; }
    Exit() { ScheduleNoSleepAESProcessEvent(&a); ScheduleSleepAESProcessEvent(&b); }`,
  ],
  [
    'a structure from a missing header',
    `#include "own.h"
    void Init(CARD *card) { card->Tick.Proc = quick; card->Work.Proc = slow; }
    void Exit(CARD *card) { ScheduleNoSleepAESProcessEvent(&card->Tick); ScheduleSleepAESProcessEvent(&card->Work); }`,
  ],
])("an AES routine's level comes from the call that schedules its event: %s", async (_, source) => {
  expect(await entriesOf(`${ROUTINES}\n${source}`)).toEqual({
    Initialize: undefined,
    Init: 'Initialize',
    ...(source.includes('Exit') && { Exit: 'Unload' }),
    ...BOTH,
  });
});

test('a routine that is only scheduled from the ISR, as a sleeping event, may sleep and schedule itself', () =>
  check(`
    typedef struct { AESEvent watch, work; } Card;
    static Card *card;
    static void Recover(AESEvent *event) { DelayMyself(1, 0); Disable(); ScheduleSleepAESProcessEvent(event); }
    static void Watch(AESEvent *event) { Disable(); ScheduleNoSleepAESProcessEvent(event); }
    void Init(void) { card->work.routine = Recover; card->watch.routine = Watch; Watch(&card->watch); }
    void Isr(void) { ScheduleSleepAESProcessEvent(&card->work); CDoEndOfInterrupt(14); }`));

test('the same timeout routine is legal under the sleep option and illegal under no-sleep', async () => {
  const driver = (option: string) => `
    static void Expire(void) { DelayMyself(1, 0); }
    static AESEvent event = { .routine = Expire };
    void Poll(void) { Schedule${option}AESProcessEvent(&event); }`;
  expect((await analyze(driver('Sleep'))).findings).toEqual([]);
  expect((await analyze(driver('NoSleep'))).findings).toMatchObject([
    { finding: { rule: 'blocking-call', entry: 'TimeOut', level: 'non-blocking' } },
  ]);
});

test('an event that may hold either routine, and is scheduled both ways, is said and not guessed', () =>
  check(`
    static AESEvent event;
    static void Quick(void) { }
    static void Slow(void) { DelayMyself(1, 0); }
             // ^^^^ note: level
    void Init(int slow) { event.routine = slow ? Slow : Quick; }
    void Poll(int slow) {
      if (slow) ScheduleSleepAESProcessEvent(&event);
             // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ note: entry
      else ScheduleNoSleepAESProcessEvent(&event);
        // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ note: entry
    }`));

test('what cannot be resolved is said', () =>
  check(`
    extern void (*hook)(void), Elsewhere(void);
    void Init(void *handler) {
      Disable();
      SetHardwareInterrupt(1, handler, 0, 0, 0, 0);
   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ note: entry
      SetHardwareInterrupt(2, Elsewhere, 0, 0, 0, 0);
   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ note: entry
      hook();
   // ^^^^^^ note: call
    }`));
