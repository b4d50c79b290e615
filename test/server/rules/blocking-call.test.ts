import { expect, test } from 'vitest';
import { findRoutine, ROUTINE_NAMES } from '../../../runtime/spec/routines';
import { analyze, check, pathOf } from '../analysis/fixture';

const callOf = (name: string) =>
  `${name}(${findRoutine(name)!
    .parameters.map(() => '0')
    .join(', ')});`;
const blockingCalls = async (fixture: string) =>
  (await analyze(fixture)).findings.filter(({ finding }) => finding.rule === 'blocking-call');

test.each(ROUTINE_NAMES.filter((name) => findRoutine(name)!.blocking))(
  '%s fires at each level that may not block, and only there',
  async (name) => {
    const entries = ['Isr', 'Poll', 'Timer', 'Worker', 'Init'];
    const found = await blockingCalls(
      entries.map((entry) => `void ${entry}(void) { ${callOf(name)} }`).join('\n'),
    );
    expect(found.map(({ finding }) => [finding.entry, finding.level])).toEqual([
      ['ISR', 'interrupt'],
      ['IOPoll', 'non-blocking'],
      ['TimeOut', 'non-blocking'],
    ]);
  },
);

test('no other routine fires', async () => {
  const others = ROUTINE_NAMES.filter(
    (name) => !findRoutine(name)!.blocking && !findRoutine(name)!.noReturn,
  );
  const found = await blockingCalls(
    `void Poll(void) { ${others.map(callOf).join(' ')} CRescheduleLast(); }`,
  );
  expect(found.map(({ finding }) => finding.message.split(' ')[0])).toEqual(['CRescheduleLast']);
});

test('a sleep ten helpers down, on a failure path, in another file', async () => {
  const helpers = [1, 2, 3, 4, 5, 6, 7, 8, 9]
    .map((n) => `void Step${n}(WORD port) { Step${n + 1}(port); }`)
    .join(' ');
  const {
    findings: [{ finding, related }],
  } = await check(`
    void Isr(void) { CDoEndOfInterrupt(14); Step1(0x1F7); }
    ${helpers}
    //- reset.c
    void Step10(WORD port) { if (InByte(port) & 1) DelayMyself(1, 0); }
                                                // ^^^^^^^^^^^^^^^^^ blocking-call
  `);
  expect(finding).toMatchObject({
    severity: 'error',
    file: pathOf('reset.c'),
    line: 2,
    function: 'Step10',
    entry: 'ISR',
    level: 'interrupt',
  });
  expect(finding.path.map((place) => place.function)).toEqual([
    'Isr',
    ...Array.from({ length: 10 }, (_, n) => `Step${n + 1}`),
  ]);
  expect(related.slice(0, 2).map(({ message }) => message)).toEqual([
    'Entered as the ISR Isr, at interrupt level',
    'Isr calls Step1',
  ]);
  expect(finding.message).toContain('ScheduleSleepAESProcessEvent');
});

test('a sleep through a table of function pointers', () =>
  check(`
    static void Read(void) {}
    static void Format(void) { DelayMyself(1, 0); }
                            // ^^^^^^^^^^^^^^^^^ blocking-call
    static void (*const handlers[])(void) = { Read, Format };
    void Poll(void *disk, IORequest *request) { handlers[request->function](); }`));

test('a constant index picks one entry of a table', () =>
  check(`
    enum { READ, FORMAT };
    static void Read(void) {}
    static void Format(void) { DelayMyself(1, 0); }
    static void (*const handlers[])(void) = { [FORMAT] = Format, [READ] = Read };
    static void Run(int what) { (*handlers[what])(); }
    void Poll(void) { Run(READ); }
    void Init(void) { Run(FORMAT); }`));

test('a sleep hidden in a macro', () =>
  check(`
    #define PAUSE(n) DelayMyself(n, 0)
    #define RESET(port) do { OutByte(port, 4); PAUSE(2); } while (0)
    #define TRY(call) call
    void Poll(void) {
      RESET(0x3F6);
   // ^^^^^^^^^^^^ blocking-call
      TRY(CRescheduleLast());
       // ^^^^^^^^^^^^^^^^^ blocking-call
    }`));

