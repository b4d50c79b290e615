import { expect, test } from 'vitest';
import { assemblyDriver, checkSources, found, marked } from '../frontends/x86/fixture';

const isr = (cleanUp: string, end: string) => `
isr: EOI
    push 0; push 0; push 0
    call GetRequest
    ${cleanUp}
    xor eax, eax
    ${end}`;

test.each([
  ['removes too few arguments', isr('add esp, 8', 'ret # finds bad-memory-access')],
  ['removes too many', isr('add esp, 16', 'ret # finds bad-memory-access')],
  ['removes just those that it pushed', isr('add esp, 12', 'ret')],
  ['changes EBX, as it may', isr('add esp, 12; xor ebx, ebx', 'ret')],
])('an ISR that %s', async (_, code) => {
  const text = assemblyDriver(code);
  expect(found(await checkSources({ 't.s': text }))).toEqual(marked(text));
});

test('the finding says how far off the stack is', async () => {
  const { findings } = await checkSources({ 't.s': assemblyDriver(isr('add esp, 8', 'ret')) });
  expect(findings[0].finding.message).toContain('the ISR isr returns with ESP off by -4 bytes');
});

test('in any other entry point it breaks the calling convention', async () => {
  const text = assemblyDriver('poll: push 0; push 0; add esp, 4\n ret # finds calling-convention');
  expect(found(await checkSources({ 't.s': text }))).toEqual(marked(text));
});
