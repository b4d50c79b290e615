import { describe, expect, test } from 'vitest';
import { oneIn } from '../../../support/sweep';
import {
  assemblyDriver,
  buildSources,
  checkBuilt,
  checkSources,
  found,
  marked,
  stripped,
} from './fixture';

/** `{broken|clean}` gives each fixture its twin. Only the first has the findings that the comments mark. */
const TWINS: Record<string, string> = {
  'a yield under two helpers': `
    isr: EOI; call outer; ret
    outer: call inner; ret
    inner:
      call {CRescheduleLast|GetCurrentTime}  # finds blocking-call
      ret`,
  'a yield by a conditional tail jump': `
    poll: cmp dword ptr [esp + 8], 0
      jne {CRescheduleLast|GetCurrentTime}  # finds blocking-call
      ret`,
  'a routine called through a register': `
    poll: mov ecx, offset {CRescheduleLast|GetCurrentTime}
      call ecx  # finds blocking-call
      ret`,
  'a pushed argument that asks for a sleep': `
    poll: push {1|0}; call wait; add esp, 4; ret
    Unload: push 1; call wait; pop ecx; ret
    wait: cmp dword ptr [esp + 4], 0; je 1f
      call CRescheduleLast  # finds blocking-call
    1: ret`,
  'an argument in AL': `
    poll: mov al, {1|0}; call wait; ret
    wait: test al, al; jz 1f
      call CRescheduleLast  # finds blocking-call
    1: ret`,
  'the rest of a register whose low byte is set in a later block': `
    poll: mov edx, {0x100|0}; in al, 0x80; test al, al; jz 1f; out 0x80, al
    1: mov dl, 0; test edx, edx; jz 2f
      call CRescheduleLast  # finds blocking-call
    2: ret`,
  'a local that a helper reaches from the address of another': `
    poll: enter 8, 0; mov dword ptr [ebp - 8], 0; lea eax, [ebp - 4]; call set
      cmp dword ptr [ebp - 8], 0; je 1f
      call CRescheduleLast  # finds blocking-call
    1: leave; ret
    set: mov dword ptr [eax - {4|0}], 1; ret`,
  'a local that only a helper reads, from the address of another': `
    poll: sub esp, 8; mov dword ptr [esp], {1|0}; lea eax, [esp + 4]; call wait; add esp, 8; ret
    wait: cmp dword ptr [eax - 4], 0; je 1f
      call CRescheduleLast  # finds blocking-call
    1: ret`,
  'a local at the top of the stack whose address is passed in a register': `
    poll: push 0; mov ecx, esp; call set; pop eax; test eax, eax; jz 1f
      call CRescheduleLast  # finds blocking-call
    1: ret
    set: mov dword ptr [ecx], {1|0}; ret`,
  "a local that a helper sets through its caller's frame pointer": `
    poll: enter 4, 0; mov dword ptr [ebp - 4], 0; call set; cmp dword ptr [ebp - 4], 0; je 1f
      call CRescheduleLast  # finds blocking-call
    1: leave; ret
    set: mov dword ptr [ebp - 4], {1|0}; ret`,
  'a routine in a local that a helper replaces': `
    poll: mov eax, offset nothing; push eax; push esp; call set; pop eax; call [esp]; pop eax; ret
    set: mov eax, [esp + 4]; mov dword ptr [eax], offset {sleep|nothing}; ret
    nothing: ret
    sleep:
      call CRescheduleLast  # finds blocking-call
      ret`,
  'a result in the carry flag': `
    poll: call probe; jnc 1f
      call CRescheduleLast  # finds blocking-call
    1: ret
    probe: {stc|clc}; ret`,
  'a table of routines, of which a neighbour may sleep': `
    poll: mov eax, [esp + 8]; call [eax * 4 + {slow|quick}]; ret
    Unload: in eax, 0x80; call [eax * 4 + slow]; call [eax * 4 + quick]; ret
    nothing: ret
    sleep:
      call CRescheduleLast  # finds blocking-call
      ret
    .data
    quick: .long nothing, nothing
    slow: .long nothing, sleep`,
  'a jump table in the code image': `
    poll: push ebx; mov ebx, {2|1}; call dispatch; pop ebx; ret
    dispatch: push esi; jmp cs:[ebx * 4 + cases]
    cases: .long 1f, 1f, 2f
    2: call CRescheduleLast  # finds blocking-call
    1: pop esi; ret`,
  'a routine stored in one field of a card': `
    prepare: push 8; push 0; push 0; push 0; push 0; push 0; push 0; push 0; call AddDiskSystem; add esp, 32
      mov dword ptr [eax + 0x42], offset sleep; mov dword ptr [eax + 0x46], offset nothing; mov [card], eax; ret
    poll: mov eax, [card]; call [eax + {0x42|0x46}]; ret
    nothing: ret
    sleep:
      call CRescheduleLast  # finds blocking-call
      ret
    .data
    card: .long 0`,
  'an event that is filled in at run time': `
    poll: mov eax, [esp + 4]; lea eax, [eax + 0x20]; mov dword ptr [eax + 12], offset later
      push eax; call {ScheduleNoSleepAESProcessEvent|ScheduleSleepAESProcessEvent}; pop eax; ret
    later:
      call CRescheduleLast  # finds blocking-call
      ret`,
  'an event that is copied from a pattern': `
    poll: pushad; mov ebx, [esp + 36]; lea edi, [ebx + 0x20]; push edi; mov esi, offset pattern; movsd; mov ecx, 4; rep movsd
      call {ScheduleNoSleepAESProcessEvent|ScheduleSleepAESProcessEvent}; pop eax; popad; ret
    later:
      call CRescheduleLast  # finds blocking-call
      ret
    .data
    pattern: .long 0, 1, 0, later, 0`,
  'a tail that two routines share': `
    poll: push ebx; jmp {2f|1f}
    Unload: push ebx
    2: call CRescheduleLast  # finds blocking-call
    1: pop ebx; ret`,
  'a timer that schedules with interrupts on': `
    timeout: pushfd; {nop|cli}; mov eax, offset event; push eax
      call ScheduleNoSleepAESProcessEvent  # finds interrupts-must-be-off
      add esp, 4; popfd; ret`,
  'flags that are restored from a register': `
    timeout: push ebx; pushfd; pop ebx; cli
      {push ebx; popfd|nop}
      mov eax, offset event; push eax
      call ScheduleNoSleepAESProcessEvent  # finds interrupts-must-be-off
      mov [esp], ebx; popfd; pop ebx; ret`,
  'a counted loop of port reads': `
    poll: mov ecx, {30000|20000}
    1: in al, 0x80
      loop 1b  # finds interrupts-off-too-long
      ret`,
  'a long poll that can end early': `
    poll: mov ecx, 50000
    1: in al, 0x80; {nop|test al, 8; jnz 2f}
      dec ecx; jnz 1b  # finds interrupts-off-too-long
    2: ret`,
  'a jump to itself': `
    poll: in al, 0x80; test al, al; jz 2f
    1: jmp {1b|2f}  # finds interrupts-off-too-long
    2: ret`,
  'a nested save into the same word': `
    timeout: pushfd; pop dword ptr [saved]; cli; pushfd
      pop dword ptr [saved + {0|4}]  # finds interrupt-flag-imbalance
      push dword ptr [saved]; popfd; ret
    .data
    saved: .long 0, 0`,
  'a repeated port instruction': `
    poll: push edi; mov dx, 0x1F0; mov ecx, {0x8000|256}
      rep insw  # finds interrupts-off-too-long
      pop edi; ret`,
  'a busy loop with interrupts on': `
    timeout: xor eax, eax
    1: inc eax; cmp eax, {4000000|3000000}; jb 1b  # finds cpu-held-too-long
      ret`,
  'an early return with interrupts off': `
    timeout: call update; ret
    update: cli; in al, 0x80; test al, 1; jz 1f
      {nop|sti}
      ret  # finds interrupt-flag-imbalance
    1: sti; ret`,
  IRETD: `
    isr: EOI
      {iretd|ret}  # finds isr-iret`,
  'an end-of-interrupt that one path skips': `
    isr: in al, 0x80; test al, 1; jz 1f; EOI; ret
    1: {nop|EOI}
      ret  # finds isr-missing-eoi`,
  'an end-of-interrupt written to the controller': `
    isr: mov al, 0x20; mov dx, {0xA0|0x1F6}
      out dx, al  # finds isr-direct-eoi
      EOI; ret`,
  'STI before the end-of-interrupt': `
    isr: {nop|EOI}
      sti  # finds isr-unprotected-enable
      cli; {EOI|nop}; ret`,
  'a helper that changes ESI': `
    poll: {nop|push esi}; call helper; {nop|pop esi}
      ret  # finds calling-convention
    helper: mov esi, [esp + 8]; ret`,
  'pops in the wrong order': `
    poll: push ebx; push edi; {pop ebx; pop edi|pop edi; pop ebx}
      ret  # finds calling-convention`,
  'an argument that one path leaves on the stack': `
    poll: in al, 0x80; test al, al; jz 1f; push 0; call MapAbsoluteAddressToDataOffset; {nop|add esp, 4}
    1: ret  # finds calling-convention`,
  'a return that removes the arguments': `
    poll:
      {ret 8|ret}  # finds calling-convention`,
  'a second save into one stack slot': `
    timeout: enter 8, 0; pushfd; pop dword ptr [ebp - 4]; cli; pushfd
      pop dword ptr [ebp - {4|8}]  # finds interrupt-flag-imbalance
      push dword ptr [ebp - 4]; popfd; leave; ret`,
  'a number that is loaded as the flags': `
    poll: pushfd; push {0x202|0x002}; popfd; mov eax, offset event; push eax
      call ScheduleNoSleepAESProcessEvent  # finds interrupts-must-be-off
      pop eax; popfd; ret`,
  'the direction flag': `
    poll: std; {nop|cld}
      ret  # finds calling-convention`,
};

