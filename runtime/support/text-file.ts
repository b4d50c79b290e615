import iconv from 'iconv-lite';
import { isAscii, isUtf8 } from 'node:buffer';
import { readFileSync, statSync, type Stats } from 'node:fs';
import { decodeCharacters } from './encodings';
import { InputError, messageOf } from './input-error';
import { bufferOf } from './buffers';

export const MEGABYTE = 1024 * 1024;
export const MAX_TEXT_BYTES = 16 * MEGABYTE;

const FILE_ERRORS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
};

/** DOS stops reading at a Ctrl-Z, and old editors left padding after it. */
function cutAtEndMark(text: string): string {
  // One within a line may be part of a string.
  const mark = text.includes('\x1a') ? `\n${text}`.indexOf('\n\x1a') : -1;
  if (mark >= 0) return text.slice(0, mark);
  let paddingStart = text.length;
  while (paddingStart > 0 && '\x1a\0\n \t'.includes(text[paddingStart - 1])) paddingStart--;
  const closing = text.slice(paddingStart).search(/[\x1a\0]/);
  return closing < 0 ? text : text.slice(0, paddingStart + closing);
}

/**
 * Removes a byte-order mark and a closing Ctrl-Z, and ends every line with LF. For text that an
 * editor has decoded.
 */
export function normalizeText(text: string): string {
  const unmarked = text.replace(/^\ufeff+/, '');
  // This runs on each key, and a plain search is far quicker than a replacement that finds nothing.
  const lines = unmarked.includes('\r') ? unmarked.replace(/\r\n?/g, '\n') : unmarked;
  return cutAtEndMark(lines);
}

/**
 * Decodes a text file as DOS or Windows may have saved it. Lines keep their numbers and end with
 * LF.
 */
export function decodeText(bytes: Uint8Array): string {
  return normalizeText(decodeCharacters(bufferOf(bytes)));
}

export function isAsciiText(text: string): boolean {
  return !/[^\0-\x7f]/.test(text);
}

/**
 * Text inside a module is in NetWare's code page, 437, unless it holds a character that the code
 * page lacks.
 */
export function encodeModuleText(text: string): Uint8Array {
  // Loading the code pages takes a while, and most builds never need them.
  if (isAsciiText(text)) return Buffer.from(text);
  const encoded = iconv.encode(text, 'cp437');
  return iconv.decode(encoded, 'cp437') === text ? encoded : Buffer.from(text);
}

export function decodeModuleText(bytes: Uint8Array): string {
  const buffer = bufferOf(bytes);
  if (isAscii(buffer)) return buffer.toString('latin1');
  // Two frame characters in a row can happen to be valid UTF-8.
  const isFrame =
    bytes.every((byte) => byte < 0x80 || (byte >= 0xb0 && byte <= 0xdf)) &&
    !bytes.some((byte) => byte === 0xc2 || byte === 0xc3);
  return isUtf8(buffer) && !isFrame ? buffer.toString('utf8') : iconv.decode(buffer, 'cp437');
}

function refusalOf(status: Stats, limit: number): string | undefined {
  if (status.isDirectory()) return 'it is a folder; name a file in it';
  if (!status.isFile()) return 'it is not a regular file';
  if (status.size > limit) return `it is larger than the limit of ${limit / MEGABYTE} MB`;
  return undefined;
}

/** Reads a regular file of at most `limit` bytes. A device or a pipe might never end. */
export function readBinaryFile(path: string, limit: number): Uint8Array {
  let reason: string | undefined;
  try {
    reason = refusalOf(statSync(path), limit);
    if (!reason) return readFileSync(path);
  } catch (error) {
    reason = FILE_ERRORS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  }
  throw new InputError(`Cannot read ${path}: ${reason}.`);
}

export function readTextFile(path: string): string {
  return decodeText(readBinaryFile(path, MAX_TEXT_BYTES));
}
