import { describe, expect, test } from 'vitest';
import { lowerModule } from '../../../../server/frontends/x86/front-end';
import { REGISTER_NAMES } from '../../../../runtime/x86/registers';
import { forEachStep, type Step } from '../../../../server/graph/walk';
import { oneIn } from '../../../support/sweep';
import { driver } from './compiled-drivers';
import { assemblyDriver, buildSources, stripped } from './fixture';

const lower = (module) => lowerModule(module, 'T.DSK', { moduleName: 'T.DSK' });
const lowerAssembly = async (code: string) =>
  lower(await buildSources({ 't.s': assemblyDriver(code) }));

function stepsOf({ functions }: ReturnType<typeof lower>): Step[] {
  const steps: Step[] = [];
  for (const { body } of functions) forEachStep(body, (step) => steps.push(step));
  return steps;
}

test.each([
  ['reads it', 'out 0x80, al', ['EDX']],
  ['reads only a byte that it has set', 'mov al, 1; and eax, 0xFF; out 0x80, eax', []],
  ['reads the bytes beside one that it has set', 'mov al, 1; out 0x80, eax', ['EDX']],
  ['only saves it', 'push eax; xor eax, eax; out 0x80, eax; pop eax', []],
])(
  'a helper is given a register only if it needs it: one that %s',
  async (_name, code, registers) => {
    const helper = `helper: mov eax, edx; ${code}; ret`;
    const { functions } = await lowerAssembly(`poll: call helper; xor eax, eax; ret\n${helper}`);
    const { body } = functions.find(({ name }) => name === 'helper')!;
    expect(body.registers?.parameters.map((index) => REGISTER_NAMES[index])).toEqual(registers);
  },
);

test('calls of memcpy and memset are block writes, in a module with no symbols too', async () => {
  const code = `#include <string.h>
    char one[300], other[300];
    void Isr(void) { memcpy(one, other, 299); memset(other, 7, 298); }`;
  const steps = stepsOf(lower(stripped(await buildSources({ 't.c': driver(code) }))));
  const sized = steps.filter((step) => step.op === 'write' && step.bytes.kind === 'constant');
  expect(sized).toMatchObject([
    { bytes: { value: 299 }, contents: { kind: 'copy' } },
    { bytes: { value: 298 }, contents: { kind: 'fill', bytes: 1 } },
  ]);
});

test('a routine that copies as many words as it is told is no memcpy', async () => {
  const lowered = await lowerAssembly(`
    poll: push 3; push 0x100; push 0x200; call words; add esp, 12; ret
    words: mov edi, [esp + 4]; mov esi, [esp + 8]; mov ecx, [esp + 12]; mov eax, edi; rep movsd; ret`);
  const { body } = lowered.functions.find(({ name }) => name === 'poll')!;
  expect(body.blocks.flatMap(({ instructions }) => instructions).at(-1)?.op).toBe('call');
});

describe('of four words of data, with no sizes known,', () => {
  test.each(
    oneIn(2, [
      ['are read', 'mov eax, [esp + 4]; mov eax, [words + eax * 4]', [1, 2, 3, 4]],
      ['are written one by one', 'mov [words + 4], eax; mov [words + 12], al', [1, 3]],
      ['are written at an index', 'mov eax, [esp + 4]; mov [words + 8 + eax * 4], eax', [1, 2]],
      ['are written at a negative index', 'mov eax, -1; mov [words + 8 + eax * 4], eax', [1]],
      ['are filled', 'lea edi, [words + 8]; mov ecx, [esp + 4]; rep stosb', [1, 2]],
      [
        'are written by a helper',
        'lea edx, [words]; call 1f; ret\n1: mov [edx + 4], eax',
        [1, 3, 4],
      ],
      [
        'have an address stored',
        'mov eax, [esp + 4]; lea edx, [words + 12]; mov [eax], edx',
        [1, 2, 3],
      ],
      [
        'are written through the result of a call through a pointer',
        'lea eax, [1f]; mov [next], eax; call [next]; mov [edx], eax; ret\n1: lea edx, [words]',
        [2, 3, 4],
      ],
      ['lie beside an aligned frame', 'enter 0, 0; and esp, -8; push eax; leave', [1, 2, 3, 4]],
      ['may be the stack', 'mov edx, esp; lea esp, [words + 8]; push eax; mov esp, edx', []],
      ['may be written by code that is not followed', 'push ebx; in eax, 0x80; jmp eax', []],
    ]),
  )('the right ones are constant when they %s', async (_name, code, constant) => {
    const data = '.data\nwords: .long 1, 2, 3, 4\nnext: .long 0';
    const { initialBytes } = await lowerAssembly(`poll: ${code}; ret\n${data}`);
    const isConstant = (start: number) =>
      initialBytes.some(
        ({ offset, bytes }) => offset <= start && start + 4 <= offset + bytes.length,
      );
    expect([1, 2, 3, 4].filter((word) => isConstant(4 * word - 4))).toEqual(constant);
  });
});
