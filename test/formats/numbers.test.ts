import { expect, test } from 'vitest';
import { type Notation, parseNumber } from '../../runtime/formats/numbers';

const NOTATIONS: Notation[] = ['decimal', 'hexadecimal', 'definition', 'assembly'];
const none = undefined;

test.each([
  ['170', [170, 0x170, 170, 170]],
  ['1F0', [none, 0x1f0, none, none]],
  ['1f0h', [none, 0x1f0, 0x1f0, 0x1f0]],
  ['0X1F0', [none, 0x1f0, 0x1f0, 0x1f0]],
  ['0x1F0h', [none, 0x1f0, none, none]],
  ['FFh', [none, 0xff, none, none]],
  ['0b11', [none, 0xb11, none, 3]],
  ['0b11h', [none, 0xb11, 0xb11, 0xb11]],
  ['0o17', [none, none, none, 15]],
  ['-12', [none, none, none, -12]],
  ['-0x10', [none, none, none, -16]],
  ['-0', [none, none, none, 0]],
  ...['', 'h', '0x', '-', '--1', ' 1', '1.5', '12z'].map((text) => [
    text,
    [none, none, none, none],
  ]),
] as [string, unknown[]][])('"%s" in each notation', (text, values) => {
  expect(NOTATIONS.map((notation) => parseNumber(text, notation))).toEqual(values);
});
