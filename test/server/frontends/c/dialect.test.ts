import { expect, test } from 'vitest';
import { analyze, check } from '../../analysis/fixture';

test.each([
  'DelayMyself(',
  'DelayMyself(1,',
  'DelayMyself(1, tag)',
  'DelayMyself(1, card->\n if (card) InByte(1);',
  'DelayMyself(1, 0)\n InByte(1);',
  'card->\n DelayMyself(1, 0);',
  'int x = ;\n DelayMyself(1, 0);',
  'if (InByte(1) {\n DelayMyself(1, 0); }',
  'if (InByte(1)) {\n DelayMyself(1, 0);',
  'whi\n DelayMyself(1, 0);',
  'OutputToScreen(0, "unfinished\n DelayMyself(1, 0);',
  'for (i = 0; i <\n DelayMyself(1, 0);',
])('half-typed code is checked, and spoils no other function: %s', async (text) => {
  const { findings } = await analyze(`
void Poll(Card *card) {
  ${text}
}
void Timer(void) { CRescheduleLast(); }`);
  expect(findings.map(({ finding }) => `${finding.rule} ${finding.function}`)).toEqual([
    'blocking-call Poll',
    'blocking-call Timer',
  ]);
});

test('with its headers missing', () =>
  check(`
    #include "gone.h"
          // ^^^^^^^^ note: include
    #include <stddef.h>
    STATIC VOID CDECL Wait(PCARD card, BOOL maySleep) { if (maySleep) DelayMyself((ULONG)(1), card->tag); }
                                                                   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ note: call
    static UINT Reset(CARD *card, int mode) { if (mode == MODE_SLOW) CRescheduleLast(); return (UINT)&card->x; }
                                                                  // ^^^^^^^^^^^^^^^^^ note: call
    static void Idle(BOOL maySleep) { if (maySleep) CYieldWithDelay(); }
    void Poll(PCARD card) { Idle(FALSE); Wait(card, NO_SLEEP); Reset(card, 1); if (busy || inp(STATUS) & ERROR) CYieldIfNeeded(); }
                                                                                                             // ^^^^^^^^^^^^^^^^ blocking-call
  `));

test("old-style definitions, and Watcom's keywords", () =>
  check(`
    static Wait(port, maySleep) unsigned short port; int maySleep;
    { if (maySleep) DelayMyself(1, 0); }
    Pause(n) { DelayMyself(n, 0); }
            // ^^^^^^^^^^^^^^^^^ blocking-call
    _Packed struct s { char far *p; int near; };
    __declspec(naked) void __cdecl __near Poll(register struct s *s) { Wait(s->near, 0); Pause(1); }`));

test('a name in parentheses is a cast only if it is a type', () =>
  check(`
    #define HAS(flags, bit) ((flags) & bit)
    static void Wait(int flags, int one) { if (HAS(flags, one) || (flags) - one * 2 || (BYTE)(0x100)) DelayMyself(1, 0); }
    void Poll(void) { Wait(2, 1); }`));

test("GNU's extensions", () =>
  check(`
    #define SAVE() ({ LONG f__ = SaveAndDisableInterrupts(); f__; })
    typedef struct __attribute__((packed)) { union { int a; long b; }; unsigned c : 2; } S;
    extern void Renamed(void) asm("other");
    void Timer(S *s) {
      __typeof__(s->a) flags = SAVE();
      if (__builtin_expect(0, 0)) DelayMyself(1, 0);
      Free(&(S){ .a = 1 });
      RestoreInterrupts(flags);
      Free(0);
   // ^^^^^^^ interrupts-must-be-off
    }`));
