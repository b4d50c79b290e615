// Each case is correct code, and turns into a bug when the text between « and » takes its other form.
import { test } from 'vitest';
import { expectTwins } from './twins';

test.each(
  Object.entries({
    'a state that the caller has ruled out': `
    enum { IDLE, MOVING, RESETTING }; static struct Card { int state; } card;
    static void Step(struct Card *card) { switch (card->state) { case MOVING: InByte(1); break; case RESETTING: Sleep(); } }
    void Poll(void) { if (card.state != «RESETTING¦MOVING») Step(&card); }`,
    'an argument that is one of two': `
    static void Perform(int what) { if (what == 2) Sleep(); }
    void Poll(int *what) { if (*what == 1 || *what == «3¦2») Perform(*what); }`,
    'the cases that lead to a call': `
    static void Perform(int what) { if (what == 2) Sleep(); }
    void Poll(int what) { switch (what) { case 1: case «3¦2»: Perform(what); } }`,
    'a predicate that is an expression': `
    static int IsSlow(IOCTLRequest *request) { return request->subfunction == 4 || request->subfunction == «9¦8»; }
    static void Perform(IOCTLRequest *request) { switch (request->subfunction) { case 4: case 9: Sleep(); } }
    void Poll(IOCTLRequest *request) { if (!IsSlow(request)) Perform(request); }`,
    'a predicate that is a switch': `
    static int IsSlow(int what) { switch (what) { case 4: case «9¦8»: return 1; } return 0; }
    static void Perform(int what) { if (what == 4 || what == 9) Sleep(); }
    void Poll(int what) { if (IsSlow(what)) return; Perform(what); }`,
    'the first part of a table of routines': `
    static void Quick(void) { }
    static void (*const steps[])(void) = { Quick, Quick, Sleep };
    void Poll(unsigned state) { if (state < «2¦3») steps[state](); }`,
    'a row that is set aside': `
    static void Quick(void) { }
    static void (*const steps[])(void) = { Quick, Sleep, Quick };
    void Poll(int what) { if (what > 2 || what == «1¦2») return; steps[what](); }`,
    'a retry that never comes': `
    static void Try(int tries) { for (int n = 0; n < tries; n++) { if (n > 0) Sleep(); if (InByte(1)) return; } }
    void Poll(void) { Try(«1¦2»); }`,
    'a delay that is too short to sleep': `
    static void Wait(LONG microseconds) { if (microseconds >= 55000) Sleep(); }
    void Poll(void) { Wait(«InByte¦InWord»(1)); }`,
    'an argument that its parameter narrows': `
    static void Wait(«BYTE¦WORD» ticks) { if (ticks) Sleep(); }
    void Poll(void) { Wait(0x100); }`,
    'a signed byte': `
    static «signed¦unsigned» char Level(int raw) { return raw; }
    void Poll(void) { if (Level(0xFF) > 0) Sleep(); }`,
    'a status whose top bit makes it negative': `
    void Poll(void) { «BYTE¦char» status = InByte(1); if (status < 0) Sleep(); }`,
    'a large number that is cut to a byte': `
    void Poll(int count) { if (count < 300) return; «int¦BYTE» low = count; if (low < 10) Sleep(); }`,
    'a character': "void Poll(void) { if ('«\\177¦\\377»' < 0) Sleep(); }",
    'a limit from a header of the compiler': `
    #include <limits.h>
    void Poll(void) {
    #if INT_MAX «<¦>» 65536
      Sleep();
    #endif
    }`,
    'a word that the port is read into': `
    void Poll(void) { WORD status = 0, other; InWords(1, &«other¦status», 1); if (status) Sleep(); }`,
    'a structure that a helper fills as bytes': `
    static void Get(BYTE *to, int count) { while (count--) *to++ = InByte(1); }
    void Poll(void) { struct { BYTE key, code; } sense, other; sense.code = 0; Get((BYTE *)&«other¦sense», 2); if (sense.code) Sleep(); }`,
    'a mode beside a buffer that is filled': `
    struct Card { int isQuick; WORD data[256]; };
    static void Read(void *context) { struct Card *card = context; InWords(1, card->data, 256); }
    void Poll(struct Card *card) { card->isQuick = «1¦0»; Read(card); if (!card->isQuick) Sleep(); }`,
    'two members of a union': `
    void Poll(void) { «struct¦union» { WORD word; BYTE bytes[2]; } both; both.word = 0; both.bytes[1] = InByte(1); if (both.word) Sleep(); }`,
    'a flag that a loop has waited for': `
    static int done;
    void Timer(void) { done = 0; for (int n = 0; n < 1000«¦ && !done»; n++) InByte(1); if (done) Sleep(); }`,
    'a row that two tests together rule out': `
    static void Quick(void) { }
    static const struct Row { int isSlow; void (*run)(void); } rows[] = { { 0, Quick }, { 1, Sleep } };
    void Poll(unsigned n) { const struct Row *row = n < 2 ? &rows[n] : 0; if (row && «¦!»row->isSlow) return; if (row) row->run(); }`,
    'operations that memcpy brings': `
    static void Quick(void) { }
    static struct Operations { void (*run)(void); } chosen, quick = { Quick }, slow = { Sleep };
    void Init(void) { memcpy(&chosen, &«quick¦slow», sizeof chosen); }
    void Poll(void) { chosen.run(); }`,
    'a constant table inside the function': `
    void Poll(void) { static const BYTE sleeps[] = { 1, 0 }; if (sleeps[«1¦0»]) Sleep(); }`,
    'a sector count of 256, which is 0 in a byte': `
    void Poll(int count) { if (count < 1 || count > «255¦256») return; BYTE low = count; if (low == 0) Sleep(); }`,
    'the same count as an argument': `
    static void Start(BYTE count) { if (count == 0) Sleep(); }
    void Poll(int count) { if (count >= 1 && count <= «255¦256») Start(count); }`,
    'a state after a wait for it to change': `
    static int state;
    static int IsBusy(void) { return state == 1; }
    void Timer(void) { state = 1; «IsBusy();¦while (IsBusy());» if (state != 1) Sleep(); }`,
    'a byte that a helper counts on': `
    static «int¦BYTE» Next(int n) { return n + 1; }
    void Poll(void) { if (Next(InByte(1)) == 0) Sleep(); }`,
    'a byte of a word that is set through a cast': `
    void Poll(void) { LONG word = 0, other; ((BYTE *)&«other¦word»)[1] = InByte(1); if (word) Sleep(); }`,
    'a predicate that a loop waits for': `
    static int state;
    static int IsBusy(void) { return state == 1; }
    void Timer(void) { if (!IsBusy()) return; «if (!IsBusy()) Sleep();¦for (int n = 0; n < 9; n++) if (!IsBusy()) { Sleep(); break; }» }`,
    'a truth value': `
    static void Wait(«_Bool¦BYTE» isQuick) { if (!isQuick) Sleep(); }
    void Poll(void) { Wait(0x100); }`,
    'a constant of 64 bits': `
    static void Wait(unsigned long long time) { if (time > 1000) Sleep(); }
    void Poll(void) { Wait(1ULL << «3¦32»); }`,
    'a field of the block that a helper returns': `
    static struct Block { int flags; } pool[4];
    static struct Block *Make(int flags) { struct Block *block = &pool[InByte(1) & 3]; block->flags = flags; return block; }
    static void Run(struct Block *block) { if (block->flags & 2) Sleep(); }
    void Poll(void) { Run(Make(«1¦3»)); }`,
    'a command that memset has cleared': `
    struct Command { int waits; BYTE code; };
    static void Run(struct Command *command) { if (command->waits) Sleep(); }
    void Poll(void) { struct Command command; memset(&command, «0¦1», sizeof command); command.code = 3; Run(&command); }`,
    'the first byte of a command': `
    static void Run(const BYTE *command) { if (command[0] == 0x1B) Sleep(); }
    void Poll(void) { BYTE command[6] = { «3¦0x1B», 0, 0, 0, 0x1B, 0 }; Run(command); }`,
    'a bit that helpers set and test': `
    static LONG flags;
    static void Set(int bit, LONG *word) { *word |= 1UL << bit; }
    static int Has(int bit, LONG *word) { return *word >> bit & 1; }
    static void Wait(void) { if (!Has(2, &flags)) Sleep(); }
    void Poll(void) { Set(«2¦3», &flags); Wait(); }`,
    'options that are put together': `
    static void Run(LONG options) { if (options & 1) Sleep(); }
    void Poll(LONG tries, LONG unit) { Run((tries & 7) << «1¦0» | (unit & 0x30)); }`,
    'the size of a structure': `
    struct Small { LONG a[2]; WORD b, c; }; struct Large { struct Small many[400]; };
    static void Copy(LONG size) { if (size > 4096) Sleep(); }
    void Poll(void) { Copy(sizeof(struct «Small¦Large»)); }`,
    'a constant that a macro asks about': `
    #define WAIT(n) (__builtin_constant_p(n) && (n) <= 5 ? (void)InByte(n) : Sleep())
    void Poll(int n) { WAIT(«2¦n»); }`,
    'a mode that picks how an event is scheduled': `
    static AESEvent event; static int isSlow;
    static void Later(void) { if (isSlow) ScheduleSleepAESProcessEvent(&event); else ScheduleNoSleepAESProcessEvent(&event); }
    void Poll(void) { event.routine = Sleep; isSlow = «1¦0»; Later(); }`,
    'the event that a routine was called for': `
    static AESEvent slow, fast;
    static void Both(AESEvent *event) { if (event «==¦!=» &slow) Sleep(); }
    void Poll(void) { slow.routine = fast.routine = Both; ScheduleNoSleepAESProcessEvent(&fast); ScheduleSleepAESProcessEvent(&slow); }`,
    'a table of operations that says which of them sleep': `
    static void Quick(void) { }
    static const struct Operations { int sleeps; void (*reset)(void); } first = { 0, Quick }, second = { «1¦0», Sleep }, *chosen;
    void Init(void) { chosen = InByte(1) ? &first : &second; }
    void Poll(void) { if (!chosen->sleeps) chosen->reset(); }`,
    'a callback beside an event that is the first field': `
    static struct Task { AESEvent event; void (*run)(void); } task;
    static void Thunk(AESEvent *event) { ((struct Task *)event)->run(); }
    void Poll(void) { task.run = Sleep; task.event.routine = Thunk; Schedule«¦No»SleepAESProcessEvent(&task.event); }`,
    'a callback in the structure that holds an event': `
    static struct Card { void (*reset)(void); AESEvent event; } cards[2];
    static void Thunk(AESEvent *event) { ((struct Card *)((char *)event - offsetof(struct Card, event)))->reset(); }
    void Poll(int n) { cards[n].reset = Sleep; cards[n].event.routine = Thunk; Schedule«¦No»SleepAESProcessEvent(&cards[n].event); }`,
  }),
)('blocking-call: %s', (_, source) => expectTwins('blocking-call', source));

