import { expect, test } from 'vitest';
import { scanAnnotations } from '../../../server/graph/annotations';
import { check } from '../analysis/fixture';

test('a comment declares a level where none can be inferred', () =>
  check(`
    void Unknown(void) { DelayMyself(1, 0); }
      // ^^^^^^^ note: level
    /* nwdrv-level: interrupt
     * Another module calls this from its ISR.
     */
    void Callback(void) { GetRequest(0, 0); DelayMyself(1, 0); }
                                         // ^^^^^^^^^^^^^^^^^ blocking-call
    void Exported(void) { DelayMyself(1, 0); } // nwdrv-level: blocking`));

test('a comment suppresses one rule on one line', () =>
  check(`
    void Timer(void) {
      DelayMyself(1, 0); /* nwdrv-ignore: blocking-call because it is a test */
      // nwdrv-ignore: blocking-call
      CPSemaphore(0);
   // ^^^^^^^^^^^^^^ interrupts-must-be-off
      DelayMyself(1, 0);
   // ^^^^^^^^^^^^^^^^^ blocking-call
      CPSemaphore(0); // nwdrv-ignore: blocking-call, interrupts-must-be-off
      DelayMyself(1, "; // nwdrv-ignore: blocking-call");
   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ blocking-call
    }`));

test('a mistyped annotation is said', () =>
  check(`
    // nwdrv-level: interupt
    // ^^^^^^^^^^^^^^^^^^^^^ note: annotation
    void Callback(void) { } // nwdrv-ignore: blocking
                            // ^^^^^^^^^^^^^^^^^^^^^^ note: annotation
    // nwdrv-level: interrupt
    // ^^^^^^^^^^^^^^^^^^^^^^ note: annotation
    int count;`));

test('assembly comments', () => {
  const source =
    '; nwdrv-level: interrupt\r\nisr:\r\n  iretd ; nwdrv-ignore: isr-iret\r\n  # nwdrv-ignore: isr-direct-eoi\r\n  out %al, $0x20';
  expect(scanAnnotations('a.s', source)).toMatchObject([
    { level: 'interrupt', line: 2 },
    { rules: ['isr-iret'], line: 3 },
    { rules: ['isr-direct-eoi'], line: 5 },
  ]);
});
