import { test } from 'vitest';
import { check } from '../analysis/fixture';

test('an early return', () =>
  check(`
    static int busy;
    void Timer(void) { Disable(); if (busy) return; busy = 1; Enable(); }
                                         // ^^^^^^^ interrupt-flag-imbalance
  `));

test('an early return in a helper, with a result that the caller only passes on', () =>
  check(`
    static int busy;
    static int Claim(void) {
      LONG flags = SaveAndDisableInterrupts();
      if (busy) return -1;
             // ^^^^^^^^^^ interrupt-flag-imbalance
      RestoreInterrupts(flags);
      return 0;
    }
    static int Open(void) { return Claim(); }
    int Init(void) { return Open() ? 1 : 0; }
    void Timer(void) { Open(); }`));

test('an early return in a helper, though the caller hides it', () =>
  check(`
    static int busy;
    static void Touch(int unit) { Disable(); if (InByte(unit)) return; busy = 1; Enable(); }
                                                            // ^^^^^^^ interrupt-flag-imbalance
    void Timer(void) { Touch(1); Disable(); Enable(); }`));

test('one arm of an if', () =>
  check(`
    void Timer(void) { Disable(); if (InByte(1)) Enable(); else OutByte(1, 0); }
                    // ^^^^^^^^^ interrupt-flag-imbalance
  `));

test('a wrong goto label', () =>
  check(`
    int Init(void) {
      LONG flags = SaveAndDisableInterrupts();
                // ^^^^^^^^^^^^^^^^^^^^^^^^^^ interrupt-flag-imbalance
      if (!Alloc(1, 0)) goto out;
      if (!Alloc(2, 0)) goto unlock;
    unlock:
      RestoreInterrupts(flags);
    out:
      return 0;
    }`));

test('a case of a switch', () =>
  check(`
    void Poll(void) { Enable(); switch (InByte(1)) { case 1: break; case 2 ... 4: return; } Disable(); }
                                                                               // ^^^^^^^ interrupt-flag-imbalance
  `));

test('the caller of a lock that may not be had forgets to release it', () =>
  check(`
    static int TryLock(void) { Disable(); if (InByte(1)) { Enable(); return 0; } return 1; }
    void Timer(void) { if (!TryLock()) return; if (InByte(2)) return; Enable(); }
                                                           // ^^^^^^^ interrupt-flag-imbalance
  `));

test('a nested save overwrites the saved flags', () =>
  check(`
    void Timer(void) {
      LONG flags = SaveAndDisableInterrupts();
      flags = SaveAndDisableInterrupts();
   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ interrupt-flag-imbalance
      RestoreInterrupts(flags);
      RestoreInterrupts(flags);
    }`));

test('...in a field, through wrappers', () =>
  check(`
    typedef struct { LONG flags; } Card;
    static void Lock(Card *card) { card->flags = SaveAndDisableInterrupts(); }
    static void Unlock(Card *card) { RestoreInterrupts(card->flags); }
    static void Count(Card *card) { Lock(card); Unlock(card); }
    void Timer(Card *card) { Lock(card); Count(card); Unlock(card); }
                                      // ^^^^^^^^^^^ interrupt-flag-imbalance
  `));

test('a variable is used again after its restore, or after a copy', () =>
  check(`
    void Timer(void) {
      LONG outer, flags = SaveAndDisableInterrupts();
      RestoreInterrupts(flags);
      Disable();
      flags = SaveAndDisableInterrupts();
      Enable();
      for (int i = 0; i < 9; i++) { flags = SaveAndDisableInterrupts(); RestoreInterrupts(flags); }
      flags = SaveAndDisableInterrupts();
      outer = flags;
      flags = SaveAndDisableInterrupts();
      RestoreInterrupts(flags);
      RestoreInterrupts(outer);
    }`));

test.each([
  [
    'by result',
    'LONG Lock(void) { return SaveAndDisableInterrupts(); } void Unlock(LONG f) { RestoreInterrupts(f); }',
    'f = Lock()',
    'Unlock(f)',
  ],
  [
    'by pointer',
    'void Lock(LONG *f) { *f = SaveAndDisableInterrupts(); } void Unlock(LONG *f) { RestoreInterrupts(*f); }',
    'Lock(&f)',
    'Unlock(&f)',
  ],
  [
    'by testing the bit',
    'int Lock(void) { return (SaveAndDisableInterrupts() & 0x200) != 0; } void Unlock(int on) { if (on) Enable(); }',
    'f = Lock()',
    'Unlock(f)',
  ],
  [
    'by counting',
    'int n; void Lock(void) { Disable(); n++; } void Unlock(void) { if (--n == 0) Enable(); }',
    'Lock()',
    'Unlock()',
  ],
  [
    'by counting and saving',
    'int n; LONG s; void Lock(void) { LONG f = SaveAndDisableInterrupts(); if (n++ == 0) s = f; } void Unlock(void) { n--; if (!n) RestoreInterrupts(s); }',
    'Lock()',
    'Unlock()',
  ],
])('balanced wrappers, nested: %s', (_, wrappers, lock, unlock) =>
  check(`
    ${wrappers}
    static void Inner(void) { LONG f; ${lock}; GetRequest(0, 0); ${unlock}; }
    void Timer(void) {
      LONG f; ${lock}; if (InByte(1)) Inner(); PutRequest(0, 0); ${unlock};
      Free(0);
   // ^^^^^^^ interrupts-must-be-off
    }`),
);

test('wrappers that both depend on one setting', () =>
  check(`
    typedef struct { int polled; } Card;
    static void Lock(Card *card) { if (!card->polled) Disable(); }
    static void Unlock(Card *card) { if (!card->polled) Enable(); }
    static void LockIf(int wanted) { if (wanted) Disable(); }
    static void UnlockIf(int wanted) { if (wanted) Enable(); }
    void Timer(Card *card) { Lock(card); OutByte(1, 0); Unlock(card); int wanted = InByte(1); LockIf(wanted); UnlockIf(wanted); }`));

test('entry points may return with interrupts off', () =>
  check(`
    void Poll(void) { if (InByte(1)) return; Enable(); Disable(); }
    void Isr(void) { CDoEndOfInterrupt(14); if (InByte(1)) return; Enable(); }
    void Timer(void) { if (InByte(1)) return; Disable(); GetRequest(0, 0); }
    int Init(void) { Disable(); Alloc(1, 0); Enable(); if (InByte(1)) return 1; Disable(); return 0; }`));

test('it needs no entry point', () =>
  check(
    `
    int Start(void) { LONG flags = SaveAndDisableInterrupts(); if (InByte(1)) return 1; RestoreInterrupts(flags); return 0; }
                                                                           // ^^^^^^^^^ interrupt-flag-imbalance
  `,
    {},
  ));

test('saved flags that are tested by their second byte, or edited in place', () =>
  check(`
    void Init(void) { BYTE high = SaveAndDisableInterrupts() >> 8; GetRequest(0, 0); if (high & 2) Enable(); }
    void Exit(void) { LONG flags = SaveAndDisableInterrupts(); flags &= ~0x200; RestoreInterrupts(flags); Enable(); }`));

test('a cleanup function is said not to be followed', () =>
  check(`
    static void Undo(LONG *flags) { RestoreInterrupts(*flags); }
    static void Locked(void) {
      LONG flags __attribute__((cleanup(Undo))) = SaveAndDisableInterrupts();
   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ note: syntax
    }
    void Init(void) { LONG start = GetCurrentTime(); Locked(); while (GetCurrentTime() == start); }`));
