// Each case is correct code, and turns into a bug when the text between « and » takes its other form.
import { test } from 'vitest';
import { expectTwins } from './twins';

const cases = (all: Record<string, string>) => test.each(Object.entries(all));

cases({
  'a word that is read as bytes': `
    void Poll(void) { LONG word = 0x11223344; if (((BYTE *)&word)[«2¦1»] != 0x22) Sleep(); }`,
  'bytes that are read as a word': `
    void Poll(void) {
      union { BYTE bytes[2]; WORD word; } both;
      both.bytes[0] = 0x34; both.bytes[1] = «0x12¦0x13»;
      if (both.word != 0x1234) Sleep();
    }`,
  'a word with one unknown byte': `
    void Poll(void) { LONG word = 0x100; *(BYTE *)&word = InByte(1); if (word >> «8¦7» != 1) Sleep(); }`,
  'a signed byte that a helper reads as unsigned': `
    static int Is(const «unsigned¦signed» char *byte) { return *byte == 0xAA; }
    void Poll(void) { char bytes[4]; bytes[0] = 0xAA; if (!Is((void *)bytes)) Sleep(); }`,
  'the bytes beside those that a helper writes': `
    static LONG word;
    static void Touch(void) { ((BYTE *)&word)[«3¦0»] = InByte(1); }
    void Poll(void) { word = 5; Touch(); if ((BYTE)word != 5) Sleep(); }`,
  'the rest of a cleared structure': `
    struct Options { int first, sleeps, last; };
    static void Fill(struct Options *options) { options->«last¦sleeps» = InByte(1); }
    void Poll(void) { struct Options options = { 0 }; Fill(&options); if (options.sleeps) Sleep(); }`,
  'a copy of a constant structure': `
    static const struct Options { int tries; BYTE sleeps; } usual = { 3, «0¦1» };
    void Poll(void) { struct Options own = usual; if (own.sleeps) Sleep(); }`,
  'a part of a block that memset leaves': `
    void Poll(void) { BYTE block[8] = { 0 }; memset(block, 1, «4¦5»); if (block[4]) Sleep(); }`,
  'a character of a string': `void Poll(void) { const char *name = "no"; if (name[«2¦1»]) Sleep(); }`,
})('widths: %s', (_, source) => expectTwins('blocking-call', source));

