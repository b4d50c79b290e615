import type { ModuleContents } from '../../runtime/formats/nlm/writer';

export const SAMPLE_MODULE: ModuleContents = {
  name: 'SAMPLE.DSK',
  description: 'Café disk',
  type: 2,
  flags: 1,
  stackSize: 8192,
  screenName: 'Screen',
  threadName: '',
  version: { major: 1, minor: 2, revision: 3, year: 1994, month: 3, day: 17 },
  copyright: 'Nobody',
  code: Uint8Array.from({ length: 600 }, (_, index) => index % 7),
  data: new Uint8Array(8),
  uninitializedSize: 16,
  customData: Uint8Array.of(1, 2, 3),
  start: 0,
  exit: 4,
  check: 8,
  autoLoad: ['NBI|NBI31X'],
  fixups: [
    { image: 'code', offset: 1, target: 'data' },
    { image: 'data', offset: 4, target: 'code' },
  ],
  imports: [
    {
      name: 'Alloc',
      references: [
        { image: 'code', offset: 9, relative: true },
        { image: 'data', offset: 0, relative: false },
      ],
    },
  ],
  exports: [
    { name: 'Go', image: 'code', offset: 5 },
    { name: 'Count', image: 'data', offset: 20 },
  ],
  debugSymbols: [{ name: 'Go', image: 'code', offset: 5 }],
};

/**
 * Packs a module with every kind of token: a raw run where the bytes allow one, long and short
 * copies, and literals.
 */
export function pack(file: Uint8Array) {
  const bits: number[] = [];
  const used = new Set<string>();
  const number = (value: number, count: number) =>
    bits.push(...Array.from({ length: count }, (_, index) => (value >> index) & 1));
  // In a full tree, a symbol's code is its own bits, highest first.
  const symbol = (value: number) =>
    bits.push(...Array.from({ length: 8 }, (_, index) => (value >> (7 - index)) & 1));
  const tree = (prefix: number, depth: number) => {
    bits.push(Number(depth === 8));
    if (depth === 8) number(prefix, 8);
    else for (const bit of [0, 1]) tree(prefix * 2 + bit, depth + 1);
  };
  for (let count = 0; count < 3; count++) tree(0, 0);
  for (let position = 400; position < file.length;) {
    const distance = 42;
    let length = 0;
    while (
      position + length < file.length &&
      file[position + length] === file[position + length - distance]
    )
      length++;
    const rawLength = 12 + file[position + 8];
    if (length >= 3) {
      bits.push(0);
      symbol(Math.min(length, 254));
      if (length >= 254) number(length, 13);
      number(distance % 32, 5);
      symbol(distance >> 5);
      used.add(length >= 254 ? 'long' : 'short');
      position += length;
    } else if (
      !used.has('raw') &&
      file[position + 9] === 0 &&
      file[position + 10] === 0 &&
      position + rawLength <= file.length
    ) {
      bits.push(0);
      symbol(255);
      while (bits.length % 8) bits.push(0);
      for (const byte of file.subarray(position, position + rawLength)) number(byte, 8);
      used.add('raw');
      position += rawLength;
    } else {
      bits.push(1);
      symbol(file[position++]);
    }
  }
  const bytes = Buffer.concat(
    [file.subarray(0, 400), Uint8Array.of(1, 10)],
    406 + Math.ceil(bits.length / 8),
  );
  bytes[0x18] = 0x84;
  bytes.writeUInt32LE(file.length, 402);
  bits.forEach((bit, index) => (bytes[406 + (index >> 3)] |= bit << (index & 7)));
  return { bytes, used };
}