test.each(
  Object.entries({
    'two locks of one type': `
    static struct Lock { LONG flags; } outer, inner;
    static void Take(struct Lock *lock) { lock->flags = SaveAndDisableInterrupts(); }
    static void Give(struct Lock *lock) { RestoreInterrupts(lock->flags); }
    void Timer(void) { Take(&outer); Take(&inner); Give(&«inner¦outer»); Free(0); Give(&«outer¦inner»); Enable(); }`,
    'flags that come back in a structure': `
    struct Guard { LONG flags; int spare; };
    static struct Guard Enter(void) { struct Guard guard; guard.flags = SaveAndDisableInterrupts(); return guard; }
    void Timer(void) { struct Guard guard = Enter(); «Free(0); RestoreInterrupts(guard.flags);¦RestoreInterrupts(guard.flags); Free(0);» }`,
    'a bound that is tested again in other words': `
    void Timer(LONG size) { Disable(); if (size > 512) Enable(); if (size >= «513¦514») Disable(); Free(0); Enable(); }`,
    "Watcom's bytes for a string instruction and a delay": `
    #pragma aux Move = 0xF3 0x66 0x6F 0xEB 0x00 0xE6 0x80 «0xFA¦0x90» parm [dx] [esi] [ecx];
    void Timer(void) { Move(1, 0, 256); Free(0); Enable(); }`,
  }),
)('interrupts-must-be-off: %s', (_, source) => expectTwins('interrupts-must-be-off', source));

