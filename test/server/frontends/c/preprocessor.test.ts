import { expect, test } from 'vitest';
import { SourceText } from '../../../../server/frontends/c/text/source-text';
import { preprocess } from '../../../../server/frontends/c/preprocessor/preprocessor';
import { analyze, check } from '../../analysis/fixture';
import { compilerOutput } from './fixture';

function expand(text: string) {
  const source = new SourceText('a.c');
  source.update(text);
  return preprocess(source, { find: () => undefined }, { defines: { GIVEN: '7' } })
    .chunks.flat()
    .map((token) => token.text)
    .join(' ');
}

test.each([
  ['#define A B + A\n#define B A\nA', 'A + A'],
  ['#define F(x) (x)\n#define G F\nG(1) F F (F(2))', '( 1 ) F ( ( 2 ) )'],
  ['#define S(x) #x\n#define T(x) S(x)\nS(GIVEN + 1) T(GIVEN)', '"GIVEN + 1" "7"'],
  [
    '#define J(a, b) a ## b\n#define AB 3\nJ(A, B) J(, x) J(y, ) J(GIVEN, 1) J(<, <)',
    '3 x y GIVEN1 <<',
  ],
  [
    '#define V(f, ...) p(f, ## __VA_ARGS__)\n#define N(rest...) q(rest)\nV(1) V(1, 2, 3) N(4, 5)',
    'p ( 1 ) p ( 1 , 2 , 3 ) q ( 4 , 5 )',
  ],
  ['#define A 1 \\\r\n + 2 /* one\r\n two */ + 3\r\nA\r\n#undef A\r\nA __LINE__', '1 + 2 + 3 A 6'],
  [
    '#if GIVEN > 2 * 3 && !defined X && (0x10 >> 4 ? 1 : 1 / 0)\na\n#elif 1\nb\n#else\nc\n#endif',
    'a',
  ],
  ["#ifdef X\n#if 1\nit's\n#else\nb\n#endif\n#elif -1 < 0\nc\n#endif", 'c'],
  ['#define F(x) x\nF(\n#ifndef GIVEN\n1\n#else\n2\n#endif\n)', '2'],
  ['#define S(x) #x\nS("a\\n" \'"\' \\)', '"\\"a\\\\n\\" \'\\"\' \\"'],
  ['#define V(a, ...) f(a __VA_OPT__(,) __VA_ARGS__)\nV(1) V(1, 2)', 'f ( 1 ) f ( 1 , 2 )'],
  ['#define A 1\n#pragma push_macro("A")\n#undef A\nA\n#pragma pop_macro("A")\nA', 'A 1'],
  ['#line 100\n\n__LINE__ __FILE__', '101 "a.c"'],
  ['%:define J(a, b) a %:%: b\nJ(L, "x") <: :>', 'L"x" [ ]'],
  ['\ufeffa // b \\\n c\nd\x1a e', 'a d'],
])('%j', (text, expanded) => expect(expand(text)).toBe(expanded));

test.each([
  '-1 > 0u',
  '0xFFFFFFFF + 1 == 0x100000000',
  '0xFFFFFFFF > -1',
  '18446744073709551615 == -1 && 0x8000000000000000 > 0',
  '-1 / 2u == 0x7FFFFFFFFFFFFFFF && -1 >> 63u == -1',
  '(1 ? -1 : 0u) > 0',
  '(0u < 1) - 2 < 0',
  "'\\377' < 0 && L'\\377' == 255",
  '__INT_MAX__ == 0x7FFFFFFF && defined __i386__ && defined(__LINE__)',
  'defined __has_include && __has_include(<stdint.h>) && !__has_include("gone.h")',
  '__has_attribute(__packed__) && !__has_attribute(unheard_of) && __has_builtin(__builtin_expect)',
])('#if %s holds, as it does for the compiler', async (condition) => {
  const source = `#if ${condition}\nyes\n#else\nno\n#endif\n`;
  expect(expand(source)).toBe('yes');
  expect((await compilerOutput(source, '-E', '-P')).toString().trim()).toBe('yes');
});

test('DOS-style includes, and a finding in a header that two files include', () =>
  check(`
    #include "..\\\\DRIVER\\\\inc\\\\wait.h"
    void Poll(void) { Wait(); }
    //- other.c
    #include "INC/Wait.h"
    void Timer(void) { Wait(); }
    //- Inc/WAIT.H
    #pragma once
    #include <NWDRIVER.H>
    #include "wait.h"
    static void Wait(void) { DelayMyself(1, 0); }
                          // ^^^^^^^^^^^^^^^^^ blocking-call
  `));

const chain = (count: number, body: (next: string) => string) =>
  `${Array.from({ length: count }, (_, n) => `#define M${n} ${body(`M${n + 1}`)}`).join('\n')}\nint x = M0;`;

test.each([
  ['Includes nest', '#include "driver.c"\n#include "driver.c"'],
  [
    'includes, counting',
    `#include "0.h"\n${Array.from({ length: 30 }, (_, n) => `//- ${n}.h\n#include "${n + 1}.h"\n#include "${n + 1}.h"\n`).join('')}`,
  ],
  ['Macros nest', chain(1000, (next) => next)],
  ['expands to over', chain(60, (next) => `${next} ${next}`)],
  ['expands to over', `#define D(x) x x\nint x = ${'D('.repeat(60)}1${')'.repeat(60)};`],
  ['condition nests', `#if ${'('.repeat(5000)}\n#endif`],
  ['This nests', `int f(void) { return ${'('.repeat(5000)}1${')'.repeat(5000)}; }`],
])('past a limit it refuses, and says so: %s', async (message, source) => {
  expect((await analyze(source)).notes).toMatchObject([
    { kind: 'limit', message: expect.stringContaining(message) },
  ]);
});
