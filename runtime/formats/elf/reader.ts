import { inflateSync } from 'node:zlib';
import { InputError } from '../../support/input-error';
import { MEGABYTE } from '../../support/text-file';
import { bufferOf } from '../../support/buffers';
import { ByteReader, startsWith, type Damaged } from '../bytes';
import { isElf } from '../file-kind';
import { MAX_MODULE_BYTES, MAX_RECORDS } from '../limits';
import {
  HEADER,
  MACHINE_386,
  SECTION_FLAG,
  SECTION_HEADER_SIZE,
  SECTION_TYPE,
  SYMBOL_SIZE,
  SYMBOL_TYPE,
} from './constants';

const CLASS_64_BITS = 2;
const LITTLE_ENDIAN_32_BITS = '\x01\x01';
const ZLIB_COMPRESSION = 1;
/** The same in the standard style and in GNU's. */
const COMPRESSION_HEADER_SIZE = 12;
const MAX_NAME_LENGTH = 4096;
const SIZE_LIMIT = `the limit of ${MAX_MODULE_BYTES / MEGABYTE} MB`;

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

/** A 32-bit x86 ELF file. Both arrays keep the file's indexes, so each starts with a null entry. */
export interface ElfFile {
  type: number;
  sections: ElfSection[];
  symbols: ElfSymbol[];
}

export function damagedElf(fileName: string): Damaged {
  return (reason) =>
    new InputError(`${fileName} is a damaged ELF file: ${reason}. Build it again.`);
}

/** Whether it names a function, a variable or a label, and is not one of the assembler's own. */
export function isUserSymbol({ name, type }: ElfSymbol): boolean {
  return type <= SYMBOL_TYPE.FUNCTION && name !== '' && !name.startsWith('.L');
}

function nameAt(table: ElfSection | undefined, offset: number): string {
  if (!table) return '';
  const text = bufferOf(table.data.subarray(offset, offset + MAX_NAME_LENGTH));
  const end = text.indexOf(0);
  return text.toString('utf8', 0, end < 0 ? text.length : end);
}

function decompress(section: ElfSection, budget: number, damaged: Damaged): void {
  const isGnuStyle = section.name.startsWith('.zdebug') && startsWith(section.data, 'ZLIB');
  if (!isGnuStyle && !(section.flags & SECTION_FLAG.COMPRESSED)) return;
  if (!isGnuStyle && section.data[0] !== ZLIB_COMPRESSION)
    throw damaged(`${section.name} is not compressed with zlib (use -gz=zlib or -gz=none)`);
  try {
    const compressed = section.data.subarray(COMPRESSION_HEADER_SIZE);
    section.data = inflateSync(compressed, { maxOutputLength: Math.max(budget, 1) });
  } catch {
    throw damaged(`${section.name} does not decompress within ${SIZE_LIMIT}`);
  }
  section.name = section.name.replace(/^\.zdebug/, '.debug');
  section.size = section.data.length;
  section.flags &= ~SECTION_FLAG.COMPRESSED;
}

function readSections(bytes: Uint8Array, damaged: Damaged): ElfSection[] {
  const readerAt = (offset: number, label: string): ByteReader =>
    new ByteReader(bytes, () => damaged(`${label} runs past its end`), offset);
  const tableOffset = readerAt(HEADER.sectionTable, 'its header').u32();
  const header = readerAt(HEADER.sectionHeaderSize, 'its header');
  const entrySize = header.u16();
  const count = header.u16();
  const namesIndex = header.u16();
  if (count > 0 && entrySize < SECTION_HEADER_SIZE)
    throw damaged('its section headers are too short');

  const nameOffsets: number[] = [];
  const sections: ElfSection[] = [];
  for (let index = 0; index < count; index++) {
    const entry = readerAt(tableOffset + index * entrySize, 'its section table');
    const [nameOffset, type, flags, address, offset, size, link, info, alignment] = entry.words(9);
    const isEmpty = type === SECTION_TYPE.NULL || type === SECTION_TYPE.NOBITS || size === 0;
    const data = isEmpty ? new Uint8Array() : readerAt(offset, `section ${index}`).bytes(size);
    nameOffsets.push(nameOffset);
    sections.push({ name: '', type, flags, address, size, link, info, alignment, data });
  }

  let budget = MAX_MODULE_BYTES;
  for (const [index, section] of sections.entries()) {
    section.name = nameAt(sections[namesIndex], nameOffsets[index]);
    decompress(section, budget, damaged);
    budget -= section.data.length;
    if (budget < 0) throw damaged(`its sections pass ${SIZE_LIMIT}`);
  }
  return sections;
}

function readSymbols(sections: ElfSection[], damaged: Damaged): ElfSymbol[] {
  const table = sections.find((section) => section.type === SECTION_TYPE.SYMTAB);
  if (!table) return [];
  const count = Math.floor(table.data.length / SYMBOL_SIZE);
  if (count > MAX_RECORDS) throw damaged(`it has more symbols than the limit of ${MAX_RECORDS}`);
  const reader = new ByteReader(table.data, () => damaged('its symbol table is cut short'));
  const symbols: ElfSymbol[] = [];
  let nameBudget = MAX_MODULE_BYTES;
  while (symbols.length < count) {
    const name = nameAt(sections[table.link], reader.u32());
    const value = reader.u32();
    const size = reader.u32();
    const info = reader.u8();
    reader.skip(1); // Its visibility.
    const section = reader.u16();
    nameBudget -= name.length;
    if (nameBudget < 0) throw damaged(`its names pass ${SIZE_LIMIT}`);
    symbols.push({ name, value, size, type: info & 15, binding: info >> 4, section });
  }
  return symbols;
}

export function readElf(bytes: Uint8Array, fileName: string): ElfFile {
  const damaged = damagedElf(fileName);
  if (!isElf(bytes)) throw damaged('it has no signature');
  const header = new ByteReader(bytes, () => damaged('it ends inside its header'), HEADER.type);
  const type = header.u16();
  const machine = header.u16();
  if (!startsWith(bytes, LITTLE_ENDIAN_32_BITS, HEADER.class) || machine !== MACHINE_386) {
    const is64Bits = bytes[HEADER.class] === CLASS_64_BITS;
    const label = is64Bits ? 'a 64-bit ELF file' : 'an ELF file for another processor';
    throw new InputError(
      `${fileName} is ${label}. Compile it for 32-bit x86, with -m32 or --target=i386-none-elf.`,
    );
  }
  const sections = readSections(bytes, damaged);
  return { type, sections, symbols: readSymbols(sections, damaged) };
}
