import { describe, expect, test } from 'vitest';
import { buildSources, checkBuilt, stripped } from './fixture';

const driver = (code: string) => `#include <nwdriver.h>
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
const FIXTURES: Record<string, [rule: string, code: string]> = {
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
};

describe.each(['0', '2'] as const)('at -O%s with no symbols', (optimize) => {
  test.each(Object.entries(FIXTURES))('%s', async (_name, [rule, code]) => {
    const rulesWith = async (broken: string) => {
      const { findings } = await checkBuilt(
        stripped(await buildSources({ 't.c': driver(code.replaceAll('BROKEN', broken)) }, optimize)),
      );
      return [...new Set(findings.map(({ finding }) => finding.rule))];
    };
    expect(await Promise.all([rulesWith('1'), rulesWith('0')])).toEqual([[rule], []]);
  });
});

test('with debug information, a finding has both its line and its offset', async () => {
  const module = await buildSources({ 't.c': driver('void Isr(void) {\nCDoEndOfInterrupt(14);\nCRescheduleLast();\n}') });
  const [{ finding }] = (await checkBuilt(module)).findings;
  expect(finding).toMatchObject({
    rule: 'blocking-call',
    file: expect.stringMatching(/t\.c$/),
    line: 6,
    module: 'T.DSK',
    entry: 'ISR',
  });
  expect(module.imports.find(({ name }) => name === 'CRescheduleLast')?.references).toMatchObject([{ offset: finding.offset + 1 }]);
});
