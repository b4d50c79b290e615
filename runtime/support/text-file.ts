import iconv from 'iconv-lite';
import { isAscii, isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { InputError, messageOf } from './input-error';

export const MEGABYTE = 1024 * 1024;
export const MAX_TEXT_BYTES = 16 * MEGABYTE;

const BYTE_ORDER_MARKS: readonly [encoding: string, mark: number[]][] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

const FILE_ERRORS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
};

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Source text is mostly ASCII, so in UTF-16 most of the high bytes are zero. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const sample = bytes.subarray(0, 4096);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index & 1] += Number(byte === 0)));
  const [even, odd] = zeros;
  if (Math.max(even, odd) * 8 < sample.length) return undefined;
  if (odd > even * 4) return 'utf-16le';
  return even > odd * 4 ? 'utf-16be' : undefined;
}

function count(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}

/** Counts what real text has: frames, letters in words of their own case, and punctuation at a word's edge. */
function plausibility(text: string): number {
  return (
    2 * count(text, /[─-▓](?=[─-▓])|(?<![A-Za-z])[│║](?![A-Za-z])/g) +
    2 *
      count(
        text,
        /(?<=[A-Za-z])[ß-öø-ÿ]|[ß-öø-ÿ](?=[a-z])|(?<![a-z])[À-ÖØ-Þ](?=[A-Za-z])|(?<=[A-Z])[À-ÖØ-Þ]/g,
      ) +
    3 * count(text, /(?<=[A-Za-z])’(?=(?:s|t|re|ll|ve)\b)|“[^“”\n]*”/g) +
    count(text, /(?<![A-Za-z])[©®°±µ£€§–—à]|[®™](?![A-Za-z])/g)
  );
}

function guessCharacters(bytes: Buffer): string {
  const [dos, windows] = ['cp437', 'cp1252'].map((codePage) => iconv.decode(bytes, codePage));
  const unicode = bytes.toString('utf8');
  const start = Math.max(0, dos.search(/[^\0-\x7f]/) - 1);
  const samples = [dos, windows, unicode].map((text) => text.slice(start, start + MEGABYTE / 4));
  const [dosScore, windowsScore, unicodeScore] = samples.map(plausibility);
  // A stray byte must not garble the rest of a UTF-8 file.
  const [strays, sound] = [count(samples[2], /\ufffd/g), count(samples[2], /[^\0-\x7f\ufffd]/g)];
  if (sound >= strays * (unicodeScore >= Math.max(dosScore, windowsScore) ? 1 : 4)) return unicode;
  return !windows.includes('\ufffd') && windowsScore > dosScore ? windows : dos;
}

function decodeCharacters(bytes: Buffer): string {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) =>
    mark.every((byte, index) => bytes[index] === byte),
  );
  const wide = marked?.[0] ?? unmarkedUtf16(bytes);
  if (wide) return iconv.decode(bytes, wide);
  const body = bytes.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? bytes.subarray(3) : bytes;
  return isUtf8(body) ? body.toString('utf8') : guessCharacters(body);
}

/** Removes a byte-order mark and a closing Ctrl-Z, and ends every line with LF. For text that an editor has decoded. */
export function normalizeText(text: string): string {
  const unmarked = text.replace(/^\ufeff+/, '');
  // This runs on each key, and a plain search is far quicker than a replacement that finds nothing.
  const lines = unmarked.includes('\r') ? unmarked.replace(/\r\n?/g, '\n') : unmarked;
  // DOS stops reading at a Ctrl-Z, and old editors left padding after it. One within a line may be part of a string.
  const mark = lines.includes('\x1a') ? `\n${lines}`.indexOf('\n\x1a') : -1;
  if (mark >= 0) return lines.slice(0, mark);
  let end = lines.length;
  while (end > 0 && '\x1a\0\n \t'.includes(lines[end - 1])) end--;
  const closing = [lines.indexOf('\x1a', end), lines.indexOf('\0', end)].filter(
    (index) => index >= 0,
  );
  return lines.slice(0, Math.min(lines.length, ...closing));
}

/** Decodes a text file as DOS or Windows may have saved it. Lines keep their numbers and end with LF. */
export function decodeText(bytes: Uint8Array): string {
  return normalizeText(decodeCharacters(asBuffer(bytes)));
}

export function isAsciiText(text: string): boolean {
  return !/[^\0-\x7f]/.test(text);
}

/** Text inside a module is in NetWare's code page, 437, unless it holds a character that the code page lacks. */
export function encodeModuleText(text: string): Uint8Array {
  // Loading the code pages takes a while, and most builds never need them.
  if (isAsciiText(text)) return Buffer.from(text);
  const encoded = iconv.encode(text, 'cp437');
  return iconv.decode(encoded, 'cp437') === text ? encoded : Buffer.from(text);
}

export function decodeModuleText(bytes: Uint8Array): string {
  const buffer = asBuffer(bytes);
  if (isAscii(buffer)) return buffer.toString('latin1');
  // Two frame characters in a row can happen to be valid UTF-8.
  const isFrame =
    bytes.every((byte) => byte < 0x80 || (byte >= 0xb0 && byte <= 0xdf)) &&
    !bytes.some((byte) => byte === 0xc2 || byte === 0xc3);
  return isUtf8(buffer) && !isFrame ? buffer.toString('utf8') : iconv.decode(buffer, 'cp437');
}

/** Reads a regular file of at most `limit` bytes. A device or a pipe, which might never end, is refused. */
export function readBinaryFile(path: string, limit: number): Uint8Array {
  let reason: string;
  try {
    const status = statSync(path);
    if (status.isFile() && status.size <= limit) return readFileSync(path);
    if (status.isFile()) reason = `it is larger than the limit of ${limit / MEGABYTE} MB`;
    else
      reason = status.isDirectory()
        ? 'it is a folder; name a file in it'
        : 'it is not a regular file';
  } catch (error) {
    reason = FILE_ERRORS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  }
  throw new InputError(`Cannot read ${path}: ${reason}.`);
}

export function readTextFile(path: string): string {
  return decodeText(readBinaryFile(path, MAX_TEXT_BYTES));
}