const CORRECT: Record<string, string> = {
  'an ISR that keeps no register': 'isr: xor ebx, ebx; mov ebp, 1; EOI; ret',
  'nested saves in registers':
    'timeout: pushfd; pop eax; cli; pushfd; pop edx; cli; push edx; popfd; push eax; popfd; ret',
  'saved flags that are tested in AH':
    'timeout: pushfd; pop eax; cli; test ah, 2; jz 1f; sti\n1: ret',
  'saved flags that are tested in memory':
    'timeout: pushfd; pop dword ptr [saved]; cli; test byte ptr [saved + 1], 2; jz 1f; sti\n1: ret\n.data\nsaved: .long 0',
  'saved flags that are edited on the stack':
    'timeout: pushfd; or dword ptr [esp], 0x200; and dword ptr [esp], ~0x200; popfd; sti; ret',
  'two saves that pass through one slot': `
    timeout: enter 4, 0; pushfd; pop dword ptr [ebp - 4]; cli; mov edx, [ebp - 4]
      pushfd; pop dword ptr [ebp - 4]; push dword ptr [ebp - 4]; popfd; push edx; popfd; leave; ret`,
  'PUSHAD and POPAD': 'poll: pushad; xor ebx, ebx; mov esi, ebx; popad; ret',
  'an aligned frame':
    'poll: push ebp; mov ebp, esp; push ebx; and esp, -16; sub esp, 32; xor ebx, ebx; mov ebx, [ebp - 4]; leave; ret',
  'a register that is saved in memory':
    'poll: mov [saved], ebx; xor ebx, ebx; mov ebx, [saved]; ret\n.data\nsaved: .long 0',
  'half a register that is pushed': 'poll: push bx; mov bx, 5; pop bx; ret',
  'exchanges and counts that cancel': 'poll: xchg esi, edi; inc ebx; xchg esi, edi; dec ebx; ret',
  'a helper that removes its arguments': 'poll: push 1; call helper; ret\nhelper: ret 4',
  'pushes and pops in loops':
    'poll: mov ecx, 9\n1: push ecx; loop 1b; mov ecx, 9\n2: pop eax; loop 2b; ret',
  'a path that abends': 'poll: in al, 0x80; test al, al; jz 1f; push 0; call Abend\n1: ret',
  'a call that reads EIP': 'poll: call 1f\n1: pop eax; ret',
  'PUSH and RET as a jump': 'poll: push ebx; lea eax, [1f]; push eax; ret\n1: pop ebx; ret',
  'a write to the mask register': 'isr: mov al, 0x20; out 0x21, al; EOI; ret',
  'a suppressed line': 'poll:\n# nwdrv-ignore: blocking-call\ncall CRescheduleLast\nret',
};

