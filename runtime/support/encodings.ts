import iconv from 'iconv-lite';
import { isUtf8 } from 'node:buffer';

const BYTE_ORDER_MARKS: readonly [encoding: string, mark: number[]][] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];
const UTF8_MARK = [0xef, 0xbb, 0xbf];
const SAMPLE_LENGTH = 256 * 1024;

/** What real text has, and text that was decoded by the wrong code page seldom does. */
const SIGNS_OF_SENSE = [
  // Frames.
  { weight: 2, pattern: /[─-▓](?=[─-▓])|(?<![A-Za-z])[│║](?![A-Za-z])/g },
  // Accented letters in words of their own case.
  { weight: 2, pattern: /(?<=[A-Za-z])[ß-öø-ÿ]|[ß-öø-ÿ](?=[a-z])/g },
  { weight: 2, pattern: /(?<![a-z])[À-ÖØ-Þ](?=[A-Za-z])|(?<=[A-Z])[À-ÖØ-Þ]/g },
  // Apostrophes and quotations.
  { weight: 3, pattern: /(?<=[A-Za-z])’(?=(?:s|t|re|ll|ve)\b)|“[^“”\n]*”/g },
  // Symbols at a word's edge.
  { weight: 1, pattern: /(?<![A-Za-z])[©®°±µ£€§–—à]|[®™](?![A-Za-z])/g },
];

function startsWithMark(bytes: Uint8Array, mark: readonly number[]): boolean {
  return mark.every((byte, index) => bytes[index] === byte);
}

/** Source text is mostly ASCII, so in UTF-16 most of the high bytes are zero. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const sample = bytes.subarray(0, 4096);
  const zeros = [0, 0];
  for (let index = 0; index < sample.length; index++) if (sample[index] === 0) zeros[index % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) * 8 < sample.length) return undefined;
  if (odd > even * 4) return 'utf-16le';
  return even > odd * 4 ? 'utf-16be' : undefined;
}

function count(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}

function plausibility(text: string): number {
  return SIGNS_OF_SENSE.reduce(
    (sum, { weight, pattern }) => sum + weight * count(text, pattern),
    0,
  );
}

/** Chooses between DOS's code page, Windows's, and UTF-8 with a few stray bytes. */
function guessCharacters(bytes: Buffer): string {
  const dos = iconv.decode(bytes, 'cp437');
  const windows = iconv.decode(bytes, 'cp1252');
  const unicode = bytes.toString('utf8');
  const start = Math.max(0, dos.search(/[^\0-\x7f]/) - 1);
  const sampleOf = (text: string): string => text.slice(start, start + SAMPLE_LENGTH);
  const dosScore = plausibility(sampleOf(dos));
  const windowsScore = plausibility(sampleOf(windows));

  // A stray byte must not garble the rest of a UTF-8 file.
  const sample = sampleOf(unicode);
  const strays = count(sample, /\ufffd/g);
  const sound = count(sample, /[^\0-\x7f\ufffd]/g);
  const readsBest = plausibility(sample) >= Math.max(dosScore, windowsScore);
  if (sound >= (readsBest ? strays : 4 * strays)) return unicode;

  const isValidOnWindows = !windows.includes('\ufffd');
  return isValidOnWindows && windowsScore > dosScore ? windows : dos;
}

/** Decodes a file in whichever encoding it seems to have. */
export function decodeCharacters(bytes: Buffer): string {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => startsWithMark(bytes, mark));
  const wide = marked?.[0] ?? unmarkedUtf16(bytes);
  if (wide) return iconv.decode(bytes, wide);
  const body = startsWithMark(bytes, UTF8_MARK) ? bytes.subarray(UTF8_MARK.length) : bytes;
  return isUtf8(body) ? body.toString('utf8') : guessCharacters(body);
}
