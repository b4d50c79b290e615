import iconv from 'iconv-lite';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  decodeModuleText,
  decodeText,
  encodeModuleText,
  MAX_TEXT_BYTES,
  readTextFile,
} from '../../runtime/support/text-file';
import { folderWith } from './files';

const text = '# Café Müller\n\nTYPE 2\n';
const crlf = text.replaceAll('\n', '\r\n');

test.each([
  ['UTF-8', Buffer.from(text)],
  ['CRLF', Buffer.from(crlf)],
  ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
  ['a UTF-8 mark', Buffer.from(`\ufeff${crlf}`)],
  ['a closing Ctrl-Z', Buffer.from(`${crlf}\x1a`)],
  ['a Ctrl-Z and the rest of a record', Buffer.from(`${crlf}\x1aold text\0\0`)],
  ['padding of zeros', Buffer.from(`${crlf}\0\0\0\0`)],
  ...['utf-16le', 'utf-16be', 'utf-32le'].map((encoding) => [
    `marked ${encoding}`,
    iconv.encode(crlf, encoding, { addBOM: true }),
  ]),
  ...['utf-16le', 'utf-16be', 'cp437', 'cp1252'].map((encoding) => [
    encoding,
    iconv.encode(`${crlf}\x1a`, encoding),
  ]),
])('%s reads as the clean text', (_name, bytes) => {
  expect(decodeText(bytes)).toBe(text);
});

test.each([
  ['cp437', '/* ╔═══╗\n   ║ x ║ */'],
  ['cp437', 'Größe, Straße, Übung'],
  ['cp437', 'contrôleur déjà prêt'],
  ['cp1252', 'Größe, Straße, Übung'],
  ['cp1252', 'contrôleur déjà prêt'],
  ['cp1252', 'Copyright © 1994'],
  ['cp1252', 'the driver’s “fast” path'],
])('tells %s by its letters: %s', (encoding, sample) => {
  expect(decodeText(iconv.encode(sample, encoding))).toBe(sample);
});

test('a stray byte costs a UTF-8 file one character', () => {
  expect(decodeText(Buffer.concat([Buffer.from(text), Buffer.of(0xe9)]))).toBe(`${text}\ufffd`);
});

test('a Ctrl-Z ends the last line, but stays within a string', () => {
  expect(decodeText(Buffer.from('a = "\x1a";\nb\x1a\r\n'))).toBe('a = "\x1a";\nb');
});

test('text in a module is code page 437 where it can be', () => {
  expect([...encodeModuleText('é─')]).toEqual([0x82, 0xc4]);
  for (const sample of ['Café', '─┐', '© 1994', '5 €'])
    expect(decodeModuleText(encodeModuleText(sample))).toBe(sample);
});

test('what cannot be read is named, with the reason', () => {
  const folder = folderWith({ 'big.c': '' });
  truncateSync(join(folder, 'big.c'), MAX_TEXT_BYTES + 1);
  expect(() => readTextFile(join(folder, 'big.c'))).toThrow(
    /big\.c: it is larger than the limit of 16 MB/,
  );
  expect(() => readTextFile(join(folder, 'none.c'))).toThrow(/none\.c: there is no such file/);
  expect(() => readTextFile(folder)).toThrow(/it is a folder/);
});
