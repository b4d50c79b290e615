// Random structures with constant objects of them. The bytes must be those that the compiler emits.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readElf } from '../../../../runtime/formats/elf/reader';
import { oneIn } from '../../../support/sweep';
import { compilerOutput, lower } from './fixture';

const INTEGERS = {
  _Bool: 1,
  char: 8,
  'unsigned char': 8,
  short: 16,
  unsigned: 32,
  long: 32,
  'long long': 64,
  'enum E': 8,
};
const PRELUDE =
  'enum E { A, B = 200 }; typedef int Wide __attribute__((aligned(8))); typedef int Loose __attribute__((aligned(2)));';

const rarely = (...texts: string[]) =>
  fc.oneof({ weight: 4, arbitrary: fc.constant('') }, fc.constantFrom(...texts));
const attribute = rarely(
  ...['packed', 'aligned(2)', 'aligned(8)', 'packed, aligned(4)'].map(
    (text) => `__attribute__((${text}))`,
  ),
);
const integer = fc.constantFrom(...Object.entries(INTEGERS));

/** `#` stands for a name. `values` is how many numbers fill it. */
interface Member {
  text: string;
  values: number;
}

const scalar = fc
  .tuple(fc.constantFrom(...Object.keys(INTEGERS), 'Wide', 'Loose'), attribute)
  .map(([type, extra]) => ({ text: `${type} # ${extra};`, values: 1 }));
const array = fc
  .tuple(rarely('_Alignas(8)'), integer, fc.integer({ min: 1, max: 3 }))
  .map(([extra, [type], count]) => ({ text: `${extra} ${type} #[${count}];`, values: count }));
const bitField = fc.tuple(integer, fc.nat(63), attribute).map(([[type, bits], width, extra]) => ({
  text: `${type} # : ${1 + (width % bits)} ${extra};`,
  values: 1,
}));
const padding = fc
  .tuple(integer, fc.constantFrom(0, 0, 1, 5))
  .map(([[type, bits], width]) => ({ text: `${type} : ${Math.min(width, bits)};`, values: 0 }));

const { aggregate } = fc.letrec<{ aggregate: Member; member: Member }>((tie) => ({
  member: fc.oneof(
    { maxDepth: 2 },
    scalar,
    array,
    { weight: 3, arbitrary: bitField },
    padding,
    fc
      .tuple(tie('aggregate'), fc.constantFrom('#', ''))
      .map(([{ text, values }, name]) => ({ text: `${text} ${name};`, values })),
  ),
  aggregate: fc
    .tuple(
      fc.constantFrom('struct', 'struct', 'union'),
      fc.oneof(scalar, bitField),
      fc.array(tie('member'), { maxLength: 5 }),
      attribute,
    )
    .map(([keyword, first, rest, extra]) => ({
      text: `${keyword} { ${[first, ...rest].map(({ text }) => text).join(' ')} } ${extra}`,
      values: keyword === 'union' ? 1 : rest.reduce((sum, { values }) => sum + values, 1),
    })),
}));

const pragma = rarely(
  'pack(1)',
  'pack(push, 2)',
  'pack(push, inner, 4)',
  'pack(pop)',
  'pack(pop, inner)',
  'pack()',
  'pack(8)',
);

function sourceOf(seed: number) {
  let names = 0;
  const samples = fc.sample(fc.tuple(pragma, aggregate), { seed, numRuns: 150 });
  const definitions = samples.map(([packing, { text, values }], index) => {
    const numbers = fc.sample(fc.bigInt(-(2n ** 62n), 2n ** 62n), { seed: index, numRuns: values });
    return `${packing && `#pragma ${packing}`}
      typedef ${text.replaceAll('#', () => `m${names++}`)} T${index};
      const T${index} object${index} = { ${numbers.join(', ')} };
      const int measures${index}[] = { sizeof(T${index}), _Alignof(T${index}) };`;
  });
  return [PRELUDE, ...definitions].join('\n');
}

test.each(
  oneIn(4, [
    [[]],
    [['-fshort-enums', '-funsigned-char']],
    [['-fpack-struct=2']],
    [['-fpack-struct']],
  ]),
)(
  'objects have the bytes that the compiler gives them, with the flags %j',
  async (flags: string[]) => {
    const source = sourceOf(flags.join().length);
    const { sections, symbols } = readElf(await compilerOutput(source, '-c', ...flags), 'a.o');
    const { initialBytes, notes } = await lower(source, { flags });
    expect(notes).toEqual([]);
    expect(initialBytes).toHaveLength(300);
    for (const { symbol, bytes } of initialBytes) {
      const { section, value, size } = symbols.find(({ name }) => name === symbol)!;
      const type = new RegExp(`.* T${/\d+/.exec(symbol)};`).exec(source);
      expect([...bytes], `${symbol}: ${type}`).toEqual([
        ...sections[section].data.subarray(value, value + size),
      ]);
    }
  },
);

test.each([
  ['#pragma pack(1)\nstruct S { char a; int b; };\n#pragma pack()', 5],
  ['#define PACK(n) _Pragma(#n)\nPACK(pack(2)) struct S { char a; int b; };', 6],
  ['#define TWO 2\n#pragma pack(TWO)\nstruct S { char a; int b; };', 6],
  ['void f(void) {\n#pragma pack(1)\n}\nstruct S { char a; int b; };', 5],
  ['_Packed struct S { char a; int b; };', 5],
  ['struct __attribute__((packed)) S { char a; int b; };', 5],
  [
    'struct __attribute__((packed)) __attribute__((aligned(2))) { int b; } s;\nstruct S { char a; __typeof__(s) b; };',
    6,
  ],
  ['struct S { char a; __declspec(align(8)) int b; };', 16],
  ['struct S { char a; long long rest[]; };', 4],
  ['struct S { char a; double b; long double c; float d; };', 28],
  ['struct S { char a; int b __attribute__((mode(HI))); };', 4],
  ['struct S { char a; int b __attribute__((vector_size(16))); };', 32],
])('%j takes %i bytes', async (definition, size) => {
  const { initialBytes } = await lower(`${definition}\nconst char size[] = { sizeof(struct S) };`);
  expect([...initialBytes[0].bytes]).toEqual([size]);
});