const WAIT = 'static void Wait(int maySleep) { while (InByte(0x1F7) & 0x80) if (maySleep) ';

test('a helper that sleeps when its argument says so', () =>
  check(`
    static void Wait(int maySleep) { while (InByte(0x1F7) & 0x80) if (maySleep) DelayMyself(1, 0); }
                                                                             // ^^^^^^^^^^^^^^^^^ blocking-call
    void Isr(void) { CDoEndOfInterrupt(14); Wait(0); Wait(1); }`));

test('...and a caller that says no', () =>
  check(`
    ${WAIT}DelayMyself(1, 0); }
    static void Reset(int flags) { Wait(!(flags & 2)); }
    void Isr(void) { CDoEndOfInterrupt(14); Wait(0); Reset(2 | 4); Reset(InByte(1) ? 2 : 3); }
    void Init(void) { Wait(1); }`));

test('a count of zero, a null pointer and a switch all say no', () =>
  check(`
    enum Mode { SPIN, SLEEP, YIELD };
    static void Pause(LONG ticks) { while (ticks--) DelayMyself(1, 0); }
    static void Wait(ResourceTag *tag) { if (tag != NULL) DelayMyself(1, tag); }
    static void Idle(enum Mode mode) { switch (mode) { case SLEEP: Pause(1); case YIELD: CRescheduleLast(); break; default: InByte(0x80); } }
    void Poll(void) { Pause(0); Wait(NULL); Idle(SPIN); }`));

test('a mode that the caller sets in memory says no', () =>
  check(`
    typedef struct { int inIsr; } Card;
    static Card *card; static int polling;
    static int MaySleep(Card *c) { return !c->inIsr; }
    static void Wait(Card *c) { if (MaySleep(c)) DelayMyself(1, 0); }
    static void Service(void) { Wait(card); }
    static void Settle(void) { if (!polling) CRescheduleLast(); }
    void Isr(void) { card->inIsr = 1; Service(); card->inIsr = 0; CDoEndOfInterrupt(14); }
    void Poll(void) { polling = 1; Settle(); polling = 0; }`));

test('...but not after it is cleared, nor for another card', () =>
  check(`
    typedef struct { int inIsr; } Card;
    static void Wait(Card *c) { if (!c->inIsr) DelayMyself(1, 0); }
                                            // ^^^^^^^^^^^^^^^^^ blocking-call
    static void Settle(Card *c) { if (!c->inIsr) CRescheduleLast(); }
                                              // ^^^^^^^^^^^^^^^^^ blocking-call
    static void Leave(Card *c) { c->inIsr = 0; }
    void Poll(Card *a, Card *b) { a->inIsr = 1; Settle(b); a->inIsr = 1; Leave(a); Wait(a); }`));

test('a structure of options says no, or yes', () =>
  check(`
    typedef struct { int tries, maySleep; } Options;
    static const Options quick = { 3 }, patient = { 3, 1 };
    static void Send(const Options *options) { if (options->maySleep) DelayMyself(1, 0); }
    static void Receive(Options options) { if (options.maySleep) DelayMyself(2, 0); }
    static void Reset(const Options *options) { if (options->maySleep) DelayMyself(3, 0); }
                                                                    // ^^^^^^^^^^^^^^^^^ blocking-call
    void Poll(void) { Options once = { .tries = 1 }; Send(&once); Receive(once); Send(&quick); Receive(quick); Reset(&patient); }`));

test('a count or a bit says no', () =>
  check(`
    static int depth; static LONG options;
    static void Wait(void) { if (depth == 0 && !(options & 4)) DelayMyself(1, 0); }
    static void Send(LONG how) { if (how & 1) CRescheduleLast(); }
    void Isr(void) { depth++; Wait(); depth--; CDoEndOfInterrupt(14); }
    void Poll(void) { options |= 4; Wait(); options &= ~4; Send(InLong(1) & ~1); }`));