cases({
  'two parameters that may be the same': `
    void Poll(int *first, int *second) { *first = 0; «OutByte(1, *second)¦*second = 1»; if (*first) Sleep(); }`,
  'one field of two structures that may be the same': `
    struct Card { int slow, busy; };
    void Poll(struct Card *first, struct Card *second) { first->slow = 0; second->«busy¦slow» = 1; if (first->slow) Sleep(); }`,
  'two arguments that are the same': `
    static void Both(int *first, int *second) { *first = 0; *second = 1; if (*first) Sleep(); }
    void Poll(void) { int one, other; Both(&one, &«other¦one»); }`,
  'a structure that is assigned while a helper points at it': `
    static struct Pair { int i, j; } watched, other;
    static void Check(struct Pair *pair) { struct Pair next = { 1, 1 }; if (pair->i) return; «other¦watched» = next; if (pair->i) Sleep(); }
    void Poll(void) { Check(&watched); }`,
  'a structure that is assigned through another pointer': `
    struct Pair { int i, j; }; struct Other { int i, j; };
    void Poll(struct Pair *pair, struct «Other¦Pair» *to) { if (pair->i) return; to[0] = to[1]; if (pair->i) Sleep(); }`,
  'a member of a union whose address is kept': `
    struct Card { int slow; }; union Either { struct Card card; int word; }; static struct Card *kept;
    void Init(union Either *either) { kept = «0¦&either->card»; }
    void Poll(struct Card *card, union Either *either) { card->slow = 0; either->word = 1; if (card->slow) Sleep(); }`,
  'a structure that is cast to another': `
    struct Head { int slow; }; struct Whole { int first, second; }; static struct Head *kept;
    void Init(struct Whole *whole) { kept = (struct Head *)whole; }
    void Poll(struct Head *head, struct Whole *whole) { head->slow = 0; whole->«second¦first» = 1; if (head->slow) Sleep(); }`,
  'a flag that a helper writes on only one path': `
    static int slow;
    static void Limit(int *most) { if (*most > 3) *most = «3¦4»; }
    void Poll(void) { slow = InByte(1); Limit(&slow); if (slow > 3) Sleep(); }`,
  'a variable whose address is in initialized data': `
    static int slow, other, *setting = &«other¦slow»;
    void Poll(void) { slow = 0; *setting = 1; if (slow) Sleep(); }`,
  'a field whose address is kept': `
    static struct Card { int slow, busy; } *card; static int *setting;
    void Init(void) { setting = &card->«busy¦slow»; }
    void Poll(struct Card *own) { own->slow = 0; *setting = 1; if (own->slow) Sleep(); }`,
  'a structure that is kept as bytes': `
    static struct Card { int slow; } card; static struct Other { int slow; } other; static char *bytes;
    void Init(void) { CheckDiskCard(&card, 0); bytes = (char *)&«other¦card»; }
    void Poll(void) { card.slow = 0; *bytes = 1; if (card.slow) Sleep(); }`,
  'a local whose address is kept': `
    static int *kept[2];
    static void Keep(int *flag) { «OutByte(1, *flag)¦kept[0] = flag»; }
    void Poll(int n) { int slow = 0; Keep(&slow); *kept[n] = 1; if (slow) Sleep(); }`,
  'a pointer that is one of two': `
    void Poll(void) { int a = 0, b = 0, c = 0, *either = InByte(1) ? &a : &«b¦c»; *either = 1; if (c) Sleep(); }`,
  'an index with a bound': `
    void Poll(unsigned n) { int flags[4] = { 0 }; if (n < «3¦4») flags[n] = 1; if (flags[3]) Sleep(); }`,
  'a pointer that walks through an array beside the flag': `
    struct Card { BYTE name[8], slow; };
    void Poll(struct Card *card, int n) {
      card->slow = 0;
      for (BYTE *next = «card->name¦(BYTE *)card»; n--; ) *next++ = 1;
      if (card->slow) Sleep();
    }`,
  'a pointer that is replaced after it was read': `
    static struct Card { int slow; } *current;
    void Poll(struct Card *next) { struct Card *old = current; current = next; current->slow = 0; if («current¦old»->slow) Sleep(); }`,
  'a field that both arms set through their own reading of a pointer': `
    static struct Card { int slow; } *card;
    void Poll(void) { if (InByte(1)) card->slow = 0; else card->slow = «0¦1»; if (card->slow) Sleep(); }`,
})('aliases: %s', (_, source) => expectTwins('blocking-call', source));

cases({
  'three tests in a row, made again': `
    void Poll(int a, int b, int c) {
      if (a) if (b) if (c) return;
      if (a) if (b) if («c¦!c») Sleep();
    }`,
  'a jump into the middle of a loop': `
    void Poll(void) { int n = 2; switch (7) { case 0: do { InByte(1); case 7: InByte(2); } while (--n > 0); } if (n «>¦<=» 0) Sleep(); }`,
  'a sum that wraps': `
    void Poll(LONG raw) { int n = raw & «0x3FFFFFFF¦0x7FFFFFFF»; if ((int)(n + 1u) < 0) Sleep(); }`,
})('paths: %s', (_, source) => expectTwins('blocking-call', source));

test('a variable may have changed after a sleep', () =>
  expectTwins(
    'interrupts-must-be-off',
    `static int busy;
    void Initialize(void *card) { Enable(); busy = 0; «OutByte(1, 0)¦Sleep()»; if (busy) GetIOCTL(card, 0); }
    void Start(void) { busy = 1; }`,
  ));
