import type { Arena } from '../../state/arena';
import type { Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import type { Kernel } from '../kernel';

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

export class Modules {
  readonly table: Table<typeof ModuleRow.fields>;

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.table = new Table(arena, ModuleRow, MOST_MODULES);
  }

  /** The module whose code holds the address. */
  holding(address: number): Module | undefined {
    return this.table.find(
      (module) => address >= module.codeBase && address < module.codeBase + module.codeSize,
    );
  }

  overlapsCode(address: number, length: number): boolean {
    return (
      this.table.find(
        (module) =>
          address + length > module.codeBase && address < module.codeBase + module.codeSize,
      ) !== undefined
    );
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
    return this.table.filter((other) => (other.imports & (1 << module.slot)) !== 0);
  }

  /** The CPU for a new piece of the module's work. */
  cpuFor(slot: number): number {
    return this.kernel.turns.place(this.table.at(slot).home);
  }

  /** The CPU that is home to the fewest modules. */
  quietestCpu(): number {
    const counts = this.kernel.cpus.map(
      ({ index }) => this.table.filter((module) => module.home === index).length,
    );
    return counts.indexOf(Math.min(...counts));
  }

  /** Moves a module, with all that are tied to it by imports or a line, and their pending work, to another home. */
  moveHome(module: Module, home: number): void {
    const { kernel } = this;
    if (module.home === home || kernel.config.affinity === 'any') return;
    const oldHome = module.home;
    module.home = home;
    for (const timer of kernel.timers.table.filter(({ owner }) => owner === module.slot))
      timer.cpu = home;
    for (const request of kernel.requests.table.filter((row) => row.module === module.slot))
      request.cpu = home;
    for (const process of kernel.activations.table.filter(
      (row) => row.module === module.slot && row.waiting !== 'no',
    ))
      process.cpu = home;
    for (const other of this.table.filter((row) => this.areTied(module, row)))
      this.moveHome(other, home);
    kernel.interrupts.route();
    kernel.turns.wake(oldHome);
    kernel.turns.wake(home);
  }

  private areTied(first: Module, second: Module): boolean {
    if (first.imports & (1 << second.slot) || second.imports & (1 << first.slot)) return true;
    const { handlers } = this.kernel.interrupts;
    const lines = handlers.filter(({ module }) => module === first.slot).map(({ irq }) => irq);
    return (
      handlers.find(({ module, irq }) => module === second.slot && lines.includes(irq)) !==
      undefined
    );
  }
}
