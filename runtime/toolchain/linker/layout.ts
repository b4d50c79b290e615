import { alignUp } from '../../formats/bytes';
import { MAX_MODULE_BYTES } from '../../formats/limits';
import type { ObjectFile, ObjectSection, ObjectSymbol } from '../../formats/object';
import { InputError } from '../../support/input-error';
import { MEGABYTE } from '../../support/text-file';
import type { Address, Area, Place } from './address';
import type { SymbolTable } from './symbol-table';

const RETURN = 0xc3;
const BREAKPOINT = 0xcc;
const CODE_PREFIX_SIZE = 16;
const SLOT_SIZE = 4;

function emptyArea(kind: Area['kind'], name: string = kind): Area {
  return { kind, name, size: 0, bytes: new Uint8Array() };
}

/** Every object's symbol of one global name shares a slot. */
function slotKey(symbol: ObjectSymbol): ObjectSymbol | string {
  return symbol.binding === 'local' ? symbol : symbol.name;
}

/** Gives every kept section, common symbol and GOT slot its place, and holds the bytes. */
export class Layout {
  readonly code = emptyArea('code');
  readonly data = emptyArea('data');
  readonly places = new Map<ObjectSection, Place>();
  private readonly debugAreasByName = new Map<string, Area>();
  private readonly commons = new Map<ObjectSymbol, Place>();
  private readonly slots = new Map<ObjectSymbol | string, Place>();
  private totalSize = 0;

  /** With `reserveZero`, code offset 0 holds a lone RET and no routine. */
  constructor(
    objects: readonly ObjectFile[],
    private readonly table: SymbolTable,
    { reserveZero }: { reserveZero: boolean },
  ) {
    if (reserveZero) this.code.size = CODE_PREFIX_SIZE;
    for (const object of objects) this.placeSections(object, { isZeroed: false });
    for (const object of objects) this.placeSlots(object);
    for (const object of objects) this.placeSections(object, { isZeroed: true });
    this.placeCommons();
    this.fillAreas();
    if (reserveZero) this.code.bytes[0] = RETURN;
  }

  get debugAreas(): Area[] {
    return [...this.debugAreasByName.values()];
  }

  /** What a reference means. Undefined if no object defines it, or its section is left out. */
  addressOf(symbol: ObjectSymbol): Address | undefined {
    if (symbol.binding === 'local') return this.addressOfDefinition(symbol);
    return this.addressOfGlobal(symbol.name);
  }

  addressOfGlobal(name: string): Address | undefined {
    const chosen = this.table.globals.get(name);
    return chosen && this.addressOfDefinition(chosen.symbol);
  }

  /** The data word that holds the symbol's address, for position-independent code. */
  slotOf(symbol: ObjectSymbol): Place | undefined {
    return this.slots.get(slotKey(symbol));
  }

  private addressOfDefinition(symbol: ObjectSymbol): Address | undefined {
    const { location } = symbol;
    switch (location.kind) {
      case 'undefined':
        return undefined;
      case 'absolute':
        return { offset: location.value };
      case 'common':
        return this.commons.get(symbol);
      case 'section': {
        const start = this.places.get(location.section);
        return start && { area: start.area, offset: start.offset + location.offset };
      }
    }
  }

  private placeSections(object: ObjectFile, { isZeroed }: { isZeroed: boolean }): void {
    for (const section of object.sections) {
      const { kind, name, size, alignment } = section;
      if (kind === 'unloaded' || section.isZeroed !== isZeroed) continue;
      if (this.table.discarded.has(section)) continue;
      // Readers of DWARF expect one unit to follow another with no gap.
      const place =
        kind === 'debug'
          ? this.reserve(this.debugArea(name), size, 1, object)
          : this.reserve(this[kind], size, alignment, object);
      this.places.set(section, place);
    }
  }

  private debugArea(name: string): Area {
    const area = this.debugAreasByName.get(name) ?? emptyArea('debug', name);
    this.debugAreasByName.set(name, area);
    return area;
  }

  private placeSlots(object: ObjectFile): void {
    for (const { meaning, symbol } of object.sections.flatMap(({ relocations }) => relocations)) {
      if (meaning.kind !== 'got-slot' || this.slotOf(symbol)) continue;
      this.slots.set(slotKey(symbol), this.reserve(this.data, SLOT_SIZE, SLOT_SIZE, object));
    }
  }

  private placeCommons(): void {
    for (const { object, symbol } of this.table.globals.values()) {
      const { location, size } = symbol;
      if (location.kind !== 'common') continue;
      this.commons.set(symbol, this.reserve(this.data, size, location.alignment, object));
    }
  }

  /** Zeroed variables are stored too, since NetWare is not known to clear room for them. */
  private fillAreas(): void {
    for (const area of [this.code, this.data, ...this.debugAreas])
      area.bytes = new Uint8Array(area.size);
    this.code.bytes.fill(BREAKPOINT);
    for (const [section, { area, offset }] of this.places) area.bytes.set(section.data, offset);
  }

  private reserve(area: Area, size: number, alignment: number, object: ObjectFile): Place {
    const offset = size > 0 ? alignUp(area.size, alignment) : area.size;
    this.totalSize += offset + size - area.size;
    area.size = offset + size;
    if (this.totalSize <= MAX_MODULE_BYTES) return { area, offset };
    throw InputError.at(
      { file: object.path },
      `The module grows past the limit of ${MAX_MODULE_BYTES / MEGABYTE} MB. ` +
        'Allocate large buffers at run time.',
    );
  }
}
