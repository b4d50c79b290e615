import { SECTION_INDEX, SYMBOL_BINDING, type ElfSymbol } from '../../formats/elf/reader';
import type { Fixup, ImportReference } from '../../formats/nlm/module';
import { debugAddress, siteOf, type Address, type Layout } from './layout';
import { RELOCATION, relocationWidth, type ObjectFile, type Relocation } from './object-file';

/** A reference that could not be linked. With no `reason`, its symbol is undefined. */
export interface BadReference {
  object: ObjectFile;
  name: string;
  place: Address;
  reason?: string;
}

interface Reference {
  object: ObjectFile;
  symbol: ElfSymbol;
  place: Address;
  addend: number;
  width: number;
  relative: boolean;
}

const ABSOLUTE_TYPES = [
  RELOCATION.ABSOLUTE32,
  RELOCATION.ABSOLUTE16,
  RELOCATION.ABSOLUTE8,
  RELOCATION.GOTOFF,
];
const RELATIVE_TYPES = [RELOCATION.PC32, RELOCATION.PLT32, RELOCATION.PC16, RELOCATION.PC8];
const OPCODE = { ADD_TO_EAX: 0x05, MOVE_TO_EAX: 0xb8, ADD: 0x81, LOAD_ADDRESS: 0x8d, MOVE: 0xc7 };
const REGISTER_OPERAND = 0xc0;

/**
 * Applies relocations to a layout, and gathers what is left for the loader.
 *
 * A module cannot express the distance from its code to its data, which position-independent code asks for. So the global
 * offset table is put at address 0, where every offset from it is an ordinary address.
 */
export class Relocator {
  readonly fixups: Fixup[] = [];
  readonly imports = new Map<string, ImportReference[]>();
  readonly badReferences: BadReference[] = [];
  private readonly filledSlots = new Set<Address>();

  constructor(
    private readonly layout: Layout,
    /** The name under which an undefined symbol is imported, if it is. */
    private readonly importedAs: (name: string) => string | undefined,
  ) {}

  relocate(object: ObjectFile): void {
    for (const section of object.sections) {
      const start = this.layout.places.get(section);
      if (!start) continue;
      for (const relocation of section.relocations) {
        const place = { area: start.area, offset: start.offset + relocation.offset };
        if (siteOf(place)) this.relocateImage(object, relocation, place);
        else this.relocateDebug(object, relocation, place);
      }
    }
  }

  private relocateDebug(
    object: ObjectFile,
    { type, symbol, addend }: Relocation,
    place: Address,
  ): void {
    if (!ABSOLUTE_TYPES.includes(type)) return;
    const target = this.layout.addressOf(object, symbol);
    // A pair of zeros would end a list of ranges early.
    const nowhere = place.area === '.debug_ranges' || place.area === '.debug_loc' ? 1 : 0;
    this.write(place, relocationWidth(type), target ? debugAddress(target) + addend : nowhere);
  }

  private relocateImage(
    object: ObjectFile,
    { type, symbol, addend }: Relocation,
    place: Address,
  ): void {
    const reference = {
      object,
      symbol,
      place,
      addend,
      width: relocationWidth(type),
      relative: RELATIVE_TYPES.includes(type),
    };
    const slot =
      type === RELOCATION.GOT32 || type === RELOCATION.GOT32X
        ? this.layout.slotOf(symbol)
        : undefined;
    if (slot) {
      if (!this.filledSlots.has(slot)) this.refer({ ...reference, place: slot, addend: 0 }, place);
      this.filledSlots.add(slot);
      this.referToAddress(reference, slot);
    } else if (type === RELOCATION.GOTPC) this.loadTableAddress(reference);
    else if (reference.relative || ABSOLUTE_TYPES.includes(type)) this.refer(reference);
    else this.refuse(reference, `its relocation has type ${type}, which a module cannot hold`);
  }

  /** Turns the instruction that computes the table's address into a MOV of 0, of the same length. */
  private loadTableAddress(reference: Reference): void {
    const { area, offset } = reference.place;
    const code = this.layout.bytesOf(area);
    const [opcode, operands] = [code[offset - 2], code[offset - 1]];
    if (opcode === OPCODE.ADD && (operands & 0xf8) === REGISTER_OPERAND)
      code[offset - 2] = OPCODE.MOVE;
    else if (opcode === OPCODE.LOAD_ADDRESS && operands >> 6 === 2)
      code.set([OPCODE.MOVE, REGISTER_OPERAND | ((operands >> 3) & 7)], offset - 2);
    else if (operands === OPCODE.ADD_TO_EAX) code[offset - 1] = OPCODE.MOVE_TO_EAX;
    else
      this.refuse(
        reference,
        'it finds the global offset table in an unusual way. Compile with -fno-pic',
      );
    this.write(reference.place, 4, 0);
  }

  private refer(reference: Reference, usedAt = reference.place): void {
    const { object, symbol, place, addend, width, relative } = reference;
    const target = this.layout.addressOf(object, symbol);
    if (target) return this.referToAddress(reference, target);
    if (symbol.section !== SECTION_INDEX.UNDEFINED)
      return this.refuse(
        reference,
        'it lies in a section that is not loaded. Give that section the flags "a" or "ax"',
      );
    const [name, site] = [this.importedAs(symbol.name), siteOf(place)];
    if (name !== undefined && site) {
      if (width !== 4) return this.refuse(reference, 'an import needs a 32-bit operand');
      if (!this.imports.has(name)) this.imports.set(name, []);
      this.imports.get(name)?.push({ ...site, relative });
      this.write(place, width, addend);
    } else if (symbol.binding === SYMBOL_BINDING.WEAK) {
      // Its address is 0, and a correct program tests that before it calls.
      this.write(place, width, relative ? -(place.offset + width) - 1 : addend);
    } else this.badReferences.push({ object, name: symbol.name, place: usedAt });
  }

  private referToAddress(reference: Reference, target: Address): void {
    const { place, addend, width, relative } = reference;
    const [site, targetSite] = [siteOf(place), siteOf(target)];
    if (relative && target.area !== place.area) {
      const destination = targetSite ? `its ${target.area}` : 'a fixed address';
      return this.refuse(
        reference,
        `a module cannot hold the distance from its ${place.area} to ${destination}. ` +
          'Keep routines in .text, or call through a register',
      );
    }
    if (!relative && site && targetSite) {
      if (width !== 4)
        return this.refuse(
          reference,
          'an address needs a 32-bit operand. Move it into a 32-bit register first',
        );
      this.fixups.push({ ...site, target: targetSite.image });
    }
    const value = target.offset + addend - (relative ? place.offset : 0);
    const bound = 2 ** (8 * width - Number(relative));
    if (width < 4 && (value >= bound || value < -bound))
      this.refuse(
        reference,
        `it does not fit in ${8 * width} bits. Use a wider operand or a near jump`,
      );
    this.write(place, width, value);
  }

  private refuse({ object, symbol, place }: Reference, reason: string): void {
    this.badReferences.push({
      object,
      name: symbol.name || object.sections[symbol.section]?.name || 'an address',
      place,
      reason,
    });
  }

  private write({ area, offset }: Address, width: number, value: number): void {
    const bytes = this.layout.bytesOf(area);
    for (let index = 0; index < width; index++) bytes[offset + index] = value >> (8 * index);
  }
}