const twin = (text: string, side: '$1' | '$2') =>
  assemblyDriver(text.replace(/\{([^|}]*)\|([^}]*)\}/g, side));

describe.each(oneIn(4, Object.entries(TWINS)))('%s', (_name, text) => {
  test('is found on its line, and in the module with no symbols', async () => {
    const source = twin(text, '$1');
    const checked = await checkSources({ 't.s': source });
    expect(checked.problems).toEqual([]);
    expect(found(checked)).toEqual(marked(source));
    const shipped = await checkBuilt(stripped(await buildSources({ 't.s': source })));
    expect(shipped.findings.map(({ finding }) => finding)).toMatchObject(
      checked.findings.map(({ finding }) => ({
        rule: finding.rule,
        module: 'T.DSK',
        offset: expect.any(Number),
      })),
    );
  });

  test('has a clean twin', async () => {
    const checked = await checkSources({ 't.s': twin(text, '$2') });
    expect([...checked.problems, ...found(checked)]).toEqual([]);
  });
});

test.each(oneIn(2, Object.entries(CORRECT)))('%s is correct', async (_name, text) => {
  const checked = await checkSources({ 't.s': assemblyDriver(text) });
  expect([...checked.problems, ...found(checked)]).toEqual([]);
});

test('a shared ISR may return "not mine", but not "mine", with no end-of-interrupt', async () => {
  const source = (result: number) =>
    assemblyDriver(
      `isr: in al, 0x80; test al, 4; jz 1f; EOI; xor eax, eax; ret\n1: mov eax, ${result}\nret`,
      { shared: true },
    );
  expect(found(await checkSources({ 't.s': source(1) }))).toEqual([]);
  expect(found(await checkSources({ 't.s': source(0) }))).toEqual(['7 isr-missing-eoi']);
});

