import { test } from 'vitest';
import { check } from '../analysis/fixture';

test('an EOI skipped on an early return', () =>
  check(`
    void Isr(void) { if (InByte(0x1F7) & 1) return; CDoEndOfInterrupt(14); }
                                         // ^^^^^^^ isr-missing-eoi
  `));

test('...and its twin', () =>
  check(`
    void Isr(void) { if (InByte(0x1F7) & 1) goto out; OutByte(0x1F7, 0x20); out: CDoEndOfInterrupt(14); }`));

test('no EOI at all is one finding', () =>
  check(`
    void Isr(void) { if (InByte(0x1F7) & 1) return; OutByte(0x1F7, 0x20); }
                                                                       // ^ isr-missing-eoi
  `));

test('the return is in a helper that several ISRs share', () =>
  check(`
    static int Service(int card) { if (InByte(card)) return 0; CDoEndOfInterrupt(14); return 0; }
                                                  // ^^^^^^^^^ isr-missing-eoi
    int Isr(void) { return Service(0); }
    int SharedIsr(void) { return Service(1); }`));

test('a shared ISR returns "not mine" with no EOI', () =>
  check(`
    static int Service(void) { int result = 1; if (InByte(2) & 4) { CDoEndOfInterrupt(11); result = 0; } return result; }
    int SharedIsr(void) { if (!InByte(1)) return 1; return Service(); }`));

test('...but must send it when it says "mine"', () =>
  check(`
    int SharedIsr(void) { if (!InByte(1)) return 1; if (InByte(2)) return 0; CDoEndOfInterrupt(11); return 0; }
                                                                // ^^^^^^^^^ isr-missing-eoi
  `));

test('on a line of its own, every interrupt is its own', () =>
  check(`
    int Isr(void) { if (!InByte(1)) return 1; CDoEndOfInterrupt(14); return 0; }
                                 // ^^^^^^^^^ isr-missing-eoi
  `));

test('an ISR that looks for its card', () =>
  check(`
    typedef struct Card { struct Card *next; BYTE irq; } Card;
    static Card *cards;
    void Isr(void) { for (Card *card = cards; card; card = card->next) if (card->irq == 14) { CDoEndOfInterrupt(card->irq); break; } }`));

test('a switch that covers an enumeration or a mask needs no default', () =>
  check(`
    enum Phase { IDLE, BUSY, DONE } phase;
    void Isr(void) {
      if (InByte(1)) switch (phase) { case IDLE: case BUSY: CDoEndOfInterrupt(14); break; case DONE: CDoEndOfInterrupt(14); }
      else switch (InByte(2) & 4) { case 0: CDoEndOfInterrupt(14); break; case 4: CDoEndOfInterrupt(14); }
    }
    int SharedIsr(void) { switch (phase) { case IDLE: case BUSY: CDoEndOfInterrupt(11); break; } return 0; }
                                                                                              // ^^^^^^^^^ isr-missing-eoi
  `));

test('a function that is not there may send it', () =>
  check(`
    void Isr(void) { SendEoi(); }
                  // ^^^^^^^^^ note: call
  `));
