import { InputError } from '../../support/input-error';
import { MEGABYTE } from '../../support/text-file';
import { alignUp } from '../../formats/bytes';
import {
  SECTION_FLAG,
  SECTION_INDEX,
  SECTION_TYPE,
  SYMBOL_BINDING,
  type ElfSymbol,
} from '../../formats/elf/reader';
import { MAX_MODULE_BYTES } from '../../formats/limits';
import { DEBUG_CODE_BASE, DEBUG_DATA_BASE, type Site } from '../../formats/nlm/module';
import { RELOCATION, type ObjectFile, type ObjectSection } from './object-file';
import type { SymbolTable } from './symbol-table';

/** `area` is `code`, `data`, `absolute` or the name of a debug section. */
export interface Address {
  area: string;
  offset: number;
}

const RETURN = 0xc3;
const BREAKPOINT = 0xcc;
const CODE_PREFIX_SIZE = 16;

export function siteOf(address: Address | undefined): Site | undefined {
  return address?.area === 'code' || address?.area === 'data'
    ? { image: address.area, offset: address.offset }
    : undefined;
}

/** The address as the attached DWARF has it. */
export function debugAddress({ area, offset }: Address): number {
  return offset + (area === 'code' ? DEBUG_CODE_BASE : area === 'data' ? DEBUG_DATA_BASE : 0);
}

function areaOf({ name, type, flags }: ObjectSection): string | undefined {
  // The index of names is for one object, and would mislead a reader of several.
  if (name.startsWith('.debug_')) return name === '.debug_names' ? undefined : name;
  if (!(flags & SECTION_FLAG.ALLOC) || type === SECTION_TYPE.NOTE || name === '.sframe')
    return undefined;
  return flags & SECTION_FLAG.EXECUTE ? 'code' : 'data';
}

/** Gives every kept section, common symbol and table slot its place, and holds the bytes of each area. */
export class Layout {
  readonly areas = new Map<string, Uint8Array>();
  readonly places = new Map<ObjectSection, Address>();
  private readonly commons = new Map<ElfSymbol, Address>();
  private readonly slots = new Map<ElfSymbol | string, Address>();
  private readonly sizes = new Map([
    ['code', 0],
    ['data', 0],
  ]);
  private total = 0;

  /** With `reserveZero`, code offset 0 holds a lone RET and no routine. */
  constructor(
    objects: readonly ObjectFile[],
    private readonly table: SymbolTable,
    reserveZero: boolean,
  ) {
    if (reserveZero) this.sizes.set('code', CODE_PREFIX_SIZE);
    this.placeSections(objects, (section) => section.type !== SECTION_TYPE.NOBITS);
    this.placeSlots(objects);
    this.placeSections(objects, (section) => section.type === SECTION_TYPE.NOBITS);
    for (const { object, symbol } of table.globals.values()) {
      if (symbol.section === SECTION_INDEX.COMMON)
        this.commons.set(symbol, this.reserve('data', symbol.size, symbol.value, object));
    }
    // Zeroed variables are stored as zeros, since NetWare is not known to clear a module's uninitialised area.
    for (const [area, size] of this.sizes)
      this.areas.set(area, new Uint8Array(size).fill(area === 'code' ? BREAKPOINT : 0));
    for (const [section, { area, offset }] of this.places)
      this.bytesOf(area).set(section.data, offset);
    if (reserveZero) this.bytesOf('code')[0] = RETURN;
  }

  bytesOf(area: string): Uint8Array {
    return this.areas.get(area) ?? new Uint8Array();
  }

  /** Undefined for a symbol that no object defines, or whose section is left out. */
  addressOf(object: ObjectFile, symbol: ElfSymbol): Address | undefined {
    if (symbol.binding !== SYMBOL_BINDING.LOCAL) return this.addressOfGlobal(symbol.name);
    return symbol.section === SECTION_INDEX.UNDEFINED
      ? { area: 'absolute', offset: 0 }
      : this.addressInObject(object, symbol);
  }

  addressOfGlobal(name: string): Address | undefined {
    const definition = this.table.globals.get(name);
    return definition && this.addressInObject(definition.object, definition.symbol);
  }

  addressInObject(object: ObjectFile, symbol: ElfSymbol): Address | undefined {
    if (symbol.section === SECTION_INDEX.ABSOLUTE)
      return { area: 'absolute', offset: symbol.value };
    if (symbol.section === SECTION_INDEX.COMMON) return this.commons.get(symbol);
    const place = this.places.get(object.sections[symbol.section]);
    return place && { area: place.area, offset: place.offset + symbol.value };
  }

  /** The data word that holds the symbol's address, for position-independent code. */
  slotOf(symbol: ElfSymbol): Address | undefined {
    return this.slots.get(slotKey(symbol));
  }

  private placeSections(
    objects: readonly ObjectFile[],
    accept: (section: ObjectSection) => boolean,
  ): void {
    for (const object of objects) {
      for (const section of object.sections) {
        const area = areaOf(section);
        if (!area || !accept(section) || this.table.discarded.has(section)) continue;
        // Readers of DWARF expect one unit to follow another with no gap.
        this.places.set(
          section,
          this.reserve(area, section.size, area.startsWith('.') ? 1 : section.alignment, object),
        );
      }
    }
  }

  private placeSlots(objects: readonly ObjectFile[]): void {
    for (const object of objects) {
      for (const { type, symbol } of object.sections.flatMap((section) => section.relocations)) {
        const needsSlot = type === RELOCATION.GOT32 || type === RELOCATION.GOT32X;
        if (needsSlot && !this.slotOf(symbol))
          this.slots.set(slotKey(symbol), this.reserve('data', 4, 4, object));
      }
    }
  }

  private reserve(area: string, size: number, alignment: number, object: ObjectFile): Address {
    const end = this.sizes.get(area) ?? 0;
    const offset = size > 0 ? alignUp(end, alignment) : end;
    this.sizes.set(area, offset + size);
    this.total += offset + size - end;
    if (this.total <= MAX_MODULE_BYTES) return { area, offset };
    throw InputError.at(
      { file: object.path },
      `The module grows past the limit of ${MAX_MODULE_BYTES / MEGABYTE} MB. Allocate large buffers at run time.`,
    );
  }
}

function slotKey(symbol: ElfSymbol): ElfSymbol | string {
  return symbol.binding === SYMBOL_BINDING.LOCAL ? symbol : symbol.name;
}