test("a table's own column says which routines may sleep", () =>
  check(`
    enum { SLEEPS = 2 };
    static void Status(void) { }
    static void Format(void) { DelayMyself(1, 0); } // nwdrv-level: blocking
    static void Eject(void) { DelayMyself(1, 0); }
                           // ^^^^^^^^^^^^^^^^^ blocking-call
    static const struct Control { BYTE code; void (*run)(void); int flags; } controls[] = { { 1, Status }, { 2, Format, SLEEPS | 1 }, { 3, Eject, 1 }, { 0 } };
    void Poll(void *card, IOCTLRequest *request) {
      for (const struct Control *control = controls; control->code; control++)
        if (control->code == request->subfunction && !(control->flags & SLEEPS)) control->run();
    }`));

test('a no-sleep timer calls an innocent-looking register helper', () =>
  check(`
    static BYTE ReadRegister(int index) { OutByte(0x70, index); CYieldIfNeeded(); return InByte(0x71); }
                                                             // ^^^^^^^^^^^^^^^^ blocking-call
    void Timer(void) { ReadRegister(3); }`));

test('one field holds interrupt-level routines, and another of the same type blocking ones', () =>
  check(`
    typedef struct { void (*service)(void); void (*reset)(void); } Ops;
    static void Service(void) { CDoEndOfInterrupt(14); }
    static void Reset(void) { DelayMyself(1, 0); }
    static const Ops chips[] = { { Service, Reset }, { .reset = Reset, .service = Service }, Service, Reset };
    static const Ops *ops;
    void Init(int chip) { ops = &chips[chip]; ops->reset(); }
    void Isr(void) { ops->service(); }`));

test('two tables of one type stay apart', () =>
  check(`
    typedef struct { void (*wait)(void); } Ops;
    typedef struct { const Ops *fast, *slow; Ops copy; } Card;
    static void Spin(void) {}
    static void Sleep(void) { DelayMyself(1, 0); }
    static void Nap(void) { DelayMyself(2, 0); }
                         // ^^^^^^^^^^^^^^^^^ blocking-call
    static const Ops spinning = { Spin }, sleeping = { Sleep }, napping = { Nap };
    static void Wait(const Ops *ops) { ops->wait(); }
    void Init(Card *card) { card->fast = &spinning; card->slow = &sleeping; card->copy = napping; Wait(card->slow); }
    void Poll(Card *card) { Wait(card->fast); Wait(&card->copy); }`));

test('a callback is judged with the caller that passes it', () =>
  check(`
    static void Each(void (*visit)(int)) { for (int unit = 0; unit < 2; unit++) visit(unit); }
    static void Kick(int unit) { OutByte(0x1F6, unit); }
    static void Probe(int unit) { DelayMyself(unit, 0); }
    static void Flush(int unit) { DelayMyself(unit, 0); }
                               // ^^^^^^^^^^^^^^^^^^^^ blocking-call
    void Init(void) { Each(Probe); }
    void Poll(void) { Each(Kick); Each(&Flush); }`));

test('a pointer to the OS routine itself', () =>
  check(`
    static void (*yield)(void);
    void Init(int old) { yield = old ? CRescheduleLast : CYieldIfNeeded; }
    void Poll(void) { yield(); }
                   // ^^^^^^^ blocking-call
  `));

test('recursion, direct and mutual', () =>
  check(`
    static void Odd(int n);
    static void Even(int n) { if (n) Odd(n - 1); }
    static void Odd(int n) { if (n == 5) DelayMyself(1, 0); Even(n - 1); }
                                      // ^^^^^^^^^^^^^^^^^ blocking-call
    static void Walk(int depth, int maySleep) { if (maySleep) CRescheduleLast(); if (depth) Walk(depth - 1, maySleep); }
    void Poll(void) { Even(1000); Walk(9, 0); }`));

