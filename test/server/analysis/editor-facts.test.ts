import { expect, test } from 'vitest';
import { analyze, marksIn, pathOf, show } from './fixture';

test("each function has its levels and its name's range, and our header's have none", async () => {
  const fixture = `
    static void Both(void) { InByte(1); }
             // ^^^^ blocking interrupt
    void Isr(void) { Both(); }
      // ^^^ interrupt
    void Init(void) { Both(); }
      // ^^^^ blocking
    void Unused(void) { }
      // ^^^^^^ none
  `;
  const functions = (await analyze(fixture)).functions().filter(({ name }) => name !== 'Register');
  expect(
    functions.map(({ nameSite, levels }) => show(nameSite, levels.join(' ') || 'none')).sort(),
  ).toEqual(marksIn(fixture));
  expect(functions[0]).toMatchObject({ entries: [], reachedFrom: ['Initialize', 'ISR'] });
});

test('where interrupts go off and on', async () => {
  const fixture = `
    static void Count(void) { LONG flags = SaveAndDisableInterrupts(); RestoreInterrupts(flags); }
                                        // ^^^^^^^^^^^^^^^^^^^^^^^^^^ disabled
                                                                    // ^^^^^^^^^^^^^^^^^^^^^^^^ restored
    void Poll(void) { Disable(); Count(); }
    void Timer(void) { Count(); asm("cli"); Enable(); Missing(); }
                             // ^^^^^^^^^^ disabled
                                         // ^^^^^^^^ enabled
  `;
  expect(
    (await analyze(fixture))
      .flagChanges(pathOf('driver.c'))
      .map(({ site, to }) => show(site, to))
      .sort(),
  ).toEqual(marksIn(fixture));
});

test('the level and the flag at a position', async () => {
  const { stateAt } = await analyze(`
    void Timer(void) {

      Disable();

      if (InByte(1)) {
        Enable();

        return;
      }

      Enable();
    }
    int count;`);
  expect([3, 5, 8, 11, 14].map((line) => stateAt(pathOf('driver.c'), line, 7)?.flag)).toEqual([
    'enabled',
    'disabled',
    'enabled',
    'disabled',
    undefined,
  ]);
  expect(stateAt(pathOf('driver.c'), 5, 1)).toMatchObject({
    levels: ['non-blocking'],
    function: { name: 'Timer' },
  });
});

test('uses of what the driver does not define, reached or not', async () => {
  const fixture = `
    #define YIELD() CYieldIfNeeded()
    void *table[] = { CYieldWithDelay };
                   // ^^^^^^^^^^^^^^^ CYieldWithDelay
    static void Own(void) { InByte(1); }
    void Init(void) { Own(); YIELD(); table[0] = Enable; return; Elsewhere(); }
                          // ^^^^^^^ CYieldIfNeeded in a macro
                                              // ^^^^^^ Enable
                                                              // ^^^^^^^^^ Elsewhere
  `;
  const uses = (await analyze(fixture)).externalUses().filter((use) => use.function !== 'Register');
  expect(
    uses.map(({ site, name, spelled }) => show(site, spelled ? name : `${name} in a macro`)).sort(),
  ).toEqual(marksIn(fixture));
});
