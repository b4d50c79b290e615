import { expect, test } from 'vitest';
import { readNlm, requireDiskDriver } from '../../runtime/formats/nlm/reader';
import { writeNlm } from '../../runtime/formats/nlm/writer';
import { pack, SAMPLE_MODULE } from '../toolchain/modules';
import { OMF_OBJECT } from '../toolchain/projects';

const sample = Buffer.from(writeNlm(SAMPLE_MODULE));
const wordsAt = (field: number, count: number, skip = 0) =>
  Array.from({ length: count }, (_, index) =>
    sample.readUInt32LE(sample.readUInt32LE(field) + skip + 4 * index),
  );

test('writes each field where the format has it', () => {
  expect(sample.toString('latin1', 0, 0x27)).toBe(
    'NetWare Loadable Module\x1a\x04\0\0\0\x0aSAMPLE.DSK',
  );
  expect(
    [0x2e, 0x36, 0x3a, 0x6e, 0x72, 0x76, 0x7a, 0x7e].map((field) => sample.readUInt32LE(field)),
  ).toEqual([600, 8, 16, 0, 4, 8, 2, 1]);
  expect(sample.toString('latin1', 0x82, 0xac)).toBe(
    '\x09Caf\x82 disk\0\0\x20\0\0\0\0\0\0 LONG\x06Screen\0\0\0VeRsIoN#',
  );
  expect(wordsAt(0x4e, 2)).toEqual([0x4000_0001, 0x8000_0004]);
  expect(wordsAt(0x56, 3, 6)).toEqual([2, 0x4000_0009, 0x8000_0000]);
  expect(wordsAt(0x5e, 1, 3)).toEqual([0x8000_0005]);
});

test('reads back what was written, past the optional headers', () => {
  const bytes = writeNlm(SAMPLE_MODULE, {
    help: Uint8Array.of(9),
    stamped: [{ stamp: 'Mine', data: Uint8Array.of(7) }],
  });
  const module = readNlm(bytes, 'a');
  expect(module).toMatchObject({ ...SAMPLE_MODULE, packed: false });
  expect(bytes[module.customDataOffset + 2]).toBe(3);
});

test('a fixup may take the last word of an image, and an export its very end', () => {
  const end = SAMPLE_MODULE.code.length;
  const readWith = (fixupAt: number, exportAt: number) => {
    const fixups = [{ image: 'code', offset: fixupAt, target: 'data' } as const];
    const exports = [{ name: 'End', image: 'code', offset: exportAt } as const];
    return readNlm(writeNlm({ ...SAMPLE_MODULE, fixups, exports }), 'a');
  };
  expect(readWith(end - 4, end)).toMatchObject({
    fixups: [{ offset: end - 4 }],
    exports: [{ offset: end }],
  });
  expect(() => readWith(end - 3, end)).toThrow(/a fixup .* outside its code image/);
  expect(() => readWith(end - 4, end + 1)).toThrow(/the export End .* outside its code image/);
});

test('reads a packed module', () => {
  const contents = { ...SAMPLE_MODULE, customData: new Uint8Array(100).fill(9) };
  const { bytes, used } = pack(writeNlm(contents));
  expect([...used].sort()).toEqual(['long', 'raw', 'short']);
  expect(readNlm(bytes, 'a')).toMatchObject({ ...contents, packed: true });
  bytes.writeUInt32LE(0xffff_ffff, 402);
  expect(() => readNlm(bytes, 'a')).toThrow(/the limit is 64 MB/);
});

test.each([
  [0x18, 5, /format version is 5/],
  [0x2e, 1e6, /code image runs past the end/],
  [0x3a, 2 ** 31, /more memory than the limit/],
  [0x52, 2 ** 31, /more than the limit/],
  [0x56, 1e6, /imports run past the end/],
  [0x72, 600, /exit routine lies outside/],
  [
    sample.readUInt32LE(0x4e),
    0x4000_0000 + 597,
    /a fixup is at offset 255, outside its code image/,
  ],
])('names the damage when the word at %i is %i', (offset, value, message) => {
  const bytes = Buffer.from(sample);
  bytes.writeUInt32LE(value, offset);
  expect(() => readNlm(bytes, 'BAD.DSK')).toThrow(message);
});

test.each([
  [OMF_OBJECT, /it is an OMF object.*List its source under INPUT/],
  [Buffer.from('\x7fELF\x01\x01'), /it is an ELF file/],
  [Buffer.from('MZ\x90\0', 'latin1'), /DOS, Windows or OS\/2 executable/],
  [Buffer.from('hello\r\n'), /it is a text file/],
  [Buffer.alloc(0), /it is an empty file/],
  [Buffer.alloc(200), /X\.DSK is not a NetWare Loadable Module \(NLM\)\. Name a built/],
])('names a file that is no module: %#', (bytes, message) => {
  expect(() => readNlm(bytes, 'X.DSK')).toThrow(message);
});

test('only disk drivers and plain libraries may load', () => {
  const requiring = (changes: object) => () =>
    requireDiskDriver(readNlm(writeNlm({ ...SAMPLE_MODULE, ...changes }), 'X'), 'X');
  expect(requiring({})).not.toThrow();
  expect(requiring({ type: 0 })).not.toThrow();
  expect(requiring({ type: 1 })).toThrow(/X is a LAN driver.*use the \.DSK/);
  expect(requiring({ type: 8 })).toThrow(/NWPA host adapter module/);
  expect(requiring({ type: 9 })).toThrow(/NWPA custom device module/);
  expect(requiring({ type: 3 })).toThrow(/name space/);
  expect(requiring({ type: 0, autoLoad: ['clib.nlm'] })).toThrow(/is a CLIB program/);
  expect(requiring({ imports: [{ name: '_StartNLM', references: [] }] })).toThrow(
    /Link it without CLIB/,
  );
});