test('a chain runs from assembly into C and back, with its argument', async () => {
  const sources = (wait: number) => ({
    't.s': assemblyDriver(
      `isr: EOI; push ${wait}; call Finish; pop eax; ret\n.globl Pause\nPause: jmp CRescheduleLast`,
    ),
    'c.c': 'void Pause(void);\nvoid Finish(int wait) { if (wait) Pause(); }\n',
  });
  const { findings } = await checkSources(sources(1));
  expect(
    findings.map(({ finding }) => [finding.rule, ...finding.path.map((place) => place.function)]),
  ).toEqual([['blocking-call', 'isr', 'Finish', 'Pause']]);
  expect((await checkSources(sources(0))).findings).toEqual([]);
});

test('a register carries an argument into another assembly file', async () => {
  const sources = (wait: number) => ({
    't.s': assemblyDriver(`poll: mov edx, ${wait}; call Wait; ret`),
    'w.s': '.globl Wait\nWait: testl %edx, %edx\njnz CRescheduleLast\nret\n',
  });
  expect(found(await checkSources(sources(1)))).toEqual(['3 blocking-call']);
  expect(found(await checkSources(sources(0)))).toEqual([]);
});

test('a jump that cannot be followed is said, and is no finding', async () => {
  const checked = await checkSources({
    't.s': assemblyDriver('isr: push ebx; in eax, 0x80\njmp eax'),
  });
  expect(checked.findings).toEqual([]);
  expect(checked.notes).toMatchObject([
    { site: { line: 6 }, message: expect.stringContaining('Where this jump goes is not known') },
  ]);
});

