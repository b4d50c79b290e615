import { InputError } from '../../support/input-error';
import { ByteReader } from '../../formats/bytes';
import {
  damagedElf,
  ELF_TYPE,
  readElf,
  SECTION_FLAG,
  SECTION_INDEX,
  SECTION_TYPE,
  SYMBOL_TYPE,
  type ElfSection,
  type ElfSymbol,
} from '../../formats/elf/reader';
import { MAX_RECORDS } from '../../formats/limits';

export const RELOCATION = {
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

export interface Relocation {
  offset: number;
  type: number;
  symbol: ElfSymbol;
  addend: number;
}

export interface ObjectSection extends ElfSection {
  relocations: Relocation[];
  /** Sections of one group name are the same in every object, and only the first object's are kept. */
  group?: string;
}

export interface ObjectFile {
  /** The file that the user knows: the source, if it was compiled. */
  path: string;
  sections: ObjectSection[];
  symbols: ElfSymbol[];
}

const COMDAT_GROUP = 1;
const MAX_ALIGNMENT = 0x10000;

export function relocationWidth(type: number): number {
  if (type === RELOCATION.ABSOLUTE8 || type === RELOCATION.PC8) return 1;
  return type === RELOCATION.ABSOLUTE16 || type === RELOCATION.PC16 ? 2 : 4;
}

function readRelocations({ path, sections, symbols }: ObjectFile, table: ElfSection): void {
  const damaged = (): InputError =>
    damagedElf(path, `${table.name} refers to something that is not there`);
  const target = sections[table.info];
  if (!target) throw damaged();
  const contents = Buffer.from(target.data.buffer, target.data.byteOffset, target.data.length);
  const reader = new ByteReader(table.data, damaged);
  while (reader.remaining > 0) {
    const [offset, info] = [reader.u32(), reader.u32()];
    const explicitAddend = table.type === SECTION_TYPE.RELA ? reader.u32() | 0 : undefined;
    const [type, symbol] = [info & 0xff, symbols[info >>> 8]];
    if (type === RELOCATION.NONE) continue;
    if (!symbol || offset + relocationWidth(type) > contents.length) throw damaged();
    target.relocations.push({
      offset,
      type,
      symbol,
      addend: explicitAddend ?? contents.readIntLE(offset, relocationWidth(type)),
    });
  }
}

function readGroup({ path, sections, symbols }: ObjectFile, table: ElfSection): void {
  const damaged = (): InputError =>
    damagedElf(path, 'a section group refers to something that is not there');
  const reader = new ByteReader(table.data, damaged);
  const signature = symbols[table.info];
  if (!signature) throw damaged();
  if (!(reader.u32() & COMDAT_GROUP)) return;
  while (reader.remaining > 0) {
    const member = sections[reader.u32()];
    if (!member) throw damaged();
    member.group =
      signature.type === SYMBOL_TYPE.SECTION ? sections[signature.section]?.name : signature.name;
  }
}

function checkSymbol({ path, sections }: ObjectFile, symbol: ElfSymbol): void {
  if (symbol.section === SECTION_INDEX.UNDEFINED || symbol.section === SECTION_INDEX.ABSOLUTE)
    return;
  const isValid =
    symbol.section === SECTION_INDEX.COMMON
      ? symbol.value <= MAX_ALIGNMENT
      : symbol.section < sections.length;
  if (!isValid) throw damagedElf(path, `the symbol ${symbol.name} lies in no section`);
}

function checkSection(path: string, section: ElfSection): void {
  const refuse = (message: string): never => {
    throw InputError.at({ file: path }, message);
  };
  if (section.alignment > MAX_ALIGNMENT)
    refuse(
      `The section ${section.name} asks for an alignment over 64 KB. Align the buffer at run time.`,
    );
  if (section.flags & SECTION_FLAG.TLS)
    refuse('A module cannot have thread-local variables. Remove __thread or _Thread_local.');
  if (/^\.(init_array|fini_array|ctors|dtors)/.test(section.name) && section.size > 0) {
    refuse(
      'NetWare runs no constructors or destructors. Call them from the START and EXIT routines.',
    );
  }
}

export function readObject(bytes: Uint8Array, path: string): ObjectFile {
  const elf = readElf(bytes, path);
  if (elf.type !== ELF_TYPE.RELOCATABLE) {
    throw new InputError(
      `${path} is a linked ELF program or library, not an object. Compile its source with -c.`,
    );
  }
  if (elf.symbols.some(({ name }) => name === '__gnu_lto_slim'))
    throw new InputError(`${path} holds no machine code. Compile it without -flto.`);
  const object: ObjectFile = {
    path,
    symbols: elf.symbols,
    sections: elf.sections.map((section) => ({ ...section, relocations: [] })),
  };
  for (const symbol of object.symbols) checkSymbol(object, symbol);
  let relocationCount = 0;
  for (const section of object.sections) {
    checkSection(path, section);
    if (section.name.startsWith('.gnu.linkonce.')) section.group = section.name;
    if (section.type === SECTION_TYPE.GROUP) readGroup(object, section);
    if (section.type !== SECTION_TYPE.REL && section.type !== SECTION_TYPE.RELA) continue;
    relocationCount += section.size / (section.type === SECTION_TYPE.REL ? 8 : 12);
    if (relocationCount > MAX_RECORDS)
      throw new InputError(`${path} has more relocations than the limit of ${MAX_RECORDS}.`);
    readRelocations(object, section);
  }
  return object;
}
