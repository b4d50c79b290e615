// The names that drivers expect of a header that may be missing, with what they mean in every
// header that defines them.
import {
  BOOLEAN,
  CHAR,
  INT,
  LONG_LONG,
  pointerTo,
  SHORT,
  SIGNED_CHAR,
  UNSIGNED,
  UNSIGNED_CHAR,
  UNSIGNED_LONG,
  UNSIGNED_LONG_LONG,
  UNSIGNED_SHORT,
  type CType,
} from '../../../../runtime/c/types';

export const USUAL_TYPES: ReadonlyMap<string, CType> = new Map(
  Object.entries({
    __builtin_va_list: pointerTo(CHAR),
    bool: BOOLEAN,
    size_t: UNSIGNED,
    ptrdiff_t: INT,
    intptr_t: INT,
    uintptr_t: UNSIGNED,
    int8_t: SIGNED_CHAR,
    uint8_t: UNSIGNED_CHAR,
    int16_t: SHORT,
    uint16_t: UNSIGNED_SHORT,
    int32_t: INT,
    uint32_t: UNSIGNED,
    int64_t: LONG_LONG,
    uint64_t: UNSIGNED_LONG_LONG,
    BYTE: UNSIGNED_CHAR,
    WORD: UNSIGNED_SHORT,
    LONG: UNSIGNED_LONG,
    DWORD: UNSIGNED_LONG,
  }),
);

export const USUAL_CONSTANTS: ReadonlyMap<string, number> = new Map(
  Object.entries({ NULL: 0, nullptr: 0, FALSE: 0, false: 0, TRUE: 1, true: 1 }),
);
