import { buildSources, checkBuilt, stripped } from './fixture';
import { MEMORY_FIXTURES } from './memory-drivers';

export const driver = (code: string) => `#include <nwdriver.h>
#define OUT_OF_LINE __attribute__((noinline))
volatile int input;
${code}
void Unload(void) {}
LONG Initialize(void)
{
    LONG flags = SaveAndDisableInterrupts();
    SetHardwareInterrupt(14, Isr, 0, 0, 0, 0);
    RestoreInterrupts(flags);
    return 0;
}`;

/** The rule that each breaks when BROKEN is 1. */
export const FIXTURES: Record<string, [rule: string, code: string]> = {
  ...MEMORY_FIXTURES,
  'a constant argument': [
    'blocking-call',
    `
    OUT_OF_LINE void Wait(char sleep) { if (sleep) CRescheduleLast(); input = 1; }
    void Isr(void) { CDoEndOfInterrupt(14); Wait(BROKEN); }`,
  ],
  'a switch that becomes a jump table': [
    'blocking-call',
    `
    OUT_OF_LINE void Step(int state) {
        switch (state) {
        case 1: OutByte(0x80, 1); break;
        case 2: input = InWord(0x82); break;
        case 3: GetCurrentTime(); break;
        case 4: CRescheduleLast(); break;
        case 5: input++; break;
        }
        input = 0;
    }
    void Isr(void) { CDoEndOfInterrupt(14); Step(BROKEN ? 4 : 3); }`,
  ],
  'one field of a table of structures': [
    'blocking-call',
    `
    static void Quick(void) { input = 1; }
    static void Other(void) { input = 2; }
    static void Slow(void) { CRescheduleLast(); }
    struct { int id; void (*fast)(void), (*slow)(void); } table[] = { { 1, Quick, Quick }, { 2, Other, Slow } };
    void Isr(void) { CDoEndOfInterrupt(14); if (BROKEN) table[input].slow(); else table[input].fast(); }`,
  ],
  'a callback': [
    'blocking-call',
    `
    static void Quick(void) { input = 1; }
    static void Slow(void) { CRescheduleLast(); }
    OUT_OF_LINE void Twice(void (*action)(void)) { action(); action(); }
    void Elsewhere(void) { Twice(Slow); }
    void Isr(void) { CDoEndOfInterrupt(14); Twice(BROKEN ? Slow : Quick); }`,
  ],
  'two events in one card': [
    'blocking-call',
    `
    struct Card { int id; AESEvent quick, slow; } *card;
    static void Quick(void) { input = 1; }
    static void Slow(void) { CRescheduleLast(); }
    OUT_OF_LINE void Prepare(struct Card *card) { card->quick.routine = Quick; card->slow.routine = Slow; }
    void Isr(void) {
        CDoEndOfInterrupt(14);
        Prepare(card);
        ScheduleNoSleepAESProcessEvent(BROKEN ? &card->slow : &card->quick);
        ScheduleSleepAESProcessEvent(&card->slow);
    }`,
  ],
  'an event that is assigned as a whole': [
    'blocking-call',
    `
    struct Card { int id[9]; struct Timer { AESEvent event; int count[20]; } timer; } *card;
    static void Slow(void) { CRescheduleLast(); }
    OUT_OF_LINE void Prepare(struct Card *card) { card->timer = (struct Timer){ { .routine = Slow, .delay = input } }; }
    void Isr(void) {
        CDoEndOfInterrupt(14);
        Prepare(card);
        (BROKEN ? ScheduleNoSleepAESProcessEvent : ScheduleSleepAESProcessEvent)(&card->timer.event);
    }`,
  ],
  'flags that are saved through a pointer': [
    'interrupts-must-be-off',
    `
    OUT_OF_LINE void Lock(LONG *flags) { *flags = SaveAndDisableInterrupts(); }
    OUT_OF_LINE void Unlock(LONG *flags) { RestoreInterrupts(*flags); }
    static void Timer(AESEvent *event) {
        LONG flags;
        Lock(&flags);
        if (BROKEN) Unlock(&flags);
        ScheduleNoSleepAESProcessEvent(event);
        Unlock(&flags);
    }
    AESEvent timer = { .routine = Timer };
    void Isr(void) { CDoEndOfInterrupt(14); ScheduleNoSleepAESProcessEvent(&timer); }`,
  ],
  'a counted delay': [
    'interrupts-off-too-long',
    `
    OUT_OF_LINE void Delay(int count) { for (int i = 0; i < count; i++) InByte(0x80); }
    void Isr(void) { CDoEndOfInterrupt(14); Delay(BROKEN ? 30000 : 1000); }`,
  ],
  'a wait on the tick count': [
    'interrupts-off-too-long',
    `
    void Isr(void) { LONG start = GetCurrentTime(); CDoEndOfInterrupt(14); while (BROKEN && GetCurrentTime() - start < 2) {} }`,
  ],
  'an early return': [
    'isr-missing-eoi',
    `
    void Isr(void) { if (InByte(0x1F7) & 1) { input = 1; if (BROKEN) return; } CDoEndOfInterrupt(14); }`,
  ],
  'a write to the controller': [
    'isr-direct-eoi',
    `
    void Isr(void) { OutByte(BROKEN ? 0xA0 : 0xA1, 0x20); CDoEndOfInterrupt(14); }`,
  ],
  'a constant table of commands': [
    'blocking-call',
    `
    const struct { BYTE code, name[5], sleeps; } commands[] = { { 0x20 }, { 0xEC, "id", 1 }, { 0x30 } };
    OUT_OF_LINE void Run(BYTE n) { OutByte(0x1F7, commands[n].code); if (commands[n].sleeps) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Run(2); Run(BROKEN); }`,
  ],
  'a pointer to a row of a table': [
    'blocking-call',
    `
    const struct Command { int code, sleeps, time; } commands[] = { { 1, 0, 5 }, { 2, 1, 6 }, { 3, 0, 7 } };
    OUT_OF_LINE void Run(int n) { const struct Command *row = &commands[n]; input = row->time; if (row->sleeps) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Run(2); Run(BROKEN); }`,
  ],
  'a table that is written at an index': [
    'blocking-call',
    `
    struct { int code, sleeps; } commands[] = { { 1, 0 }, { 2, 1 }, { 3, 0 } };
    OUT_OF_LINE void Run(int n) { if (commands[n].sleeps) CRescheduleLast(); }
    void Learn(int n) { if (BROKEN) commands[n].sleeps = 1; }
    void (*learn)(int) = Learn;
    void Isr(void) { CDoEndOfInterrupt(14); Run(2); }`,
  ],
  'a table that a helper writes through its argument': [
    'blocking-call',
    `
    struct Command { int code, sleeps; } commands[] = { { 1, 0 }, { 2, 1 }, { 3, 0 } };
    OUT_OF_LINE void Run(int n) { if (commands[n].sleeps) CRescheduleLast(); }
    OUT_OF_LINE void Learn(struct Command *rows) { rows[1 + BROKEN].sleeps = InByte(0x80); }
    void Isr(void) { CDoEndOfInterrupt(14); Run(2); Learn(commands); }`,
  ],
  'a constant structure of options': [
    'blocking-call',
    `
    const struct Options { int tries, maySleep; } quick = { 3 }, patient = { 3, 1 };
    OUT_OF_LINE void Send(const struct Options *options) { if (options->maySleep) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Send(BROKEN ? &patient : &quick); }`,
  ],
  'a flag that nothing writes': [
    'blocking-call',
    `
    int debugging;
    void Isr(void) { CDoEndOfInterrupt(14); if (debugging) CRescheduleLast(); if (BROKEN) debugging = InByte(0x80); }`,
  ],
  'a flag whose address is kept in memory': [
    'blocking-call',
    `
    int debugging, *volatile setting;
    void Isr(void) { CDoEndOfInterrupt(14); if (debugging) CRescheduleLast(); if (BROKEN) setting = &debugging; }`,
  ],
  'a flag that the OS writes': [
    'blocking-call',
    `
    LONG slept;
    void Isr(void) { CDoEndOfInterrupt(14); if (slept) CRescheduleLast(); SetHardwareInterrupt(15, Isr, 0, 0, 0, BROKEN ? &slept : 0); }`,
  ],
  'a flag in a buffer that a port fills': [
    'blocking-call',
    `
    WORD identity[256];
    void Isr(void) { CDoEndOfInterrupt(14); if (identity[49]) CRescheduleLast(); if (BROKEN) InWords(0x1F0, identity, 256); }`,
  ],
  'a flag that is reached back from the event after it': [
    'blocking-call',
    `
    struct Card { int slow, id[3]; AESEvent event; };
    static void Work(AESEvent *event) { if (BROKEN) ((struct Card *)((char *)event - 16))->slow = 1; }
    struct Card card = { .event.routine = Work };
    void Isr(void) { CDoEndOfInterrupt(14); if (card.slow) CRescheduleLast(); ScheduleSleepAESProcessEvent(&card.event); }`,
  ],
  'bit-fields that are passed by value': [
    'blocking-call',
    `
    typedef struct { unsigned retry : 1, tries : 9, sleep : 1; } Options;
    OUT_OF_LINE void Send(Options options) { if (options.sleep) CRescheduleLast(); input = options.tries; }
    void Isr(void) { CDoEndOfInterrupt(14); Options options; options.sleep = BROKEN; options.retry = 1; options.tries = InByte(0x80); Send(options); }`,
  ],
  'bit-fields that are passed by pointer': [
    'blocking-call',
    `
    typedef struct { unsigned retry : 1, sleep : 1, tries : 4; } Options;
    OUT_OF_LINE void Send(Options *options) { if (options->sleep) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Options options = { .retry = 1, .sleep = BROKEN, .tries = 3 }; Send(&options); }`,
  ],
  'bit-fields in a card': [
    'blocking-call',
    `
    struct Card { int id; unsigned busy : 1, count : 10, mode : 2; int offset : 2; };
    OUT_OF_LINE void Wait(struct Card *card) { if (card->mode == 2 || card->offset < 0) CRescheduleLast(); }
    void Isr(struct Card *card) { CDoEndOfInterrupt(14); card->mode = 1 + BROKEN; card->offset = 1; card->busy = 1; Wait(card); }`,
  ],
  'one byte of a word of options': [
    'blocking-call',
    `
    struct Card { int id; LONG options; };
    OUT_OF_LINE void Wait(struct Card *card) { if (card->options & 0x10000) CRescheduleLast(); }
    void Isr(struct Card *card) { CDoEndOfInterrupt(14); card->options &= ~0x10000; if (BROKEN) card->options = InLong(0x80); Wait(card); }`,
  ],
  'options that are cleared as a whole': [
    'blocking-call',
    `
    typedef struct { int sizes[20], sleep; } Options;
    OUT_OF_LINE void Send(Options *options) { if (options->sleep) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Options options = { 0 }; if (BROKEN) options.sleep = 1; Send(&options); }`,
  ],
  'a large structure that is passed by value': [
    'blocking-call',
    `
    typedef struct { int sizes[30], sleep; } Options;
    OUT_OF_LINE Options Same(Options options) { return options; }
    OUT_OF_LINE void Send(Options options) { if (options.sleep) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Options options = { 0 }; options.sleep = BROKEN; Send(Same(options)); }`,
  ],
  'a comparison of 64 bits': [
    'blocking-call',
    `
    OUT_OF_LINE void Wait(long long time) { if (time < -5 || time >= 0x100000005) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Wait(-5); Wait(0x100000004 + BROKEN); }`,
  ],
  'a shift and a sum of 64 bits': [
    'blocking-call',
    `
    OUT_OF_LINE void Wait(unsigned long long bits, LONG more, int n) { if ((bits + more) >> n & 1) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Wait(0xFFFFFFFFFF, BROKEN, 40); Wait(1ULL << 33, 0, 1); }`,
  ],
  'a division': [
    'blocking-call',
    `
    OUT_OF_LINE void Wait(unsigned milliseconds) { if (milliseconds / 55) CRescheduleLast(); }
    void Isr(void) { CDoEndOfInterrupt(14); Wait(54 + BROKEN); }`,
  ],
  'a switch that becomes a mask': [
    'blocking-call',
    `
    OUT_OF_LINE void Wait(int mode) { switch (mode) { case 1: case 4: case 9: case 12: case 20: CRescheduleLast(); } }
    void Isr(void) { CDoEndOfInterrupt(14); Wait(8 + BROKEN); }`,
  ],
  'a switch that becomes a table of numbers': [
    'blocking-call',
    `
    OUT_OF_LINE int Ticks(int mode) { switch (mode) { case 0: return 5; case 1: return 0; case 2: return 9; case 3: return 77; case 4: return 3; } return 1; }
    void Isr(void) { CDoEndOfInterrupt(14); if (Ticks(1 + BROKEN)) CRescheduleLast(); }`,
  ],
  'a small function that says whether to sleep': [
    'blocking-call',
    `
    struct Card { int inIsr; };
    OUT_OF_LINE _Bool MaySleep(struct Card *card) { return !card->inIsr; }
    OUT_OF_LINE void Wait(struct Card *card) { if (MaySleep(card)) CRescheduleLast(); }
    void Isr(struct Card *card) { CDoEndOfInterrupt(14); card->inIsr = !BROKEN; Wait(card); }`,
  ],
  'two conditions that are tested twice': [
    'interrupts-must-be-off',
    `
    static void Timer(AESEvent *event) {
    LONG first = InLong(0x80), second = InLong(0x84);
    if (first > 1 && second) Disable();
    OutByte(0x80, 0);
    if (first > 1 && (BROKEN || second)) { ScheduleNoSleepAESProcessEvent(event); Enable(); }
    }
    AESEvent timer = { .routine = Timer };
    void Isr(void) { CDoEndOfInterrupt(14); ScheduleNoSleepAESProcessEvent(&timer); }`,
  ],
};

/** The rules that are broken with BROKEN as 1, and as 0, in a module with no symbols. */
export function rulesOfTwins(code: string, optimize, compiler?: string) {
  return Promise.all(
    ['1', '0'].map(async (broken) => {
      const module = await buildSources(
        { 't.c': driver(code.replaceAll('BROKEN', broken)) },
        optimize,
        compiler,
      );
      return [
        ...new Set(
          (await checkBuilt(stripped(module))).findings.map(({ finding }) => finding.rule),
        ),
      ];
    }),
  );
}
