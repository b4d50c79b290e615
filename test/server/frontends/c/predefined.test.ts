import { expect, test } from 'vitest';
import { WATCOM_MACROS } from '../../../../runtime/toolchain/languages/watcom';
import { predefinedMacros } from '../../../../server/frontends/c/preprocessor/predefined';
import { COMPILER_HEADERS, compilerOutput, lower } from './fixture';

/** What follows each `#define` in the compiler's list, but for the build's own. */
async function compilersMacros(source: string, ...flags: string[]) {
  const list = (await compilerOutput(source, '-E', '-dM', ...flags)).toString();
  const definitions = list.match(/(?<=^#define ).*/gm)!.map((text) => text.trim());
  return definitions.filter((text) => !(text.split(' ')[0] in { ...WATCOM_MACROS, _asm: '' }));
}

test.each([[[]], [['-O2', '-funsigned-char', '-std=c99']], [['-Os', '-std=gnu89']]])(
  "the predefined macros are the compiler's, with the flags %j",
  async (flags: string[]) =>
    expect(predefinedMacros(flags).sort()).toEqual((await compilersMacros('', ...flags)).sort()),
);

const HEADERS = [
  'limits',
  'stdint',
  'stddef',
  'stdbool',
  'stdarg',
  'stdalign',
  'stdnoreturn',
  'iso646',
  'float',
];
const INCLUDES = HEADERS.map((name) => `#include <${name}.h>\n`).join('');
const TYPES =
  'size_t ptrdiff_t wchar_t intptr_t uintptr_t intmax_t uintmax_t int8_t uint16_t int_least32_t uint_fast8_t uint64_t bool';

test.each([
  ["the compiler's headers", [COMPILER_HEADERS]],
  ['our stand-ins for them', []],
])('%s give the same macros, limits and types as in a build', async (_, includeFolders) => {
  const names = (await compilersMacros(INCLUDES)).flatMap((text) => /^[a-z]\w*/i.exec(text) ?? []);
  const limits = names.filter(
    (name) => /_(MIN|MAX|BIT|DIG)$/.test(name) && !/^(FLT|L?DBL)_.*(MIN|MAX)$/.test(name),
  );
  const facts = [
    ...limits.flatMap((name) => [name, `sizeof(${name})`, `${name} * 0 - 1 < 0`]),
    ...TYPES.split(' ').flatMap((name) => [`sizeof(${name})`, `(${name})-1`]),
    ...[
      'sizeof(va_list)',
      'sizeof(max_align_t)',
      'alignof(max_align_t)',
      'true',
      'UINT64_C(1) << 40',
    ],
  ];
  const missing = names.map((name) => `#ifndef ${name}\nvoid lacks_${name}(void) { }\n#endif\n`);
  const unit = await lower(
    `${INCLUDES}${missing.join('')}const long long facts[] = { ${facts} };`,
    { includeFolders },
  );
  expect(unit).toMatchObject({ notes: [], functions: [] });
  expect(limits.length).toBeGreaterThan(70);

  const ours = new BigInt64Array(unit.initialBytes[0].bytes.slice().buffer);
  const assertions = facts.map(
    (fact, index) =>
      `_Static_assert((long long)(${fact}) == (long long)${BigInt.asUintN(64, ours[index])}ULL, "");`,
  );
  await expect(compilerOutput(INCLUDES + assertions.join('\n'), '-c')).resolves.toBeDefined();
});
