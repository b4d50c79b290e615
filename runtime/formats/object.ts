import type { FilePlace } from '../support/input-error';

/** What a compiler or an assembler made of one source, whatever format it was stored in. */
export interface ObjectFile {
  /** The file that the user knows: the source, if it was compiled. */
  path: string;
  sections: ObjectSection[];
  symbols: ObjectSymbol[];
  /** Only a link that fails needs the lines, so they are read on request. */
  lines(): ObjectLine[];
}

/** A `debug` section is DWARF, and has DWARF's name. An `unloaded` one is left out of a module. */
export type SectionKind = 'code' | 'data' | 'debug' | 'unloaded';

export interface ObjectSection {
  name: string;
  kind: SectionKind;
  size: number;
  alignment: number;
  /** It holds only zeros, which `data` leaves out. */
  isZeroed: boolean;
  data: Uint8Array;
  relocations: Relocation[];
  /** The sections of one group are the same in every object, and only the first copy is kept. */
  group?: string;
}

export type SymbolLocation =
  | { kind: 'section'; section: ObjectSection; offset: number }
  | { kind: 'absolute'; value: number }
  /** A zeroed variable that several objects may declare. The linker finds room for it. */
  | { kind: 'common'; alignment: number }
  | { kind: 'undefined' };

/** A `label` may be code or data. An `internal` symbol serves relocations, and no user sees it. */
export type SymbolKind = 'function' | 'variable' | 'label' | 'internal';

export interface ObjectSymbol {
  name: string;
  kind: SymbolKind;
  /** A weak symbol gives way to any other of its name, and may stay undefined. */
  binding: 'local' | 'global' | 'weak';
  /** 0 where it is not stated. */
  size: number;
  location: SymbolLocation;
}

/** What a field is to hold, before the addend. The GOT is position-independent code's table. */
export type RelocationMeaning =
  /** The symbol's address. */
  | { kind: 'absolute' }
  /** The distance from the field to the symbol. */
  | { kind: 'relative' }
  /** The distance from the GOT to the symbol. */
  | { kind: 'got-relative' }
  /** The distance from the GOT to a word that holds the symbol's address. */
  | { kind: 'got-slot' }
  /** The distance from the field to the GOT. */
  | { kind: 'got-address' }
  /** `type` is the format's own number. It is an error only in a section that is loaded. */
  | { kind: 'unsupported'; type: number };

/** A field of a section that depends on where a symbol ends up. */
export interface Relocation {
  offset: number;
  /** In bytes. */
  width: 1 | 2 | 4;
  meaning: RelocationMeaning;
  symbol: ObjectSymbol;
  addend: number;
}

export interface SectionOffset {
  section: ObjectSection;
  offset: number;
}

/** The code from `start` up to but not including `end` came from one place in the source. */
export interface ObjectLine {
  section: ObjectSection;
  start: number;
  end: number;
  place: FilePlace;
}

/** Undefined for a symbol that lies in no section of its own object. */
export function sectionOffsetOf({ location }: ObjectSymbol): SectionOffset | undefined {
  return location.kind === 'section' ? location : undefined;
}
