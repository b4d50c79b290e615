import { MEGABYTE } from '../support/text-file';

/** A module or object file, packed or unpacked, and a module's images in memory. */
export const MAX_MODULE_BYTES = 64 * MEGABYTE;
/** Fixups and import references in one module; sections, symbols and relocations in one object. */
export const MAX_RECORDS = 1_000_000;
