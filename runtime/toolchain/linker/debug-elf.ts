import { ByteWriter } from '../../formats/bytes';
import {
  ELF_TYPE,
  MACHINE_386,
  SECTION_FLAG,
  SECTION_HEADER_SIZE,
  SECTION_TYPE,
  SYMBOL_BINDING,
  SYMBOL_SIZE,
} from '../../formats/elf/reader';
import { ELF_SIGNATURE } from '../../formats/file-kind';
import { DEBUG_CODE_BASE, DEBUG_DATA_BASE } from '../../formats/nlm/module';
import { debugAddress, type Layout } from './layout';
import type { LinkedSymbol } from './linked-symbols';

const ELF_HEADER_SIZE = 52;
const SECTION_TABLE_FIELD = 32;
const INDEX = { code: 1, data: 2, strings: 4 };

interface OutputSection {
  name: string;
  type: number;
  data: Uint8Array;
  flags?: number;
  address?: number;
  link?: number;
  info?: number;
}

/** Returns the offset of the name in the table. */
function addName(table: ByteWriter, name: string): number {
  const offset = table.length;
  table.bytes(Buffer.from(name)).u8(0);
  return offset;
}

function symbolSections(symbols: readonly LinkedSymbol[]): OutputSection[] {
  const [names, table] = [new ByteWriter().u8(0), new ByteWriter().zeros(SYMBOL_SIZE)];
  const locals = symbols.filter((symbol) => !symbol.global);
  for (const { name, image, offset, size, type, global } of [
    ...locals,
    ...symbols.filter((symbol) => symbol.global),
  ]) {
    const binding = global ? SYMBOL_BINDING.GLOBAL : SYMBOL_BINDING.LOCAL;
    table
      .u32(addName(names, name), debugAddress({ area: image, offset }), size)
      .u8((binding << 4) | type, 0)
      .u16(INDEX[image]);
  }
  return [
    {
      name: '.symtab',
      type: SECTION_TYPE.SYMTAB,
      data: table.finish(),
      link: INDEX.strings,
      info: locals.length + 1,
    },
    { name: '.strtab', type: SECTION_TYPE.STRTAB, data: names.finish() },
  ];
}

/** The ELF file that is attached to a module: its symbols and DWARF, with no code or data. */
export function writeDebugElf(layout: Layout, symbols: readonly LinkedSymbol[]): Uint8Array {
  const { ALLOC, EXECUTE, WRITE } = SECTION_FLAG;
  const debugAreas = [...layout.areas].filter(([name]) => name.startsWith('.'));
  const sections: OutputSection[] = [
    {
      name: '.text',
      type: SECTION_TYPE.NOBITS,
      data: layout.bytesOf('code'),
      flags: ALLOC | EXECUTE,
      address: DEBUG_CODE_BASE,
    },
    {
      name: '.data',
      type: SECTION_TYPE.NOBITS,
      data: layout.bytesOf('data'),
      flags: ALLOC | WRITE,
      address: DEBUG_DATA_BASE,
    },
    ...symbolSections(symbols),
    ...debugAreas.map(([name, data]) => ({ name, type: SECTION_TYPE.PROGBITS, data })),
  ];
  const names = new ByteWriter().u8(0);
  const nameOffsets = [...sections.map(({ name }) => name), '.shstrtab'].map((name) =>
    addName(names, name),
  );
  sections.push({ name: '.shstrtab', type: SECTION_TYPE.STRTAB, data: names.finish() });

  // 32 bits, little-endian, version 1.
  const file = new ByteWriter().ascii(ELF_SIGNATURE).u8(1, 1, 1).align(16);
  file.u16(ELF_TYPE.EXECUTABLE, MACHINE_386).u32(1, 0, 0, 0, 0);
  file.u16(ELF_HEADER_SIZE, 0, 0, SECTION_HEADER_SIZE, sections.length + 1, sections.length);
  const headers = new ByteWriter().zeros(SECTION_HEADER_SIZE);
  sections.forEach(({ type, data, flags = 0, address = 0, link = 0, info = 0 }, index) => {
    const entrySize = type === SECTION_TYPE.SYMTAB ? SYMBOL_SIZE : 0;
    headers.u32(
      nameOffsets[index],
      type,
      flags,
      address,
      file.align(4).length,
      data.length,
      link,
      info,
      1,
      entrySize,
    );
    if (type !== SECTION_TYPE.NOBITS) file.bytes(data);
  });
  file.patch(SECTION_TABLE_FIELD, file.align(4).length);
  return file.bytes(headers.finish()).finish();
}
