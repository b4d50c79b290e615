import { expect, test } from 'vitest';
import { findRunawayMacro } from '../../runtime/toolchain/compiler/macro-growth';
import { sweepTest } from '../support/sweep';
import { built, DEFINITION, errorsOf } from './projects';

const doubling = (levels: number) =>
  [
    '#define A0 1+',
    ...Array.from({ length: levels }, (_, index) => `#define A${index + 1} A${index} A${index}`),
  ].join('\n');
const nested = (levels: number) =>
  `#define D(x) \\\n  x + x\nint a = ${'D('.repeat(levels)}1${')'.repeat(levels)};`;

test('tells macros that multiply from those that are merely large', () => {
  const lineOf = (text: string) => findRunawayMacro(new Map([['a.c', text]]))?.line;
  expect([`${doubling(40)}\nint a = A40 1;`, nested(40)].map(lineOf)).toEqual([42, 3]);
  const harmless = [
    `${doubling(40)}\nint a = A10 1; /* A40 */`,
    nested(10),
    '#define A B\n#define B A A\nint A;',
  ];
  expect(harmless.map(lineOf)).toEqual([undefined, undefined, undefined]);
});

test('a macro that multiplies is refused on its line', async () => {
  expect(await errorsOf({ 'main.c': `${doubling(40)}\nint a = A40 1;` })).toEqual([
    expect.stringMatching(/^main.c:42: .*limit of 10000000 tokens/),
  ]);
});

sweepTest('includes and assembler macros that never end are refused', async () => {
  const assembling = (text: string) =>
    errorsOf({ 'test.def': `${DEFINITION}INPUT b`, 'b.s': text });
  expect((await errorsOf({ 'main.c': '#include "main.c"\n#include "main.c"\n' }))[0]).toMatch(
    /^main.c:1: #include nested too deeply/,
  );
  expect((await assembling('.include "b.s"\n'))[0]).toMatch(/^b.s:1: This file includes itself/);
  expect((await assembling('.macro m\nm\nm\n.endm\nm\n'))[0]).toMatch(
    /^b.s:\d: macros cannot be nested/,
  );
});

test('many warnings do not hide an error', async () => {
  expect(await errorsOf({ 'main.c': `${'#warning old\n'.repeat(300)}int x = ;` })).toEqual([
    expect.stringMatching(/^main.c:301: /),
  ]);
});

test('an aborted build ends with the reason', async () => {
  const controller = new AbortController();
  const building = built(
    { 'main.c': `${doubling(40)}\nint a = A40 1;` },
    { signal: controller.signal },
  );
  setTimeout(() => controller.abort(new Error('stale')), 20);
  await expect(building).rejects.toThrow('stale');
});
