import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assemblyDriver, checkSources } from './fixture';

const signed = (value: bigint, bits = 32) => BigInt.asIntN(bits, value);
const wide = (high: bigint, low: bigint) => (high << 32n) | low;

/** Each starts with its operands in EAX, ECX and EDX, and leaves its result in EAX. */
const PROGRAMS: Record<string, (a: bigint, c: bigint, d: bigint) => bigint | boolean> = {
  'add ecx, edx; adc eax, edx': (a, c, d) => (wide(a, c) + wide(d, d)) >> 32n,
  'add ecx, edx; adc eax, edx; sbb eax, eax': (a, c, d) => -((wide(a, c) + wide(d, d)) >> 64n),
  'sub ecx, edx; sbb eax, edx': (a, c, d) => (wide(a, c) - wide(d, d)) >> 32n,
  'cmp ecx, edx; sbb eax, edx; setl al; and eax, 1': (a, c, d) => signed(wide(a, c), 64) < signed(wide(d, d), 64),
  'cmp ecx, edx; sbb eax, edx; setb al; movzx eax, al': (a, c, d) => wide(a, c) < wide(d, d),
  'mul ecx; mov eax, edx': (a, c) => (a * c) >> 32n,
  'imul ecx; mov eax, edx': (a, c) => (signed(a) * signed(c)) >> 32n,
  'or ecx, 1; xor edx, edx; div ecx': (a, c) => a / (c | 1n),
  'or ecx, 1; cdq; idiv ecx; mov eax, edx': (a, c) => signed(a) % signed(c | 1n),
  'shld eax, edx, cl': (a, c, d) => (wide(a, d) << (c & 31n)) >> 32n,
  'shrd eax, edx, cl': (a, c, d) => wide(d, a) >> (c & 31n),
  'bt edx, ecx; setc al; and eax, 1': (_a, c, d) => (d >> (c & 31n)) & 1n,
  'shr edx, 3; adc eax, 0': (a, _c, d) => a + ((d >> 2n) & 1n),
  'cbw; cwde': (a) => signed(a, 8),
  'shl al, 3; sar al, 5; movsx eax, al': (a) => signed(a >> 2n, 3),
  'and eax, 15; lea eax, [eax * 4 + 1]; and dl, 0xC2; or al, dl': (a, _c, d) => ((a & 15n) << 2n) | 1n | (d & 0xc2n),
  'mov eax, edx; mov ah, cl; not eax; shr eax, 6; and eax, 0x3F': (_a, c, d) => (~(((c & 255n) << 8n) | (d & 255n)) >> 6n) & 0x3fn,
};

const word = fc.oneof(fc.constantFrom(0n, 1n, 0x7fffffffn, 0x80000000n, 0xffffffffn), fc.bigInt(0n, 0xffffffffn));
const SAMPLES = fc.sample(fc.tuple(word, word, word), { seed: 1, numRuns: 12 });

test.each(Object.entries(PROGRAMS))('the result of "%s" is known', async (program, model) => {
  // Each sample has a helper of its own, which sleeps on one side of a comparison with the right result.
  const sleepsFound = async (jumpPast: string) => {
    const calls = SAMPLES.map(([a, c, d], index) => `mov eax, ${a}; mov ecx, ${c}; mov edx, ${d}; call sample${index}`);
    const helpers = SAMPLES.map((operands, index) => {
      const expected = BigInt.asUintN(32, BigInt(model(...operands)));
      return `sample${index}: ${program}; cmp eax, ${expected}; ${jumpPast} 1f; call CRescheduleLast\n1: ret`;
    });
    const { findings, problems } = await checkSources({ 't.s': assemblyDriver(`poll: ${calls.join('\n')}; ret\n${helpers.join('\n')}`) });
    expect(problems).toEqual([]);
    return findings.length;
  };
  expect([await sleepsFound('je'), await sleepsFound('jne')]).toEqual([0, SAMPLES.length]);
});
