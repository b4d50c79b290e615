import { InputError } from '../../support/input-error';
import { ByteReader, type Damaged } from '../bytes';
import { dwarfLinesOf } from '../dwarf/object-lines';
import { MAX_RECORDS } from '../limits';
import type {
  ObjectFile,
  ObjectSection,
  ObjectSymbol,
  SectionKind,
  SymbolKind,
  SymbolLocation,
} from '../object';
import {
  ELF_TYPE,
  SECTION_FLAG,
  SECTION_INDEX,
  SECTION_TYPE,
  SYMBOL_BINDING,
  SYMBOL_TYPE,
} from './constants';
import { convertToDebugFrame } from './eh-frame';
import {
  damagedElf,
  isUserSymbol,
  readElf,
  type ElfFile,
  type ElfSection,
  type ElfSymbol,
} from './reader';
import { readRelocations, relocationCountOf } from './relocations';

const COMDAT_GROUP = 1;
const MAX_ALIGNMENT = 0x10000;
const CONSTRUCTOR_SECTION = /^\.(init_array|fini_array|ctors|dtors)/;
/** The index of names is for one object, and would mislead a reader of several. */
const UNWANTED_SECTIONS = ['.debug_names', '.sframe'];

function sectionKindOf({ name, type, flags }: ElfSection): SectionKind {
  if (UNWANTED_SECTIONS.includes(name)) return 'unloaded';
  if (name.startsWith('.debug_')) return 'debug';
  if (!(flags & SECTION_FLAG.ALLOC) || type === SECTION_TYPE.NOTE) return 'unloaded';
  return flags & SECTION_FLAG.EXECUTE ? 'code' : 'data';
}

/** Why no module can hold the section, if none can. */
function refusalOf({ name, size, flags, alignment }: ElfSection): string | undefined {
  if (alignment > MAX_ALIGNMENT)
    return `The section ${name} asks for an alignment over 64 KB. Align the buffer at run time.`;
  if (flags & SECTION_FLAG.TLS)
    return 'A module cannot have thread-local variables. Remove __thread or _Thread_local.';
  if (CONSTRUCTOR_SECTION.test(name) && size > 0)
    return (
      'NetWare runs no constructors or destructors. ' +
      'Call them from the START and EXIT routines.'
    );
  return undefined;
}

function convertSection(section: ElfSection, path: string): ObjectSection {
  const refusal = refusalOf(section);
  if (refusal) throw InputError.at({ file: path }, refusal);
  const { name, size, alignment, data } = section;
  return {
    name,
    kind: sectionKindOf(section),
    size,
    alignment,
    isZeroed: section.type === SECTION_TYPE.NOBITS,
    data,
    relocations: [],
    group: name.startsWith('.gnu.linkonce.') ? name : undefined,
  };
}

function symbolKindOf(symbol: ElfSymbol): SymbolKind {
  if (!isUserSymbol(symbol)) return 'internal';
  if (symbol.type === SYMBOL_TYPE.FUNCTION) return 'function';
  return symbol.type === SYMBOL_TYPE.OBJECT ? 'variable' : 'label';
}

function bindingOf({ binding }: ElfSymbol): ObjectSymbol['binding'] {
  if (binding === SYMBOL_BINDING.LOCAL) return 'local';
  return binding === SYMBOL_BINDING.WEAK ? 'weak' : 'global';
}

function locationOf(
  { section, value, binding }: ElfSymbol,
  sections: readonly ObjectSection[],
): SymbolLocation | undefined {
  switch (section) {
    case SECTION_INDEX.UNDEFINED:
      // A relocation to a fixed address names the null symbol, which is local.
      if (binding === SYMBOL_BINDING.LOCAL) return { kind: 'absolute', value: 0 };
      return { kind: 'undefined' };
    case SECTION_INDEX.ABSOLUTE:
      return { kind: 'absolute', value };
    case SECTION_INDEX.COMMON:
      return value <= MAX_ALIGNMENT ? { kind: 'common', alignment: value } : undefined;
    default:
      return sections[section] && { kind: 'section', section: sections[section], offset: value };
  }
}

function convertSymbol(
  symbol: ElfSymbol,
  sections: readonly ObjectSection[],
  damaged: Damaged,
): ObjectSymbol {
  const { name, size } = symbol;
  const location = locationOf(symbol, sections);
  if (!location) throw damaged(`the symbol ${name} lies in no section`);
  return { name, kind: symbolKindOf(symbol), binding: bindingOf(symbol), size, location };
}

function readGroup(table: ElfSection, elf: ElfFile, object: ObjectFile, damaged: Damaged): void {
  const missing = (): Error => damaged('a section group refers to something that is not there');
  const reader = new ByteReader(table.data, missing);
  const signature = elf.symbols[table.info];
  if (!signature) throw missing();
  if (!(reader.u32() & COMDAT_GROUP)) return;
  const namedBy =
    signature.type === SYMBOL_TYPE.SECTION ? elf.sections[signature.section] : signature;
  while (reader.remaining > 0) {
    const member = object.sections[reader.u32()];
    if (!member) throw missing();
    member.group = namedBy?.name;
  }
}

function requireLinkable({ type, symbols, sections }: ElfFile, path: string): void {
  if (type !== ELF_TYPE.RELOCATABLE)
    throw new InputError(
      `${path} is a linked ELF program or library, not an object. Compile its source with -c.`,
    );
  if (symbols.some(({ name }) => name === '__gnu_lto_slim'))
    throw new InputError(`${path} holds no machine code. Compile it without -flto.`);
  const relocationCount = sections.reduce((sum, section) => sum + relocationCountOf(section), 0);
  if (relocationCount > MAX_RECORDS)
    throw new InputError(`${path} has more relocations than the limit of ${MAX_RECORDS}.`);
}

/** Its sections and symbols keep the indexes that they have in the file. */
export function readElfObject(bytes: Uint8Array, path: string): ObjectFile {
  const elf = readElf(bytes, path);
  requireLinkable(elf, path);
  const damaged = damagedElf(path);
  const sections = elf.sections.map((section) => convertSection(section, path));
  const symbols = elf.symbols.map((symbol) => convertSymbol(symbol, sections, damaged));
  const object: ObjectFile = { path, sections, symbols, lines: () => dwarfLinesOf(object) };
  for (const table of elf.sections) {
    if (table.type === SECTION_TYPE.GROUP) readGroup(table, elf, object, damaged);
    if (relocationCountOf(table) > 0) readRelocations(table, object, damaged);
  }
  for (const section of sections)
    if (section.name === '.eh_frame') convertToDebugFrame(section, damaged);
  return object;
}
