import fc from 'fast-check';
import { expect, test } from 'vitest';
import { casesOf, oneIn } from '../../../support/sweep';
import { assemblyDriver, checkSources } from './fixture';

const signed = (value: bigint, bits = 32) => BigInt.asIntN(bits, value);
const wide = (high: bigint, low: bigint) => (high << 32n) | low;

/** Each starts with its operands in EAX, ECX and EDX, and leaves its result in EAX. */
const PROGRAMS: Record<string, (a: bigint, c: bigint, d: bigint) => bigint | boolean> = {
  'add ecx, edx; adc eax, edx': (a, c, d) => (wide(a, c) + wide(d, d)) >> 32n,
  'add ecx, edx; adc eax, edx; sbb eax, eax': (a, c, d) => -((wide(a, c) + wide(d, d)) >> 64n),
  'sub ecx, edx; sbb eax, edx': (a, c, d) => (wide(a, c) - wide(d, d)) >> 32n,
  'cmp ecx, edx; sbb eax, edx; setl al; and eax, 1': (a, c, d) =>
    signed(wide(a, c), 64) < signed(wide(d, d), 64),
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
  'and eax, 15; lea eax, [eax * 4 + 1]; and dl, 0xC2; or al, dl': (a, _c, d) =>
    ((a & 15n) << 2n) | 1n | (d & 0xc2n),
  'mov eax, edx; mov ah, cl; not eax; shr eax, 6; and eax, 0x3F': (_a, c, d) =>
    (~(((c & 255n) << 8n) | (d & 255n)) >> 6n) & 0x3fn,
};

const word = fc.oneof(
  fc.constantFrom(0n, 1n, 0x7fffffffn, 0x80000000n, 0xffffffffn),
  fc.bigInt(0n, 0xffffffffn),
);
const SAMPLES = fc.sample(fc.tuple(word, word, word), { seed: 1, numRuns: 12 });

interface Sample {
  operands: bigint[];
  program: string;
  result: bigint | boolean;
}

/** How many helpers are said to sleep when EAX is wrong, and when it is right. */
async function sleepsFound(samples: Sample[]) {
  const calls = samples.map(
    ({ operands: [a, c, d] }, index) =>
      `mov eax, ${a}; mov ecx, ${c}; mov edx, ${d}; call sample${index}`,
  );
  const count = async (jumpPast: string) => {
    const helpers = samples.map(({ program, result }, index) => {
      const expected = BigInt.asUintN(32, BigInt(result));
      return `sample${index}: ${program}; cmp eax, ${expected}; ${jumpPast} 1f; call CRescheduleLast\n1: ret`;
    });
    const { findings, problems } = await checkSources({
      't.s': assemblyDriver(`poll: ${calls.join('\n')}; ret\n${helpers.join('\n')}`),
    });
    expect(problems).toEqual([]);
    return findings.length;
  };
  return [await count('je'), await count('jne')];
}

test.each(oneIn(5, Object.entries(PROGRAMS)))(
  'the result of "%s" is known',
  async (program, model) => {
    const samples = SAMPLES.map((operands) => ({ operands, program, result: model(...operands) }));
    expect(await sleepsFound(samples)).toEqual([0, samples.length]);
  },
);

/** By width. Each is a name, which of EAX, ECX and EDX holds it, and its lowest bit. */
const PARTS = {
  8: [
    ['al', 0, 0n],
    ['ah', 0, 8n],
    ['cl', 1, 0n],
    ['dl', 2, 0n],
    ['dh', 2, 8n],
  ],
  16: [
    ['ax', 0, 0n],
    ['dx', 2, 0n],
  ],
  32: [
    ['eax', 0, 0n],
    ['ecx', 1, 0n],
    ['edx', 2, 0n],
  ],
} as const;

const OPERATIONS: Record<string, (target: bigint, source: bigint, width: number) => bigint> = {
  mov: (_target, source) => source,
  and: (target, source) => target & source,
  or: (target, source) => target | source,
  xor: (target, source) => target ^ source,
  add: (target, source) => target + source,
  shl: (target, source) => target << source,
  shr: (target, source) => target >> source,
  sar: (target, source, width) => signed(target, width) >> source,
};

test('any mixture of masks, shifts and parts of registers keeps its value', async () => {
  const step = fc.constantFrom(8, 16, 32).chain((width) => {
    const part = fc.constantFrom<readonly [string, number, bigint]>(...PARTS[width]);
    const value = fc.oneof(fc.bigInt(0n, 15n), fc.bigInt(0n, 2n ** BigInt(width) - 1n));
    return fc.tuple(
      fc.constant(width),
      fc.constantFrom(...Object.keys(OPERATIONS)),
      part,
      fc.option(part, { freq: 2 }),
      value,
    );
  });
  const programs = fc.tuple(
    fc.tuple(word, word, word),
    fc.array(step, { minLength: 4, maxLength: 12 }),
  );
  const samples = fc
    .sample(programs, { seed: 1, numRuns: casesOf({ sample: 60, sweep: 300 }) })
    .map(([operands, steps]) => {
      const registers = [...operands];
      const lines = steps.map(([width, name, target, part, value]) => {
        const read = ([, register, shift]) => BigInt.asUintN(width, registers[register] >> shift);
        const isShift = name.startsWith('s');
        const source = isShift ? (value % BigInt(width - 1)) + 1n : part ? read(part) : value;
        registers[target[1]] ^=
          (read(target) ^ BigInt.asUintN(width, OPERATIONS[name](read(target), source, width))) <<
          target[2];
        return `${name} ${target[0]}, ${part && !isShift ? part[0] : source}`;
      });
      const program = [...lines, 'xor eax, edx'].join('; ');
      return { operands, program, result: registers[0] ^ registers[2] };
    });
  expect(await sleepsFound(samples)).toEqual([0, samples.length]);
});
