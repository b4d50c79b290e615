import { test } from 'vitest';
import { check } from '../analysis/fixture';

test('before the EOI, in a helper', () =>
  check(`
    static void Transfer(void) { Enable(); InWords(0x1F0, 0, 256); Disable(); }
                              // ^^^^^^^^ isr-unprotected-enable
    void Isr(void) { Transfer(); CDoEndOfInterrupt(14); }`));

test('after the EOI', () =>
  check(`
    static void Transfer(void) { Enable(); InWords(0x1F0, 0, 256); Disable(); }
    void Isr(void) { CDoEndOfInterrupt(14); Transfer(); }`));

test('on a shared line that is not masked, or no longer', () =>
  check(`
    int SharedIsr(void) {
      CDoEndOfInterrupt(11);
      Enable();
   // ^^^^^^^^ isr-unprotected-enable
      Disable(); CDisableHardwareInterrupt(11); Enable(); Disable(); CEnableHardwareInterrupt(11);
      asm("sti");
   // ^^^^^^^^^^ isr-unprotected-enable
      return 0;
    }`));

test('a restore leaves them off in an ISR', () =>
  check(`
    void Isr(void) { RestoreInterrupts(SaveAndDisableInterrupts()); CDoEndOfInterrupt(14); }`));

test("through the driver's own wrapper, it lands on the call", () =>
  check(`
    static void On(void) { asm("sti"); }
    void Isr(void) {
      On(); Disable(); CDoEndOfInterrupt(14);
   // ^^^^ isr-unprotected-enable
    }`));
