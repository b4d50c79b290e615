import { expect, test } from 'vitest';
import {
  characterConstant,
  codeUnitsOf,
  floatConstant,
  integerConstant,
} from '../../runtime/c/literals';

test.each([
  ['017', 15n, 'int'],
  ['0b101u', 5n, 'unsigned int'],
  ['1L', 1n, 'long'],
  ['0x80000000', 0x80000000n, 'unsigned int'],
  ['0x80000000l', 0x80000000n, 'unsigned long'],
  ['2147483648', 0x80000000n, 'long long'],
  ['1LLU', 1n, 'unsigned long long'],
  ['1i64', 1n, 'long long'],
  ['18446744073709551615', 2n ** 64n - 1n, 'unsigned long long'],
])('%s is a whole number', (text, value, name) =>
  expect(integerConstant(text)).toMatchObject({ value, type: { name } }),
);

test.each(['08', '1uu', '0x', '1.0', '1F0h'])('%s is none', (text) =>
  expect(integerConstant(text)).toBeUndefined(),
);

test.each([
  ['1.5f', 1.5, 4],
  ['25e-1', 2.5, 8],
  ['0x1.8p1L', 3, 12],
])('%s is a floating-point number', (text, value, size) =>
  expect(floatConstant(text)).toMatchObject({ value, type: { size } }),
);

test.each([
  [String.raw`"\n\e\"\q\0011\x0041"`, 1, [10, 27, 34, 113, 1, 49, 65]],
  [String.raw`"\u00e9é"`, 1, [0xc3, 0xa9, 0xc3, 0xa9]],
  [String.raw`u"\U0001F600\x1234"`, 2, [0xd83d, 0xde00, 0x1234]],
  [String.raw`L"\U0001F600\777"`, 4, [0x1f600, 0o777]],
  ['"a\\\nb"', 1, [97, 98]],
])('%s in units of %i bytes', (literal, size, units) =>
  expect(codeUnitsOf(literal, size)).toEqual(units),
);

test.each([
  [String.raw`'\377'`, -1n],
  [String.raw`'\377abc'`, -0x9e9d9dn],
  [String.raw`L'\377'`, 255n],
  [String.raw`U'\xFFFFFFFF'`, 0xffffffffn],
])('%s is %s', (literal, value) => expect(characterConstant(literal).value).toBe(value));