test.each(
  Object.entries({
    'an index that comes with the lock': `
    static int Claim(void) { Disable(); for (int n = 0; n < 4; n++) if (InByte(n)) return n; Enable(); return -1; }
    void Timer(void) { if (Claim() «<¦<=» 0) return; Enable(); }`,
    'an element that comes with the lock': `
    static int slots[4];
    static int *Claim(int n) { Disable(); if (!slots[n]) return &slots[n]; Enable(); return 0; }
    void Timer(int n) { if (!Claim(n)«¦ || n») return; Enable(); }`,
    'two saves, each on its own condition': `
    void Timer(int *on) {
      int a = on[0], b = on[1]; LONG first = 0, second = 0;
      if (a) first = SaveAndDisableInterrupts();
      if (b) second = SaveAndDisableInterrupts();
      if (b) RestoreInterrupts(second);
      if («a¦a && b») RestoreInterrupts(first);
    }`,
    'a nested save on one path, which is one finding': `
    void Timer(void) {
      LONG outer = SaveAndDisableInterrupts(), inner;
      if (InByte(1)) { «inner¦outer» = SaveAndDisableInterrupts(); RestoreInterrupts(«inner¦outer»); }
      RestoreInterrupts(outer);
    }`,
  }),
)('interrupt-flag-imbalance: %s', (_, source) => expectTwins('interrupt-flag-imbalance', source));

