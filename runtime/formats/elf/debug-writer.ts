import { ByteWriter } from '../bytes';
import { ELF_SIGNATURE } from '../file-kind';
import { DEBUG_BASES, type DebugSymbol, type ImageName } from '../nlm/module';
import type { SymbolKind } from '../object';
import {
  ELF_TYPE,
  HEADER,
  MACHINE_386,
  SECTION_FLAG,
  SECTION_HEADER_SIZE,
  SECTION_TYPE,
  SYMBOL_BINDING,
  SYMBOL_SIZE,
  SYMBOL_TYPE,
} from './constants';

export interface DebugContents {
  /** Only their sizes are written. */
  images: Record<ImageName, Uint8Array>;
  symbols: readonly DebugSymbol[];
  dwarf: readonly { name: string; bytes: Uint8Array }[];
}

interface OutputSection {
  name: string;
  type: number;
  data: Uint8Array;
  flags?: number;
  address?: number;
  link?: number;
  info?: number;
}

/** Where `writeDebugElf` puts these sections. */
const INDEX = { code: 1, data: 2, strings: 4 };
const SYMBOL_TYPES: Record<SymbolKind, number> = {
  function: SYMBOL_TYPE.FUNCTION,
  variable: SYMBOL_TYPE.OBJECT,
  label: SYMBOL_TYPE.NONE,
  internal: SYMBOL_TYPE.NONE,
};

class StringTable {
  private readonly writer = new ByteWriter().u8(0);

  /** Returns its offset. */
  add(name: string): number {
    const offset = this.writer.length;
    this.writer.bytes(Buffer.from(name)).u8(0);
    return offset;
  }

  section(name: string): OutputSection {
    return { name, type: SECTION_TYPE.STRTAB, data: this.writer.finish() };
  }
}

function imageSections({ code, data }: DebugContents['images']): OutputSection[] {
  const { ALLOC, EXECUTE, WRITE } = SECTION_FLAG;
  const type = SECTION_TYPE.NOBITS;
  return [
    { name: '.text', type, data: code, flags: ALLOC | EXECUTE, address: DEBUG_BASES.code },
    { name: '.data', type, data, flags: ALLOC | WRITE, address: DEBUG_BASES.data },
  ];
}

function symbolSections(symbols: readonly DebugSymbol[]): OutputSection[] {
  const names = new StringTable();
  const table = new ByteWriter().zeros(SYMBOL_SIZE);
  const locals = symbols.filter((symbol) => !symbol.global);
  const globals = symbols.filter((symbol) => symbol.global);
  for (const { name, image, offset, size, kind, global } of [...locals, ...globals]) {
    const binding = global ? SYMBOL_BINDING.GLOBAL : SYMBOL_BINDING.LOCAL;
    table
      .u32(names.add(name), DEBUG_BASES[image] + offset, size)
      .u8((binding << 4) | SYMBOL_TYPES[kind], 0)
      .u16(INDEX[image]);
  }
  const firstGlobal = locals.length + 1;
  return [
    {
      name: '.symtab',
      type: SECTION_TYPE.SYMTAB,
      data: table.finish(),
      link: INDEX.strings,
      info: firstGlobal,
    },
    names.section('.strtab'),
  ];
}

/** The last section holds the names of all. A null section comes before the first. */
function fileHeader(sectionCount: number): ByteWriter {
  // 32 bits, little-endian, version 1.
  const file = new ByteWriter().ascii(ELF_SIGNATURE).u8(1, 1, 1).align(HEADER.type);
  file.u16(ELF_TYPE.EXECUTABLE, MACHINE_386).u32(1, 0, 0, 0, 0);
  return file.u16(HEADER.size, 0, 0, SECTION_HEADER_SIZE, sectionCount + 1, sectionCount);
}

/** The ELF file that is attached to a module: its symbols and DWARF, with no code or data. */
export function writeDebugElf({ images, symbols, dwarf }: DebugContents): Uint8Array {
  const sections: OutputSection[] = [
    ...imageSections(images),
    ...symbolSections(symbols),
    ...dwarf.map(({ name, bytes }) => ({ name, type: SECTION_TYPE.PROGBITS, data: bytes })),
  ];
  const names = new StringTable();
  const nameOffsets = sections.map(({ name }) => names.add(name));
  nameOffsets.push(names.add('.shstrtab'));
  sections.push(names.section('.shstrtab'));

  const file = fileHeader(sections.length);
  const headers = new ByteWriter().zeros(SECTION_HEADER_SIZE);
  for (const [index, section] of sections.entries()) {
    const { type, data, flags = 0, address = 0, link = 0, info = 0 } = section;
    const offset = file.align(4).length;
    const alignment = 1;
    const entrySize = type === SECTION_TYPE.SYMTAB ? SYMBOL_SIZE : 0;
    headers.u32(nameOffsets[index], type, flags, address, offset, data.length);
    headers.u32(link, info, alignment, entrySize);
    if (type !== SECTION_TYPE.NOBITS) file.bytes(data);
  }
  file.patch(HEADER.sectionTable, file.align(4).length);
  return file.bytes(headers.finish()).finish();
}
