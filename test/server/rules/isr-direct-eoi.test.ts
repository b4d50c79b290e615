import { test } from 'vitest';
import { check } from '../analysis/fixture';

test("writing it to the controllers lands on the user's lines, and counts as an EOI", () =>
  check(`
    #define PIC 0x20
    void Isr(void) {
      OutByte(0xA0, 0x66);
   // ^^^^^^^^^^^^^^^^^^^ isr-direct-eoi
      OutByte(PIC, 0x20);
   // ^^^^^^^^^^^^^^^^^^ isr-direct-eoi
    }`));

test("through Watcom's outp, and in assembly", () =>
  check(`
    void Isr(void) {
      outp(0x20, 0x20);
   // ^^^^^^^^^^^^^^^^ isr-direct-eoi
      asm volatile ("movb $0x20, %al; outb %al, $0xA0");
   // ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ isr-direct-eoi
    }`));

test('other writes, and other levels', () =>
  check(`
    void Isr(WORD port) { OutByte(0x20, 0x0B); OutByte(port, 0x20); OutByte(0x1F7, 0x20); CDoEndOfInterrupt(14); }
    void Init(void) { OutByte(0x20, 0x20); }`));

test("through the driver's own port routine, it lands on each call", () =>
  check(`
    static void Put(WORD port, BYTE value) { outp(port, value); inp(0x80); }
    void Isr(int slave) {
      if (slave) Put(0x20, 0x20);
   //            ^^^^^^^^^^^^^^^ isr-direct-eoi
      else Put(0x20, 0x20);
   //      ^^^^^^^^^^^^^^^ isr-direct-eoi
    }`));
