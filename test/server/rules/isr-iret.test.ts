import { expect, test } from 'vitest';
import { check } from '../analysis/fixture';

test('in inline assembly, where RET would be no safer', async () => {
  const { findings } = await check(`
    void Isr(void) { CDoEndOfInterrupt(14); __asm__("iretl"); }
                                         // ^^^^^^^^^^^^^^^^ isr-iret
  `);
  expect(findings[0].fix).toBeUndefined();
});

test('through a keyword or an attribute', () =>
  check(`
    void __interrupt __far Isr(void) { CDoEndOfInterrupt(14); if (InByte(1)) return; }
      // ^^^^^^^^^^^ isr-iret
    __attribute__((interrupt)) void SharedIsr(void *frame) { CDoEndOfInterrupt(11); }
                // ^^^^^^^^^ isr-iret
  `));

test('a handler that the OS does not call may end so', () =>
  check(`
    void __interrupt Trap(void) { }
    void Isr(void) { int interrupt = 14; CDoEndOfInterrupt(interrupt); }`));
