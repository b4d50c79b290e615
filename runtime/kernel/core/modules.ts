import type { GuestMemory } from '../../cpu/guest-memory';
import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import type { Signals } from './signals';

export const MOST_MODULES = 31;

const ModuleRow = defineRow({
  /** The name of its file, in upper case. */
  name: { text: 255 },
  description: { text: 255 },
  /** Where it was last loaded from. */
  directory: { text: 255 },
  uninitializedSize: 'u32',
  /** The host's number for the file, by which it finds the symbols. */
  file: 'i32',
  codeBase: 'u32',
  codeSize: 'u32',
  dataBase: 'u32',
  customData: 'u32',
  customDataOffset: 'u32',
  customDataSize: 'u32',
  start: 'u32',
  exit: 'u32',
  check: 'u32',
  reentrant: 'bool',
  /** Successful calls of Initialize. */
  loads: 'i32',
  /** It is about to be audited and removed, so none of its processes or timers may start. */
  leaving: 'bool',
  home: 'i32',
  /** A bit for the slot of each module whose exports it uses. */
  imports: 'u32',
  /** The serial number of the LOAD job that brought it in automatically, or 0. */
  loadedFor: 'u32',
});
export type Module = Instance<typeof ModuleRow>;

/** Each counts its events, so that the host sees when one has happened. */
const Changes = defineRecord({ modules: 'i32', code: 'i32' });

export function importsFrom(importer: Module, exporter: Module): boolean {
  return (importer.imports & (1 << exporter.slot)) !== 0;
}

function overlapsCode({ codeBase, codeSize }: Module, address: number, length: number): boolean {
  return address + length > codeBase && address < codeBase + codeSize;
}

/** The modules that are in memory. */
export class Modules {
  readonly table: Table<typeof ModuleRow.fields>;
  private readonly changes: Instance<typeof Changes>;

  constructor(
    arena: Arena,
    private readonly memory: GuestMemory,
    private readonly signals: Signals,
  ) {
    this.table = new Table(arena, ModuleRow, MOST_MODULES);
    this.changes = Changes.create(arena);
  }

  /** How often a module has come or gone. */
  get listChanges(): number {
    return this.changes.modules;
  }

  get codeChanges(): number {
    return this.changes.code;
  }

  at(slot: number): Module {
    return this.table.at(slot);
  }

  /** The module whose code holds the address. */
  holding(address: number): Module | undefined {
    return this.table.find((module) => overlapsCode(module, address, 1));
  }

  /** By its file's name, with or without the extension. */
  named(name: string): Module | undefined {
    const wanted = name.toUpperCase();
    return (
      this.table.find((module) => module.name === wanted) ??
      this.table.find((module) => module.name.replace(/\.[^.]*$/, '') === wanted)
    );
  }

  importersOf(module: Module): Module[] {
    return this.table.filter((other) => importsFrom(other, module));
  }

  /** Call this for a write that the protection may not have allowed, since it may change code. */
  noteWrite(address: number, length: number): void {
    if (this.table.some((module) => overlapsCode(module, address, length))) this.codeChanged();
  }

  listChanged(): void {
    this.changes.modules++;
    this.codeChanged();
    this.signals.callHost();
  }

  private codeChanged(): void {
    this.changes.code++;
    this.memory.codeChanged();
  }
}
