const timer = (body: string) => `
    static void Timer(AESEvent *event) { ${body} }
    AESEvent timer = { .routine = Timer };
    void Isr(void) { CDoEndOfInterrupt(14); ScheduleNoSleepAESProcessEvent(&timer); }`;

const CONTEXT = `
    struct Context { unsigned mayBlock : 1; LONG screen; };
    static const struct Context atomic = { BROKEN }, relaxed = { 1 };
    OUT_OF_LINE void Breathe(const struct Context *context) { if (context && context->mayBlock) CRescheduleLast(); }
    OUT_OF_LINE void Wipe(BYTE *data, LONG count, const struct Context *context) { while (count--) { *data++ = 0; Breathe(context); } }`;

const lock = (fields: string, attribute = 'OUT_OF_LINE') => `
    struct Card { ${fields} } *volatile cards;
    ${attribute} void Lock(struct Card *card) { LONG flags = SaveAndDisableInterrupts(); if (card->depth++ == 0) card->saved = flags; }
    ${attribute} void Unlock(struct Card *card) { if (--card->depth == 0) RestoreInterrupts(card->saved); }`;

const NESTED = timer(`
    struct Card *card = cards;
    Lock(card); Other(); Lock(card); input = 1; Unlock(card);
    if (!BROKEN) Lock(card);
    Unlock(card);
    ScheduleNoSleepAESProcessEvent(event);
    if (!BROKEN) Unlock(card);`);

const NO_OTHER = 'OUT_OF_LINE void Other(void) { input = 2; }';

/** Drivers whose locals, options and counters lie in memory that looks like other memory. */
export const MEMORY_FIXTURES: Record<string, [rule: string, code: string]> = {
  'an event that is copied from a temporary, with a routine at the same offset of the card': [
    'blocking-call',
    `
    struct Card { int a, b, c; void (*submit)(void); AESEvent scan; } *volatile cards;
    static void Submit(void) { if (BROKEN) CRescheduleLast(); }
    static void Rescan(AESEvent *event) { DelayMyself(1, 0); }
    OUT_OF_LINE void Prepare(struct Card *card) { card->submit = Submit; card->scan = (AESEvent){ .routine = Rescan, .tag = (void *)InLong(0x80) }; }
    OUT_OF_LINE void Service(struct Card *card) { card->submit(); ScheduleSleepAESProcessEvent(&card->scan); }
    void Isr(void) { CDoEndOfInterrupt(14); Service(cards); Prepare(cards); }`,
  ],
  'the routine of an event that is copied from a temporary': [
    'blocking-call',
    `
    struct Card { int a; AESEvent scan; } *volatile cards;
    static void Rescan(AESEvent *event) { if (BROKEN) DelayMyself(1, 0); }
    OUT_OF_LINE void Prepare(struct Card *card) { card->scan = (AESEvent){ .routine = Rescan, .tag = (void *)InLong(0x80) }; }
    void Isr(void) { CDoEndOfInterrupt(14); Prepare(cards); ScheduleNoSleepAESProcessEvent(&cards->scan); }`,
  ],
  'the guard of a loop that runs once, beside a structure on the stack': [
    'interrupts-must-be-off',
    `
    typedef struct { BYTE minute, second, frame; } Time;
    Time where;
    OUT_OF_LINE Time ToTime(long n) { Time time = { n / 4500, n % 4500 / 75, n % 75 }; return time; }
    ${timer(`
        for (LONG flags = SaveAndDisableInterrupts(), left = 1 + BROKEN; left; RestoreInterrupts(flags), left = BROKEN ? left - 1 : 0)
            ScheduleNoSleepAESProcessEvent(event);
        where = ToTime(InByte(0x80));`)}`,
  ],
  'a local that a callee changes': [
    'blocking-call',
    `
    OUT_OF_LINE void Choose(int *sleep) { *sleep = BROKEN; }
    void Isr(void) { int sleep = 0; CDoEndOfInterrupt(14); Choose(&sleep); if (sleep) CRescheduleLast(); }`,
  ],
  'a local that a loop waits for an interrupt to change': [
    'blocking-call',
    `
    volatile int *volatile published;
    ${timer(`
        volatile int done = 0;
        published = &done;
        Enable();
        while (InByte(0x80)) if (done) { if (BROKEN) CRescheduleLast(); break; }
        Disable();`)}`,
  ],
  'constant options after a store through another pointer': [
    'blocking-call',
    `${CONTEXT}
    static void Scrub(AESEvent *event) { Wipe((BYTE *)input, input, &relaxed); }
    void Isr(void) { AESEvent *event = (AESEvent *)input; CDoEndOfInterrupt(14); Wipe((BYTE *)input, input, &atomic);
        event->routine = Scrub; ScheduleSleepAESProcessEvent(event); }`,
  ],
  'a bit-field whose neighbour is given a value that is not known': [
    'blocking-call',
    `
    struct Card { unsigned sleep : 1, unit : 3; } *volatile cards;
    OUT_OF_LINE void Wait(struct Card *card) { if (card->sleep) CRescheduleLast(); }
    void Isr(void) { struct Card *card = cards; CDoEndOfInterrupt(14); card->sleep = BROKEN; card->unit = InByte(0x80); Wait(card); }`,
  ],
  'constant options that are left on the stack for a call through a pointer': [
    'blocking-call',
    `${CONTEXT}
    static void Done(void) { input = 1; }
    void Isr(void) { void (*volatile done)(void) = Done; CDoEndOfInterrupt(14); Wipe((BYTE *)input, input, &atomic); done(); }`,
  ],
  'options that a call through a pointer changes': [
    'blocking-call',
    `
    static int sleep, other;
    static void Set(int *flag) { *flag = InByte(0x80); }
    OUT_OF_LINE void Wait(int *flag) { if (*flag) CRescheduleLast(); }
    void Isr(void) { void (*volatile set)(int *) = Set; CDoEndOfInterrupt(14); Wait(&sleep); if (BROKEN) set(&sleep); }`,
  ],
  'a counted lock at the start of a structure': [
    'interrupts-must-be-off',
    `${lock('int depth; LONG saved;')} ${NO_OTHER} ${NESTED}`,
  ],
  'a counted lock of one byte': [
    'interrupts-must-be-off',
    `${lock('LONG saved; BYTE depth;')} ${NO_OTHER} ${NESTED}`,
  ],
  'a counted lock whose offset other structures use': [
    'interrupts-must-be-off',
    `${lock('LONG base, saved; int depth;')}
    struct Request { LONG a, b; WORD code; BYTE function; } *volatile request;
    OUT_OF_LINE void Other(void) { request->code = 0; input = request->function; }
    ${NESTED}`,
  ],
  'a counted lock that is inlined': [
    'interrupts-must-be-off',
    `${lock('LONG saved; volatile int depth;', 'static inline __attribute__((always_inline))')} ${NO_OTHER} ${NESTED}`,
  ],
  'a count of something else, under a lock that counts at the same offset': [
    'blocking-call',
    `${lock('int depth; LONG saved;')}
    struct Queue { int length; } *volatile queues;
    ${timer(`
        struct Card *card = cards;
        struct Queue *queue = queues;
        Lock(card); queue->length++; Unlock(card);
        if (BROKEN && queue->length > 3) CRescheduleLast();`)}`,
  ],
};
