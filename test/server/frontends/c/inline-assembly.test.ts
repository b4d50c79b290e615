import { test } from 'vitest';
import { check } from '../../analysis/fixture';

test.each([
  [
    'GNU',
    '',
    'asm volatile ("pushfl\\n\\tpopl %0\\n\\tcli" : "=g"(f) :: "memory");',
    '__asm__ __volatile__("push %0; popf" :: "g"(f));',
  ],
  [
    'GNU, by name and register',
    '',
    'asm ("pushf; pop %%eax; cli" : "=a"(f));',
    'asm ("pushl %[saved]; popfl" : : [saved] "r"(f));',
  ],
  ['GNU, on the stack', '', 'asm ("pushf"); asm ("cli");', 'asm ("popf");'],
  [
    'GNU, testing the bit',
    '',
    'f = SaveAndDisableInterrupts();',
    'asm ("testl $0x200, %0; jz 1f; sti; 1:" :: "r"(f));',
  ],
  [
    '_asm blocks',
    '',
    "_asm {\n pushfd ; it's saved\n pop eax\n mov f, eax\n cli\n }",
    '__asm { push dword ptr [f]\n popfd }',
  ],
  ['_asm lines', '', '_asm pushfd\n _asm cli\n', '_asm popfd;\n'],
  [
    '_asm in macros',
    '#define OFF __asm { pushfd __asm cli }\n#define ON _asm popfd',
    'OFF',
    'ON\n',
  ],
  [
    '#pragma aux',
    'LONG Off(void); void On(LONG);\n#pragma aux Off = "pushfd" \\\n "pop eax" "cli" value [eax];\n#pragma aux On = "push edx" "popfd" parm [edx] modify exact [];',
    'f = Off();',
    'On(f);',
  ],
  [
    '#pragma aux in bytes',
    '#pragma aux Off = 0x9C 0xFA;\n#pragma aux On = 0x9D;',
    'Off();',
    'On();',
  ],
  [
    'a result left in EAX',
    'LONG Off(void) { _asm { pushfd\n pop eax\n cli } }',
    'f = Off();',
    'RestoreInterrupts(f);',
  ],
])('saving and restoring: %s', (_, declarations, disable, restore) =>
  check(`
    ${declarations}
    static void Inner(void) { LONG f; ${disable} GetRequest(0, 0); ${restore} }
    void Poll(void) { Inner(); PutRequest(0, 0); Enable();
      PutIOCTL(0, 0); }
   // ^^^^^^^^^^^^^^ interrupts-must-be-off
    void Timer(void) { LONG f; ${disable} Inner(); GetIOCTL(0, 0); ${restore}
      Free(0); }
   // ^^^^^^^ interrupts-must-be-off
  `),
);

test("Watcom's _disable and _enable", () =>
  check(`
    void Timer(void) { _disable(); Free(0); _enable(); Free(0); }
                                                    // ^^^^^^^ interrupts-must-be-off
  `));

test('a call, a port and a loop in an _asm block land on their own lines', () =>
  check(`
    void Isr(void) {
      _asm {
        push 0
        call CRescheduleLast
     // ^^^^^^^^^^^^^^^^^^^^ blocking-call
        add esp, 4
        mov ecx, 30000
      again: in al, 80h
        loop again
     // ^^^^^^^^^^ interrupts-off-too-long
        mov al, 20h
        out 20h, al
     // ^^^^^^^^^^^ isr-direct-eoi
      }
    }`));

test('a #pragma aux takes its arguments in registers', () =>
  check(`
    #pragma aux Out = "out dx, al" parm [dx] [al];
    void Isr(void) { Out(0x1F7, 0x20); Out(0x20, 0x20); }
                                    // ^^^^^^^^^^^^^^^ isr-direct-eoi
  `));

test('assembly that cannot be read is said', () =>
  check(`
    void Timer(void) { asm (".byte 0x0F, 0x0B"); Free(0); }
                    // ^^^^^^^^^^^^^^^^^^^^^^^^ note: syntax
  `));