test.each(
  Object.entries({
    'a counter that wraps': 'void Poll(void) { «BYTE¦WORD» n = 0; do InByte(0x80); while (--n); }',
    'a loop that ends the body of another':
      'void Poll(void) { int turns = «10¦100», n; while (turns--) { n = 1000; while (n--) InByte(1); } }',
    'a helper that says whether the time is up': `
    static int IsUp(LONG end) { if (GetCurrentTime() >= end) return 1; return 0; }
    void Timer(void) { LONG end = GetCurrentTime() + 2; «¦Disable();» while (!IsUp(end)); Enable(); }`,
    'a call in parentheses before a minus': `
    #define BEFORE(a, b) ((long)((a) - (b)) < 0)
    void Timer(void) { LONG end = GetCurrentTime() + 2; «¦Disable();» while (BEFORE(GetCurrentTime(), end)); Enable(); }`,
  }),
)('interrupts-off-too-long: %s', (_, source) => expectTwins('interrupts-off-too-long', source));

test('isr-missing-eoi: a count of what was handled', () =>
  expectTwins(
    'isr-missing-eoi',
    `
  LONG SharedIsr(void) { int n = 0; while (InByte(1)) n++; if (n > «0¦1») CDoEndOfInterrupt(11); return n ? 0 : 1; }`,
  ));

test('isr-direct-eoi: the specific form', () =>
  expectTwins(
    'isr-direct-eoi',
    `
  void Isr(void) { OutByte(«0x320¦0x20», 0x60 | InByte(1) & 7); CDoEndOfInterrupt(14); }`,
  ));