test('a helper that is entered again with another callback', () =>
  check(`
    static void Apply(void (*action)(int), int mode) { action(mode); }
    static void Inner(int mode) { if (mode == 3) CRescheduleLast(); if (mode == 4) DelayMyself(1, 0); }
                                              // ^^^^^^^^^^^^^^^^^ blocking-call
    static void Outer(int mode) { Apply(Inner, mode + 1); }
    void Poll(void) { Apply(Outer, 2); }`));

test('the call is in a comment, a string, an inactive branch or dead code', () =>
  check(`
    #define SLOW 0
    void Poll(void) {
      /* DelayMyself(1, 0); */ // DelayMyself(1, 0);
      OutputToScreen(0, "DelayMyself(1, 0); \\" DelayMyself(1, 0);");
    #if SLOW || defined(DEBUG)
      DelayMyself(1, 0);
    #endif
      if (SLOW) DelayMyself(1, 0);
      goto out;
      DelayMyself(1, 0);
    out:
      Abend("");
      DelayMyself(1, 0);
    }`));

test('one bug under several wrappers and entry points is one finding, at the strictest level', async () => {
  const { findings } = await check(`
    static void Sleep(int ticks) { DelayMyself(ticks, 0); }
                                // ^^^^^^^^^^^^^^^^^^^^^ blocking-call
    static void Short(void) { Sleep(1); }
    static void Long(void) { Sleep(9); Short(); }
    void Poll(void) { Short(); }
    void Isr(void) { Long(); Short(); CDoEndOfInterrupt(14); }`);
  expect(findings[0].finding.level).toBe('interrupt');
});

test('code after a wait for an interrupt is reached', () =>
  check(`
    static int done;
    static int IsDone(void) { return done; }
    void Timer(void) { done = 0; while (!IsDone()); DelayMyself(1, 0); }
                                                 // ^^^^^^^^^^^^^^^^^ blocking-call
  `));

test("the driver's own function of the same name is not the OS's", () =>
  check(`
    static void DelayMyself(int ticks) { }
    void Poll(void) { DelayMyself(1); }`));

test('static functions of one name stay apart', () =>
  check(`
    static void Pause(void) { }
    void Poll(void) { Pause(); }
    //- other.c
    static void Pause(void) { DelayMyself(1, 0); }
    void Init(void) { Pause(); }`));

test('a constant table says which commands sleep', () =>
  check(`
    static const BYTE slow[] = { 0, 1 };
    static const struct { BYTE code, sleeps; } commands[] = { { 0x20 }, [2] = { 0xEC, 1 } };
    static BYTE changing[] = { 0 };
    static void Quick(int n) { if (slow[n] || commands[n].sleeps || commands[n + 1].sleeps) CRescheduleLast(); }
    static void Slow(int n) { if (commands[n].sleeps) CRescheduleLast(); }
    //                                                ^^^^^^^^^^^^^^^^^ blocking-call
    static void Maybe(int n) { if (changing[n]) CRescheduleLast(); }
    //                                          ^^^^^^^^^^^^^^^^^ blocking-call
    void Poll(void) { Quick(0); Slow(2); Maybe(0); }`));

test("a header's static function needs no level in a source that never calls it", () =>
  check(`
    #include "wait.h"
    void Init(void) { Wait(); }
    //- other.c
    #include "wait.h"
    //- wait.h
    static void Wait(void) { CRescheduleLast(); }`));

test('a sleep that two entry points wrongly reach names both', async () => {
  const {
    findings: [{ related }],
  } = await check(`
    static void Nap(void) { DelayMyself(1, 0); }
                         // ^^^^^^^^^^^^^^^^^ blocking-call
    void Isr(void) { Nap(); CDoEndOfInterrupt(14); }
    void Poll(void) { Nap(); Nap(); }
    void Worker(void) { Nap(); }`);
  expect(related.map(({ message }) => message).slice(1)).toEqual([
    'Isr calls Nap',
    'Also wrong when reached from the IOPoll routine Poll',
  ]);
});
