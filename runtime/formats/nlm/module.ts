import type { SymbolKind } from '../object';

export type ImageName = 'code' | 'data';

/** A 32-bit word in one of a module's images. */
export interface Site {
  image: ImageName;
  offset: number;
}

/** The loader adds the base of `target` to the word. */
export interface Fixup extends Site {
  target: ImageName;
}

/** The loader adds the symbol's address to the word, less the word's own address if `relative`. */
export interface ImportReference extends Site {
  relative: boolean;
}

export interface ModuleImport {
  name: string;
  references: ImportReference[];
}

export interface ModuleSymbol extends Site {
  name: string;
}

/** A symbol as the attached debug information lists it. */
export interface DebugSymbol extends ModuleSymbol {
  kind: SymbolKind;
  size: number;
  global: boolean;
}

export const MODULE_FLAGS = {
  REENTRANT: 0x01,
  MULTIPLE: 0x02,
  SYNCHRONIZE: 0x04,
  PSEUDOPREEMPTION: 0x08,
  OS_DOMAIN: 0x10,
  AUTOUNLOAD: 0x40,
};
export const DISK_DRIVER_TYPE = 2;

/** Indexed by the type in the header. */
export const MODULE_TYPES: readonly { label: string; extension: string }[] = [
  { label: 'NLM', extension: '.NLM' },
  { label: 'LAN driver', extension: '.LAN' },
  { label: 'disk driver', extension: '.DSK' },
  { label: 'name space module', extension: '.NAM' },
  { label: 'utility', extension: '.NLM' },
  { label: 'mirrored server link driver', extension: '.MSL' },
  { label: 'operating system image', extension: '.NLM' },
  { label: 'page-high operating system image', extension: '.NLM' },
  { label: 'NWPA host adapter module', extension: '.HAM' },
  { label: 'NWPA custom device module', extension: '.CDM' },
];

/**
 * A NetWare Loadable Module. The reader has checked that every site and routine lies inside its
 * image.
 */
export interface NlmModule {
  /** As in the header, such as `ATA.DSK`. */
  name: string;
  description: string;
  type: number;
  flags: number;
  stackSize: number;
  screenName: string;
  threadName: string;
  version?: {
    major: number;
    minor: number;
    revision: number;
    year: number;
    month: number;
    day: number;
  };
  copyright?: string;
  packed: boolean;
  code: Uint8Array;
  data: Uint8Array;
  /** Addressed as the continuation of `data`. */
  uninitializedSize: number;
  customData: Uint8Array;
  /** Where `customData` lies in the file. */
  customDataOffset: number;
  /** Offsets into `code`. */
  start: number;
  exit: number;
  check?: number;
  /** A name may list alternatives, as `NBI|NBI31X`. */
  autoLoad: string[];
  fixups: Fixup[];
  imports: ModuleImport[];
  exports: ModuleSymbol[];
  /** Novell's debug records: global names only. */
  debugSymbols: ModuleSymbol[];
  /** The ELF32 file of DWARF sections that is attached to the module's end. */
  debugElf?: Uint8Array;
}

/**
 * In the debug ELF that our linker attaches, an offset in an image has this added to make its
 * address. The `.text` and `.data` section headers carry these bases. Where a file lacks them, as
 * Watcom's do, both images start at 0 and the kind of symbol picks the image.
 */
export const DEBUG_BASES: Record<ImageName, number> = { code: 0x1000_0000, data: 0x2000_0000 };