test('a half-typed line hides no sleep, and is not taken for a missing POP', async () => {
  const checked = await checkSources({
    't.s': assemblyDriver('poll: push ebx\ncall CRescheduleLast\npo\nret'),
  });
  expect(found(checked)).toEqual(['6 blocking-call']);
  expect(checked.problems).toMatchObject([{ site: { line: 7 }, severity: 'error' }]);
});

test('a flag that is set through another register counts, whatever unreachable code does', async () => {
  const source = assemblyDriver(`
    poll: mov ecx, [esp + 4]; cmp byte ptr [ecx + 0x30], 0; je 1f
      mov byte ptr [ecx + 0x30], 0; call CRescheduleLast; ret
    1: lea eax, [ecx + 0x30]; mov byte ptr [eax], 1; ret
      mov byte ptr [ecx + 0x30], 1; ret`);
  expect(await checkBuilt(stripped(await buildSources({ 't.s': source })))).toMatchObject({
    findings: [{ finding: { rule: 'blocking-call' } }],
    notes: [],
  });
});

test.each([
  ['is a note if the driver calls the entry point too', 'call poll', 'nop', []],
  ['is an error if only the OS calls it', 'nop', 'nop', ['calling-convention']],
  ['is an error if the stack is wrong', 'call poll', 'push eax', ['calling-convention']],
])(
  "a way out through another routine's code, which changes a register, %s",
  async (_name, call, push, rules) => {
    const { findings, notes } = await checkSources({
      't.s': assemblyDriver(`
      isr: call format; EOI; ret
      format: mov byte ptr [formatting], 1; ${call}
      resume: xor ebx, ebx; ret
      poll: cmp byte ptr [formatting], 0; jne 1f; ret
      1: ${push}; jmp resume
      .data
      formatting: .byte 0`),
    });
    expect(findings.map(({ finding }) => finding.rule)).toEqual(rules);
    expect(notes.filter(({ message }) => /EBX changed.*is not known/.test(message))).toHaveLength(
      1 - rules.length,
    );
  },
);

test('routines that only pass through the offset of an event routine are said, not judged', async () => {
  const source = assemblyDriver(`
    first: xor ebx, ebx; ret
    second: xor esi, esi; ret
    third: xor edi, edi; ret
    poll: mov ecx, [esp + 4]; mov edx, [ecx]; mov eax, [thunks + edx * 4]; mov [ecx + 12], eax
      push dword ptr [esp + 8]; call ScheduleSleepAESProcessEvent; add esp, 4; ret
    .data
    thunks: .long first, second, third`);
  expect(await checkBuilt(stripped(await buildSources({ 't.s': source })))).toMatchObject({
    findings: [],
    notes: [{ message: expect.stringContaining('It is not clear whether this call schedules') }],
  });
});

test('a callback in a block that lies inside a larger structure', async () => {
  const source = assemblyDriver(`
    done: call CRescheduleLast; ret
    finish: call CDoEndOfInterrupt; call dword ptr [edi + 0x1A]; ret
    prepare: mov ecx, [card]; mov eax, offset done; mov [ecx + 0x49], eax; ret
    isr: mov ecx, [card]; lea edi, [ecx + 0x2F]; push 14; call finish; add esp, 4; ret
    .data
    .globl card
    card: .long 0`);
  const { findings } = await checkSources({ 't.s': source });
  expect(findings.map(({ finding }) => finding.rule)).toEqual(['blocking-call']);
});
