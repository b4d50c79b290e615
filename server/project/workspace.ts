import { sep } from 'node:path';
import { includeFolders, isDefinitionFile } from '../../runtime/toolchain/program';
import type { CheckOptions } from './driver';
import { definitionsNear, definitionsUnder } from './find-definitions';
import { dialectOf } from './layout';
import { LiveDriver } from './live-driver';
import { SourceFiles } from './source-files';

/** Knows which drivers an editor's files belong to. A file of no driver is never parsed. */
export class Workspace {
  readonly files = new SourceFiles();
  private readonly drivers = new Map<string, LiveDriver>();
  private readonly libraryFolders = includeFolders();
  private options: CheckOptions = {};
  private roots: readonly string[] = [];
  private definitions?: Promise<string[]>;

  setRoots(roots: readonly string[]): void {
    this.roots = roots;
    this.diskChanged(true);
  }

  setOptions(options: CheckOptions): void {
    this.options = options;
    for (const driver of this.drivers.values()) driver.invalidate(false);
  }

  /** With no text, the file has been closed. */
  edit(path: string, text: string | undefined): void {
    this.files.setUnsaved(path, text);
    for (const driver of this.drivers.values()) driver.edited(path);
  }

  diskChanged(definitionsToo: boolean): void {
    if (definitionsToo) this.definitions = undefined;
    this.files.forgetDisk();
    for (const driver of this.drivers.values()) driver.invalidate(true);
  }

  private driverOf(definitionFile: string): LiveDriver {
    let driver = this.drivers.get(definitionFile);
    if (!driver) {
      driver = new LiveDriver(definitionFile, this.files, () => this.options);
      this.drivers.set(definitionFile, driver);
    }
    return driver;
  }

  /** Nearest first. */
  async ownersOf(path: string): Promise<LiveDriver[]> {
    if (isDefinitionFile(path)) return [this.driverOf(path)].filter((driver) => driver.isNetWare);
    if (this.libraryFolders.some((folder) => path.startsWith(folder + sep))) return [];
    const candidates = await this.driversAround(path);
    const owners = candidates.filter((driver) => driver.lists(path));
    if (owners.length > 0) return owners;
    for (const driver of candidates) {
      const isIncluded = await driver.includes(path).catch(() => false);
      if (isIncluded) owners.push(driver);
    }
    return owners;
  }

  /** A definition file that is only just begun has no diagnostics yet, but has completion. */
  async driverForHelp(path: string): Promise<LiveDriver | undefined> {
    if (!isDefinitionFile(path)) {
      const owners = await this.ownersOf(path);
      return owners.at(0);
    }
    const driver = this.driverOf(path);
    return dialectOf(driver.layout.definition) === 'foreign' ? undefined : driver;
  }

  /** The drivers that have a file open. The others give up their caches. */
  async activeDrivers(): Promise<LiveDriver[]> {
    const owners = await Promise.all(
      [...this.files.unsaved.keys()].map((path) => this.ownersOf(path)),
    );
    const active = new Set(owners.flat());
    for (const driver of this.drivers.values()) if (!active.has(driver)) driver.rest();
    return [...active];
  }

  /** Those above the file, those in the workspace, and those that are not saved yet. */
  private async driversAround(path: string): Promise<LiveDriver[]> {
    this.definitions ??= definitionsUnder(this.roots);
    const inWorkspace = await this.definitions;
    const open = [...this.files.unsaved.keys()].filter(isDefinitionFile);
    const files = new Set([...definitionsNear(path, this.files), ...inWorkspace, ...open]);
    return [...files].map((file) => this.driverOf(file)).filter((driver) => driver.isNetWare);
  }
}
