export const FORMAT_VERSION = 4;
export const PACKED_FORMAT_VERSION = 0x84;

/** Offsets in the fixed header. A table's field holds its file offset, then its size or count. */
export const HEADER = {
  formatVersion: 0x18,
  name: 0x1c,
  code: 0x2a,
  data: 0x32,
  uninitializedSize: 0x3a,
  customData: 0x3e,
  autoLoad: 0x46,
  fixups: 0x4e,
  imports: 0x56,
  exports: 0x5e,
  debugSymbols: 0x66,
  start: 0x6e,
  exit: 0x72,
  check: 0x76,
  type: 0x7a,
  flags: 0x7e,
  size: 0x82,
};
export const NAME_FIELD_SIZE = 14;
export const OLD_THREAD_NAME = ' LONG';

export const STAMPS = {
  version: 'VeRsIoN#',
  copyright: 'CoPyRiGhT=',
  messages: 'MeSsAgEs',
  custom: 'CuStHeAd',
  sections: 'CyGnUsSeCs',
};
export const MESSAGES_HEADER_SIZE = 124;

/**
 * The bits of a fixup or import reference. Bit 31 means a code target in a fixup or export, and an
 * absolute reference in an import.
 */
export const HIGH_BIT = 0x8000_0000;
export const SITE_IN_CODE = 0x4000_0000;
export const SITE_OFFSET_MASK = 0x3fff_ffff;

/** By the first byte of one of Novell's debug records. */
export const DEBUG_RECORD_IMAGES = ['data', 'code'] as const;

export const DEBUG_TRAILER_STAMP = 'TIS\0';
export const DEBUG_TRAILER_SIZE = 16;
