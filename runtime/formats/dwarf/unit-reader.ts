import { hex } from '../../support/format';
import { Attribute, Form, type Tag } from './constants';
import type { Cursor } from './cursor';
import { Entry, type Sections, type Unit } from './entry';
import { type FormValue, isStringIndex, readDirectString, readForm } from './forms';

const MAX_NESTING = 256;
const MAX_ATTRIBUTES = 64;
const TYPE_UNITS = [2, 6];
const SPLIT_UNITS = [4, 5];

interface Abbreviation {
  tag: Tag;
  hasChildren: boolean;
  attributes: { attribute: Attribute; form: Form; constant?: FormValue }[];
}

function readAbbreviation(cursor: Cursor): Abbreviation {
  const tag = cursor.leb();
  const hasChildren = cursor.byte() !== 0;
  const attributes: Abbreviation['attributes'] = [];
  for (;;) {
    const attribute = cursor.leb();
    const form = cursor.leb();
    if (attribute === 0) return { tag, hasChildren, attributes };
    const constant =
      form === Form.ImplicitConstant ? { form, value: cursor.bigLeb(true) } : undefined;
    attributes.push({ attribute, form, constant });
    if (attributes.length > MAX_ATTRIBUTES) throw new Error('an entry has too many attributes');
  }
}

function readAbbreviations(cursor: Cursor): Map<number, Abbreviation> {
  const table = new Map<number, Abbreviation>();
  do {
    const code = cursor.leb();
    if (code === 0) break;
    table.set(code, readAbbreviation(cursor));
  } while (!cursor.done);
  return table;
}

/** What follows the version in a unit's header. DWARF 5 added the kind, and swapped the rest. */
function readLayout(
  cursor: Cursor,
  version: number,
): { kind: number; addressSize: number; abbreviationOffset: number } {
  if (version < 5)
    return { kind: 0, abbreviationOffset: cursor.unsigned(4), addressSize: cursor.byte() };
  return {
    kind: cursor.byte(),
    addressSize: cursor.byte(),
    abbreviationOffset: cursor.unsigned(4),
  };
}

/** Reads only a unit's first entry until more is asked for. */
export class UnitReader implements Unit {
  readonly version: number;
  readonly root: Entry;
  readonly typeUnit: Unit['typeUnit'];
  private readonly abbreviations: Map<number, Abbreviation>;
  private readonly byOffset = new Map<number, Entry>();
  private unread: boolean;

  /** `cursor` covers the unit after its length, which is at `offset`. */
  constructor(
    readonly file: Sections,
    readonly offset: number,
    private readonly cursor: Cursor,
    inTypeSection: boolean,
  ) {
    this.version = cursor.unsigned(2);
    if (this.version < 2 || this.version > 5)
      throw new Error(`DWARF version ${this.version} is not supported`);
    const { kind, addressSize, abbreviationOffset } = readLayout(cursor, this.version);
    if (addressSize !== 4) throw new Error(`its addresses have ${addressSize} bytes, not 4`);
    if (inTypeSection || TYPE_UNITS.includes(kind)) {
      this.typeUnit = { signature: readForm(cursor, Form.Data8).value, offset: cursor.unsigned(4) };
    }
    if (SPLIT_UNITS.includes(kind)) cursor.skip(8);
    this.abbreviations = readAbbreviations(file.cursor('.debug_abbrev', abbreviationOffset));
    const first = this.readEntry();
    if (!first) throw new Error('it is empty');
    this.root = first.entry;
    this.unread = first.hasChildren;
  }

  get entries(): Entry[] {
    if (this.unread) {
      this.unread = false;
      this.file.attempt(
        `The rest of ${this.root.string(Attribute.Name) ?? 'a unit'}'s symbols`,
        () => this.readChildren(this.root, 0),
      );
    }
    return this.root.children;
  }

  entryAt(offset: number): Entry | undefined {
    return this.entries.length > 0 ? this.byOffset.get(offset) : undefined;
  }

  entryOf({ form, value }: FormValue): Entry | undefined {
    if (form >= Form.Reference1 && form <= Form.ReferenceUnsigned)
      return this.entryAt(this.offset + Number(value));
    if (form === Form.ReferenceAddress) return this.file.entryAt(Number(value));
    if (form !== Form.ReferenceSignature) return undefined;
    const unit = this.file.units.find(({ typeUnit }) => typeUnit?.signature === value);
    return unit?.typeUnit && unit.entryAt(unit.offset + unit.typeUnit.offset);
  }

  stringOf(stored: FormValue): string | undefined {
    if (!isStringIndex(stored.form))
      return readDirectString(stored, (section, offset) => this.file.cursor(section, offset));
    const index = Number(stored.value);
    const offset = this.tableItem('.debug_str_offsets', Attribute.StringOffsetsBase, index);
    return this.file.cursor('.debug_str', offset).string();
  }

  addressAt(index: number): number {
    return this.tableItem('.debug_addr', Attribute.AddressBase, index);
  }

  tableItem(section: string, base: Attribute, index: number): number {
    return this.file.cursor(section, (this.root.number(base) ?? 8) + index * 4).unsigned(4);
  }

  private readChildren(parent: Entry, depth: number): void {
    if (depth > MAX_NESTING) throw new Error(`entries nest more than ${MAX_NESTING} deep`);
    while (!this.cursor.done) {
      const next = this.readEntry();
      if (!next) return;
      parent.children.push(next.entry);
      if (next.hasChildren) this.readChildren(next.entry, depth + 1);
    }
  }

  private readEntry(): { entry: Entry; hasChildren: boolean } | undefined {
    const offset = this.cursor.position;
    const code = this.cursor.leb();
    if (code === 0) return undefined;
    const abbreviation = this.abbreviations.get(code);
    if (!abbreviation)
      throw new Error(`the entry at offset 0x${hex(offset)} has the unknown abbreviation ${code}`);
    const attributes = new Map<Attribute, FormValue>();
    for (const { attribute, form, constant } of abbreviation.attributes) {
      attributes.set(attribute, constant ?? readForm(this.cursor, form));
    }
    const entry = new Entry(this, abbreviation.tag, attributes);
    this.byOffset.set(offset, entry);
    return { entry, hasChildren: abbreviation.hasChildren };
  }
}
