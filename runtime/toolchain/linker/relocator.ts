import type { Fixup, ImportReference } from '../../formats/nlm/module';
import {
  sectionOffsetOf,
  type ObjectFile,
  type Relocation,
  type SectionOffset,
} from '../../formats/object';
import { debugAddress, siteOf, writeField, type Address, type Place } from './address';
import { loadGotAtZero } from './got';
import type { Layout } from './layout';

/** A reference that could not be linked. With no `reason`, its symbol is undefined. */
export interface BadReference {
  object: ObjectFile;
  name: string;
  origin: SectionOffset;
  reason?: string;
}

/** A relocation whose section has its place. */
interface Reference extends Relocation {
  object: ObjectFile;
  /** Where the object has the field. */
  origin: SectionOffset;
  /** Where the module has it. */
  place: Place;
}

/** In these DWARF sections, a pair of zeros would end a list early. */
const RANGE_LISTS = ['.debug_ranges', '.debug_loc'];

function isRelative({ meaning }: Reference): boolean {
  return meaning.kind === 'relative';
}

function fitsField(value: number, reference: Reference): boolean {
  if (reference.width === 4) return true;
  // A distance is signed. An absolute value may be meant either way.
  const bits = 8 * reference.width - (isRelative(reference) ? 1 : 0);
  return value >= -(2 ** bits) && value < 2 ** bits;
}

/** Applies relocations to a layout, and gathers what is left for the loader. */
export class Relocator {
  readonly fixups: Fixup[] = [];
  readonly imports = new Map<string, ImportReference[]>();
  readonly badReferences: BadReference[] = [];
  private readonly filledSlots = new Set<Place>();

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
        const { offset } = relocation;
        const place = { area: start.area, offset: start.offset + offset };
        if (section.kind === 'debug') this.relocateDebug(relocation, place);
        else this.relocateImage({ ...relocation, object, origin: { section, offset }, place });
      }
    }
  }

  private relocateDebug({ meaning, symbol, addend, width }: Relocation, place: Place): void {
    if (meaning.kind !== 'absolute' && meaning.kind !== 'got-relative') return;
    const target = this.layout.addressOf(symbol);
    if (target) writeField(place, width, debugAddress(target) + addend);
    else writeField(place, width, RANGE_LISTS.includes(place.area.name) ? 1 : 0);
  }

  private relocateImage(reference: Reference): void {
    const { meaning } = reference;
    switch (meaning.kind) {
      case 'absolute':
      case 'relative':
      case 'got-relative':
        return this.referToSymbol(reference);
      case 'got-slot':
        return this.referToSlot(reference);
      case 'got-address':
        if (loadGotAtZero(reference.place)) return;
        return this.refuse(
          reference,
          'it finds the global offset table in an unusual way. Compile with -fno-pic',
        );
      case 'unsupported':
        return this.refuse(
          reference,
          `its relocation has type ${meaning.type}, which a module cannot hold`,
        );
    }
  }

  private referToSlot(reference: Reference): void {
    const slot = this.layout.slotOf(reference.symbol)!;
    if (!this.filledSlots.has(slot)) this.referToSymbol({ ...reference, place: slot, addend: 0 });
    this.filledSlots.add(slot);
    this.referToAddress(reference, slot);
  }

  private referToSymbol(reference: Reference): void {
    const { object, origin, symbol } = reference;
    const target = this.layout.addressOf(symbol);
    if (target) return this.referToAddress(reference, target);
    if (symbol.location.kind !== 'undefined')
      return this.refuse(
        reference,
        'it lies in a section that is not loaded. Give that section the flags "a" or "ax"',
      );
    const importName = this.importedAs(symbol.name);
    if (importName !== undefined) return this.referToImport(reference, importName);
    if (symbol.binding === 'weak') return this.referToNothing(reference);
    this.badReferences.push({ object, name: symbol.name, origin });
  }

  private referToImport(reference: Reference, name: string): void {
    const { place, width, addend } = reference;
    if (width !== 4) return this.refuse(reference, 'an import needs a 32-bit operand');
    const references = this.imports.get(name) ?? [];
    references.push({ ...siteOf(place)!, relative: isRelative(reference) });
    this.imports.set(name, references);
    writeField(place, width, addend);
  }

  /** An undefined weak symbol has the address 0, and a correct program tests that before a call. */
  private referToNothing(reference: Reference): void {
    const { place, width, addend } = reference;
    const distanceToBeforeCode = -(place.offset + width) - 1;
    writeField(place, width, isRelative(reference) ? distanceToBeforeCode : addend);
  }

  private referToAddress(reference: Reference, target: Address): void {
    const { place, width, addend } = reference;
    const targetSite = siteOf(target);
    let value = target.offset + addend;
    if (isRelative(reference)) {
      if (target.area !== place.area) return this.refuseDistance(reference, target);
      value -= place.offset;
    } else if (targetSite) {
      if (width !== 4)
        return this.refuse(
          reference,
          'an address needs a 32-bit operand. Move it into a 32-bit register first',
        );
      this.fixups.push({ ...siteOf(place)!, target: targetSite.image });
    }
    if (!fitsField(value, reference))
      this.refuse(
        reference,
        `it does not fit in ${8 * width} bits. Use a wider operand or a near jump`,
      );
    writeField(place, width, value);
  }

  private refuseDistance(reference: Reference, target: Address): void {
    const image = siteOf(target)?.image;
    const destination = image ? `its ${image}` : 'a fixed address';
    this.refuse(
      reference,
      `a module cannot hold the distance from its ${reference.place.area.name} to ` +
        `${destination}. Keep routines in .text, or call through a register`,
    );
  }

  private refuse({ object, symbol, origin }: Reference, reason: string): void {
    const name = symbol.name || sectionOffsetOf(symbol)?.section.name || 'an address';
    this.badReferences.push({ object, name, origin, reason });
  }
}
