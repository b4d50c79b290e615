import { Protection } from './contract';

/*
 * Each byte of RAM has a shadow byte, coded so that one load and one comparison clear an access of any width.
 *
 *   0 to 15     The byte's attributes: its Protection and its watch bits. No access passes the quick check.
 *   17 to 127   Unwatched Data. The value less RUN_BASE counts such bytes from here on, up to LONGEST_RUN.
 *   128 and up  READABLE plus the attributes, where at least READABLE_RUN bytes may be read from here on.
 *
 * So n bytes may be written if the shadow, taken as signed, is at least RUN_BASE + n. Up to READABLE_RUN bytes may be
 * read if it is as large taken as unsigned. An access that fails this check may still be legal; the attributes decide.
 */
export const PROTECTION_BITS = 3;
export const WATCH_READS = 4;
export const WATCH_WRITES = 8;
export const WATCH_BITS = WATCH_READS | WATCH_WRITES;
export const RUN_BASE = 16;
export const READABLE = 128;
export const FULL_RUN = READABLE - 1;
export const LONGEST_RUN = FULL_RUN - RUN_BASE;
export const READABLE_RUN = 4;

/**
 * At least this many zero bytes follow the shadow, so a check may add a small displacement to any
 * address in RAM.
 */
export const SHADOW_MARGIN = 0x8000;

export function isRun(shadow: number): boolean {
  return shadow > RUN_BASE && shadow < READABLE;
}

export function attributesOf(shadow: number): number {
  return isRun(shadow) ? Protection.Data : shadow & (PROTECTION_BITS | WATCH_BITS);
}

export function allows(attributes: number, writes: boolean): boolean {
  const protection = attributes & PROTECTION_BITS;
  if (writes) return protection === Protection.Data && !(attributes & WATCH_WRITES);
  return protection !== Protection.None && !(attributes & WATCH_READS);
}

/** The shadow for the byte at `address`, given that those after it are right already. */
export function encode(attributes: number, shadow: Uint8Array, address: number): number {
  if (attributes === Protection.Data)
    return isRun(shadow[address + 1]) ? Math.min(shadow[address + 1] + 1, FULL_RUN) : RUN_BASE + 1;
  if (!allows(attributes, false)) return attributes;
  for (let ahead = 1; ahead < READABLE_RUN; ahead++) {
    if (!allows(attributesOf(shadow[address + ahead]), false)) return attributes;
  }
  return READABLE | attributes;
}
