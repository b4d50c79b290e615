import type { CodeRange } from '../code-range';
import { Attribute, Form, type Tag } from './constants';
import type { Cursor } from './cursor';
import { type FormValue, isAddressIndex } from './forms';

const MAX_ORIGIN_LINKS = 8;

/** The sections of a debug file. */
export interface Sections {
  readonly codeBase: number;
  readonly units: readonly Unit[];
  attempt<Result>(what: string, read: () => Result): Result | undefined;
  cursor(section: string, offset?: number): Cursor;
  codeRange(startAddress: number, endAddress: number): CodeRange | undefined;
  entryAt(offset: number): Entry | undefined;
}

/** What one source file compiled to. */
export interface Unit {
  readonly file: Sections;
  readonly offset: number;
  readonly version: number;
  readonly root: Entry;
  /** The entries at file scope. After damage, those that came before it. */
  readonly entries: Entry[];
  /** For a unit that holds one type. */
  readonly typeUnit?: { signature: FormValue['value']; offset: number };
  entryAt(offset: number): Entry | undefined;
  entryOf(stored: FormValue): Entry | undefined;
  stringOf(stored: FormValue): string | undefined;
  addressAt(index: number): number;
  tableItem(section: string, base: Attribute, index: number): number;
}

/** A debugging information entry: one function, variable, type or block. */
export class Entry {
  readonly children: Entry[] = [];

  constructor(
    readonly unit: Unit,
    readonly tag: Tag,
    readonly attributes: ReadonlyMap<Attribute, FormValue>,
  ) {}

  has(attribute: Attribute): boolean {
    return this.attributes.has(attribute);
  }

  number(attribute: Attribute): number | undefined {
    const value = this.attributes.get(attribute)?.value;
    return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : undefined;
  }

  block(attribute: Attribute): Uint8Array | undefined {
    const value = this.attributes.get(attribute)?.value;
    return value instanceof Uint8Array ? value : undefined;
  }

  string(attribute: Attribute): string | undefined {
    const stored = this.attributes.get(attribute);
    return stored && this.unit.file.attempt('A name', () => this.unit.stringOf(stored));
  }

  /** Undefined where the attribute is a plain number, as a DW_AT_high_pc that gives a length is. */
  address(attribute: Attribute): number | undefined {
    const stored = this.attributes.get(attribute);
    if (stored?.form === Form.Address) return Number(stored.value);
    return stored && isAddressIndex(stored.form)
      ? this.unit.addressAt(Number(stored.value))
      : undefined;
  }

  reference(attribute: Attribute): Entry | undefined {
    const stored = this.attributes.get(attribute);
    return stored && this.unit.entryOf(stored);
  }

  /** What this is an inlined copy or the definition of. */
  get origin(): Entry | undefined {
    return this.reference(Attribute.AbstractOrigin) ?? this.reference(Attribute.Specification);
  }

  /** The entry that states the attribute for this one: itself or one of its origins. */
  stating(attribute: Attribute, links = MAX_ORIGIN_LINKS): Entry | undefined {
    if (this.has(attribute)) return this;
    return links > 0 ? this.origin?.stating(attribute, links - 1) : undefined;
  }

  get name(): string | undefined {
    return this.stating(Attribute.Name)?.string(Attribute.Name);
  }

  get type(): Entry | undefined {
    return this.stating(Attribute.Type)?.reference(Attribute.Type);
  }
}
