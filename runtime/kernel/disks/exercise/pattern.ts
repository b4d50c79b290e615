import { scramble } from '../../../state/random';

/**
 * The header of each sector that an exercise writes, by which stray data tells where it belongs.
 */
export interface SectorLabel {
  /** The serial number of the disk. */
  disk: number;
  sector: number;
  /** Numbers the write. It is never 0. */
  stamp: number;
}

const MAGIC = 0x5845574e;
const HEADER_WORDS = 4;
const STEP = 0x9e3779b9 | 0;

function firstWord({ disk, sector, stamp }: SectorLabel): number {
  return scramble(scramble(sector + scramble(stamp)) + disk) | 0;
}

export function fillSector(
  words: Int32Array,
  start: number,
  length: number,
  label: SectorLabel,
): void {
  words[start] = MAGIC;
  words[start + 1] = label.disk;
  words[start + 2] = label.sector;
  words[start + 3] = label.stamp;
  let word = firstWord(label);
  for (let at = start + HEADER_WORDS; at < start + length; at++) {
    words[at] = word;
    word = (word + STEP) | 0;
  }
}

export function holdsSector(
  words: Int32Array,
  start: number,
  length: number,
  label: SectorLabel,
): boolean {
  let difference =
    (words[start] ^ MAGIC) |
    (words[start + 1] ^ label.disk) |
    (words[start + 2] ^ label.sector) |
    (words[start + 3] ^ label.stamp);
  let word = firstWord(label);
  for (let at = start + HEADER_WORDS; at < start + length; at++) {
    difference |= words[at] ^ word;
    word = (word + STEP) | 0;
  }
  return difference === 0;
}

export function labelOf(bytes: Uint8Array): SectorLabel | undefined {
  const word = (index: number): number =>
    (bytes[index] |
      (bytes[index + 1] << 8) |
      (bytes[index + 2] << 16) |
      (bytes[index + 3] << 24)) >>>
    0;
  return word(0) === MAGIC ? { disk: word(4), sector: word(8), stamp: word(12) } : undefined;
}
