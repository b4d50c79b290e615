import { expect, test } from 'vitest';
import { analyze, check } from '../../analysis/fixture';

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
    void Timer(void) { asm (".byte 0xFF, 0xFF"); Free(0); }
                    // ^^^^^^^^^^^^^^^^^^^^^^^^ note: syntax
  `));

test.each([
  ['too few operands', 'asm ("add %eax");'],
  ['a jump to a label that is elsewhere', 'asm ("jz elsewhere");'],
  ['an instruction that is cut short', 'asm (".byte 0xB8, 1");'],
  ['text from a missing macro', 'asm (LOCK "incl (%eax)");'],
])('so is assembly with %s', async (_, code) => {
  const { notes } = await analyze(`void Timer(void) { ${code} }`);
  expect(notes.map(({ kind }) => kind)).toEqual(['syntax']);
});

/** Whether an ISR that runs the code may sleep if the condition then holds, and if it does not. */
async function outcomes(declarations: string, code: string, condition: string) {
  const sleeps = async (test: string) => {
    const { findings, notes } = await analyze(`
      struct Card { LONG id; WORD state; } card; LONG global, table[4];
      ${declarations}
      void Isr(void) { LONG x = 1, y = 0; BYTE b = 0; CDoEndOfInterrupt(14); ${code}
        if (${test}) CRescheduleLast(); }`);
    expect(notes).toEqual([]);
    return findings.some(({ finding }) => finding.rule === 'blocking-call');
  };
  return [await sleeps(condition), await sleeps(`!(${condition})`)];
}

test.each([
  ...['jb', 'jc', 'jnae'].map((jump) => [
    `asm ("cmpl $5,%%eax; ${jump} 1f; movl $9,%%eax; 1:" : "+a"(x));`,
    'x == 1',
  ]),
  ...['jae', 'jnc', 'jnb'].map((jump) => [
    `asm ("cmpl $5,%%eax; ${jump} 1f; movl $9,%%eax; 1:" : "+a"(x));`,
    'x == 9',
  ]),
  ['asm ("cmpl $1,%0; jbe 1f; incl %0; 1:" : "+r"(x));', 'x == 1'],
  ['asm ("movl $0,%%eax; movb $1,%%ah" : "=a"(x));', 'x == 0x100'],
  ['asm ("movb $2,%h0; shlw $4,%w0" : "+Q"(x));', 'x == 0x2010'],
  ['asm ("addl $0x7FFFFFFF,%1; seto %0" : "=q"(b), "+r"(x));', 'b == 1'],
  ['asm ("cmpl %2,%1" : "=@ccl"(b) : "r"(x), "i"(2));', 'b == 1'],
  ['asm ("leal 3(%1,%1,4),%0" : "=r"(y) : "0"(7));', 'y == 38'],
  ['asm ("addl %[step],%[sum]" : [sum] "+m"(x) : [step] "ir"(010));', 'x == 9'],
  ['asm ("movl $010,%0" : "=m"(card.id));', 'card.id == 8'],
  ['table[1] = 1; asm ("movl $2,%c1(%0)" :: "r"(table), "i"(4) : "memory");', 'table[1] == 2'],
  ['global = 1; asm ("lock; incl global");', 'global == 2'],
  ['unsigned long long w; asm ("mull %2" : "=A"(w) : "a"(1 << 30), "r"(8));', 'w >> 32 == 2'],
  ['asm (".intel_syntax noprefix; mov %0, 5; .att_syntax" : "=r"(x));', 'x == 5'],
  ['asm goto ("testl %0,%0; jnz %l[done]" :: "r"(x) :: done); y = 1; done:', 'y == 0'],
  [
    'LONG *p = table, n = 4; asm ("rep; stosl" : "+D"(p), "+c"(n) : "a"(7) : "memory");',
    'table[3] == 7 && n == 0',
  ],
  [
    'LONG *p = table + 3; asm ("std; stosl; stosl; cld" : "+D"(p) : "a"(7) : "memory");',
    'table[2] == 7',
  ],
  ['table[0] = 1; asm ("" ::: "memory");', 'table[0] == 1'],
  ['_asm {\n mov eax, x\n or al, 110b\n mov y, eax\n }', 'y == 7'],
  ['_asm mov byte ptr x[1], 1\n', 'x == 0x101'],
  ['_asm {\n lea ebx, x\n mov dword ptr [ebx], 1 shl 4\n }', 'x == 16'],
  [
    '_asm {\n mov ecx, 2\n mov table[ecx*4], 0Ah\n mov card.state, cx\n }',
    'table[2] + card.state == 12',
  ],
  ['_asm {\n push 3\n push 4\n mov eax, [esp+4]\n add esp, 8\n mov x, eax\n }', 'x == 3'],
  ['_asm {\n _emit 0xB8\n _emit 6\n _emit 0\n _emit 0\n _emit 0\n mov x, eax\n }', 'x == 6'],
  ['asm ("movl $4,%eax"); asm ("movl %eax,global");', 'global == 4'],
  ['asm ("pushl $4; pushal"); y++; asm ("popal; popl global");', 'global == 4'],
])('after %s, %s', async (code, condition) => {
  expect(await outcomes('', code, condition)).toEqual([true, false]);
});

test.each([
  ['"mov ah, dl" "xor al, al" parm [dl] value [ax]', '0x300'],
  ['0x83 0xF8 0x05 0x72 0x01 0x40 0x40 parm [eax] value [eax]', '4'],
])('#pragma aux = %s gives %s for 3', async (pragma, result) => {
  const declarations = `#pragma aux Work = ${pragma};`;
  expect(await outcomes(declarations, 'x = Work(3);', `x == ${result}`)).toEqual([true, false]);
});

test.each([
  ['asm ("inl $0x80,%0" : "=a"(x));', 'x == 1'],
  ['asm ("rdtsc" : "+a"(x) :: "edx");', 'x == 1'],
  ['asm ("fistpl %0" : "=m"(x));', 'x == 1'],
  ['table[1] = 1; asm ("fnsave (%0)" :: "r"(table) : "memory");', 'table[1] == 1'],
  ['table[1] = 1; asm ("int $0x21" :: "d"(table) : "memory");', 'table[1] == 1'],
  ['GetRequest(&global, 0); global = 1; asm ("int $0x21" ::: "memory");', 'global == 1'],
  ['table[1] = 1; InWords(0x1F0, table, 4);', 'table[1] == 1'],
  ['asm ("movl $4,%eax"); y = InByte(0x80); asm ("movl %eax,global");', 'global == 4'],
])('after %s, it is not known whether %s', async (code, condition) => {
  expect(await outcomes('', code, condition)).toEqual([true, true]);
});