const ADD = 'AddDiskSystem(0, 0, 0, 0, 0, 0, 0, 0)';
const POLLED = 'static int polled;\nvoid Poll(void) { if (polled) Sleep(); }';
const CARD =
  'static struct Card { int flags; void (*wait)(void); } cards[2]; static void Spin(void) { }';

test.each(
  Object.entries({
    'a flag that is cleared for good': `${POLLED} LONG Init(void) { polled = 1; if (InByte(1)) return 1; «¦if (InByte(2))» polled = 0; return 0; }`,
    'a flag that starts out set':
      'static int polled = 1;\nvoid Poll(void) { if (polled) Sleep(); } void Init(void) { «¦if (InByte(2))» polled = 0; }',
    'a flag that Unload sets again, but no event does': `${POLLED} void Init(void) { polled = 1; polled = 0; } void «Exit¦Timer»(void) { polled = 1; }`,
    'a flag that Unload sets, and start-up had set before': `${POLLED} void Init(void) { «polled = 1;¦» polled = 0; } void Exit(void) { polled = 1; }`,
    'a field that no other structure starts with': `
    static struct Card { int polled; } first = { «0¦1» }, second;
    void Init(void) { second.polled = 1; second.polled = 0; }
    void Poll(struct Card *card) { if (card->polled) Sleep(); }`,
    'a field that the card cannot write': `
    static struct Card { «¦volatile» int polled; } card;
    void Init(void) { card.polled = 1; card.polled = 0; }
    void Poll(void) { if (card.polled) Sleep(); }`,
    'a field of a type that the OS does not fill in': `
    typedef struct { BYTE function; } Command; static «Command¦IORequest» probe;
    void Init(void) { probe.function = 1; probe.function = 0; }
    void Poll(«Command¦IORequest» *request) { if (request->function) Sleep(); }`,
    'a field behind an index that stays put': `${CARD} static int count; static void Count(void) { count++; }
    void Init(void) { cards[count].flags = 1; «¦Count();» cards[count].flags = 0; }
    void Poll(struct Card *card) { if (card->flags) Sleep(); }`,
    'a field behind a pointer that no branch changes': `${CARD}
    void Init(void) { struct Card *card = cards; card->flags = 1; if (InByte(1)) «InByte(3)¦card = &cards[1]»; else InByte(2); card->flags = 0; }
    void Poll(struct Card *card) { if (card->flags) Sleep(); }`,
    'a flag that a helper clears, which only start-up calls': `${POLLED}
    static void Probe(void) { polled = 1; InByte(1); }
    void Init(void) { Probe(); polled = 0; }
    void Timer(void) { «¦Probe();» }`,
    'a flag whose address is not given away': `${POLLED} void Init(void) { polled = 1; polled = 0; «¦GetHardwareBusType(&polled);» }`,
    'a bit among others that change, in each card': `${CARD}
    static void GoLive(struct Card *card) { card->flags &= ~«1¦2»; }
    void Init(void) { for (int n = 0; n < 2; n++) { struct Card *card = &cards[n]; card->flags = 3; if (InByte(n)) break; GoLive(card); ${ADD}; } }
    void Poll(struct Card *card) { card->flags |= 4; if (card->flags & 1) Sleep(); }`,
    'a pointer that is replaced in the same card': `${CARD}
    static void GoLive(struct Card *card) { card->wait = Spin; }
    void Init(void) { cards[0].wait = Sleep; cards[0].wait(); GoLive(&cards[«0¦1»]); }
    void Poll(struct Card *card) { card->wait(); }`,
    'a pointer that is replaced on every path': `${CARD}
    static void (*wait)(void) = Sleep;
    void Init(void) { wait(); if (InByte(1)) wait = Spin; «else wait = 0;¦» }
    void Poll(void) { wait(); }`,
  }),
)('a mode of start-up: %s', (_, source) => expectTwins('blocking-call', source));
