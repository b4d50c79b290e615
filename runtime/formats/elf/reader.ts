import { inflateSync } from 'node:zlib';
import { InputError } from '../../support/input-error';
import { MEGABYTE } from '../../support/text-file';
import { ByteReader, startsWith } from '../bytes';
import { ELF_SIGNATURE, identifyFile } from '../file-kind';
import { MAX_MODULE_BYTES, MAX_RECORDS } from '../limits';

export const ELF_TYPE = { RELOCATABLE: 1, EXECUTABLE: 2 };
export const MACHINE_386 = 3;
export const SECTION_TYPE = {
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
export const SYMBOL_TYPE = { NONE: 0, OBJECT: 1, FUNCTION: 2, SECTION: 3, FILE: 4 };
export const SYMBOL_BINDING = { LOCAL: 0, GLOBAL: 1, WEAK: 2 };
export const SECTION_HEADER_SIZE = 40;
export const SYMBOL_SIZE = 16;

const ZLIB_COMPRESSION = 1;
const MAX_NAME_LENGTH = 4096;

export interface ElfSection {
  name: string;
  type: number;
  flags: number;
  address: number;
  size: number;
  link: number;
  info: number;
  alignment: number;
  /** Decompressed. Empty for a NOBITS section. */
  data: Uint8Array;
}

export interface ElfSymbol {
  name: string;
  value: number;
  size: number;
  /** One of SYMBOL_TYPE. */
  type: number;
  /** One of SYMBOL_BINDING. */
  binding: number;
  /** An index into `sections`, or one of SECTION_INDEX. */
  section: number;
}

/** A 32-bit x86 ELF file. Both arrays keep the file's own indexes, so each starts with a null entry. */
export interface ElfFile {
  type: number;
  sections: ElfSection[];
  symbols: ElfSymbol[];
}

type Damaged = (reason: string) => InputError;

export function damagedElf(fileName: string, reason: string): InputError {
  return new InputError(`${fileName} is a damaged ELF file: ${reason}. Build it again.`);
}

function nameAt(table: ElfSection | undefined, offset: number): string {
  if (!table || offset >= table.data.length) return '';
  const text = Buffer.from(
    table.data.buffer,
    table.data.byteOffset + offset,
    Math.min(MAX_NAME_LENGTH, table.data.length - offset),
  );
  const end = text.indexOf(0);
  return text.toString('utf8', 0, end < 0 ? undefined : end);
}

function decompress(section: ElfSection, budget: number, damaged: Damaged): void {
  const isGnuStyle = section.name.startsWith('.zdebug') && startsWith(section.data, 'ZLIB');
  if (!isGnuStyle && !(section.flags & SECTION_FLAG.COMPRESSED)) return;
  if (!isGnuStyle && section.data[0] !== ZLIB_COMPRESSION)
    throw damaged(`${section.name} is not compressed with zlib (use -gz=zlib or -gz=none)`);
  try {
    // Both styles have a header of 12 bytes.
    section.data = inflateSync(section.data.subarray(12), { maxOutputLength: Math.max(budget, 1) });
  } catch {
    throw damaged(
      `${section.name} does not decompress within the limit of ${MAX_MODULE_BYTES / MEGABYTE} MB`,
    );
  }
  section.name = section.name.replace(/^\.zdebug/, '.debug');
  section.size = section.data.length;
  section.flags &= ~SECTION_FLAG.COMPRESSED;
}

function readSections(bytes: Uint8Array, damaged: Damaged): ElfSection[] {
  const at = (offset: number, label: string): ByteReader =>
    new ByteReader(bytes, () => damaged(`${label} runs past its end`), offset);
  const tableOffset = at(32, 'its header').u32();
  const header = at(46, 'its header');
  const [entrySize, count, namesIndex] = [header.u16(), header.u16(), header.u16()];
  if (count > 0 && entrySize < SECTION_HEADER_SIZE)
    throw damaged('its section headers are too short');
  const nameOffsets: number[] = [];
  const sections = Array.from({ length: count }, (_, index): ElfSection => {
    const reader = at(tableOffset + index * entrySize, 'its section table');
    const [nameOffset, type, flags, address, offset, size, link, info, alignment] = Array.from(
      { length: 9 },
      () => reader.u32(),
    );
    nameOffsets.push(nameOffset);
    const isEmpty = type === 0 || type === SECTION_TYPE.NOBITS || size === 0;
    const data = isEmpty ? new Uint8Array() : at(offset, `section ${index}`).bytes(size);
    return { name: '', type, flags, address, size, link, info, alignment, data };
  });
  let budget = MAX_MODULE_BYTES;
  sections.forEach((section, index) => {
    section.name = nameAt(sections[namesIndex], nameOffsets[index]);
    decompress(section, budget, damaged);
    budget -= section.data.length;
    if (budget < 0)
      throw damaged(`its sections pass the limit of ${MAX_MODULE_BYTES / MEGABYTE} MB`);
  });
  return sections;
}

function readSymbols(sections: ElfSection[], damaged: Damaged): ElfSymbol[] {
  const table = sections.find((section) => section.type === SECTION_TYPE.SYMTAB);
  if (!table) return [];
  const count = Math.floor(table.data.length / SYMBOL_SIZE);
  if (count > MAX_RECORDS) throw damaged(`it has more symbols than the limit of ${MAX_RECORDS}`);
  const reader = new ByteReader(table.data, () => damaged('its symbol table is cut short'));
  let nameBudget = MAX_MODULE_BYTES;
  return Array.from({ length: count }, () => {
    const [nameOffset, value, size, info, , section] = [
      reader.u32(),
      reader.u32(),
      reader.u32(),
      reader.u8(),
      reader.u8(),
      reader.u16(),
    ];
    const name = nameAt(sections[table.link], nameOffset);
    if ((nameBudget -= name.length) < 0)
      throw damaged(`its names pass the limit of ${MAX_MODULE_BYTES / MEGABYTE} MB`);
    return { name, value, size, type: info & 15, binding: info >> 4, section };
  });
}

export function readElf(bytes: Uint8Array, fileName: string): ElfFile {
  if (!startsWith(bytes, ELF_SIGNATURE)) {
    const kind = identifyFile(bytes);
    const advice =
      kind?.advice ??
      'INPUT takes C (.c), GNU assembly (.s), NASM (.asm) and 32-bit x86 ELF objects.';
    throw new InputError(
      `${fileName} is not an ELF object${kind ? `: it is ${kind.label}` : ''}. ${advice}`,
    );
  }
  const damaged: Damaged = (reason) => damagedElf(fileName, reason);
  const header = new ByteReader(bytes, () => damaged('it ends inside its header'), 16);
  const [type, machine] = [header.u16(), header.u16()];
  if (!startsWith(bytes, '\x01\x01', 4) || machine !== MACHINE_386) {
    const label = bytes[4] === 2 ? 'a 64-bit ELF file' : 'an ELF file for another processor';
    throw new InputError(
      `${fileName} is ${label}. Compile it for 32-bit x86, with -m32 or --target=i386-none-elf.`,
    );
  }
  const sections = readSections(bytes, damaged);
  return { type, sections, symbols: readSymbols(sections, damaged) };
}
