export const ELF_TYPE = { RELOCATABLE: 1, EXECUTABLE: 2 };
export const MACHINE_386 = 3;

/** Offsets in the file's header. */
export const HEADER = {
  class: 4,
  type: 16,
  sectionTable: 32,
  sectionHeaderSize: 46,
  size: 52,
};

export const SECTION_HEADER_SIZE = 40;
export const SECTION_TYPE = {
  NULL: 0,
  PROGBITS: 1,
  SYMTAB: 2,
  STRTAB: 3,
  RELA: 4,
  NOTE: 7,
  NOBITS: 8,
  REL: 9,
  GROUP: 17,
};
export const SECTION_FLAG = { WRITE: 1, ALLOC: 2, EXECUTE: 4, TLS: 0x400, COMPRESSED: 0x800 };
export const SECTION_INDEX = { UNDEFINED: 0, ABSOLUTE: 0xfff1, COMMON: 0xfff2 };

export const SYMBOL_SIZE = 16;
export const SYMBOL_TYPE = { NONE: 0, OBJECT: 1, FUNCTION: 2, SECTION: 3, FILE: 4 };
export const SYMBOL_BINDING = { LOCAL: 0, GLOBAL: 1, WEAK: 2 };

export const RELOCATION_TYPE = {
  NONE: 0,
  ABSOLUTE32: 1,
  PC32: 2,
  GOT32: 3,
  PLT32: 4,
  GOTOFF: 9,
  GOTPC: 10,
  ABSOLUTE16: 20,
  PC16: 21,
  ABSOLUTE8: 22,
  PC8: 23,
  GOT32X: 43,
};
