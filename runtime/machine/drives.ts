import { basename, extname } from 'node:path';
import { ModuleSymbols } from '../debuginfo/module-symbols';
import { MAX_MODULE_BYTES } from '../formats/limits';
import type { NlmModule } from '../formats/nlm/module';
import { readNlm, requireDiskDriver } from '../formats/nlm/reader';
import { CommandError } from '../kernel/console/errors';
import type { FileSource } from '../kernel/console/file-source';
import type { ModuleFile } from '../kernel/modules/loader';
import { findFile } from '../support/dos-path';
import { InputError } from '../support/input-error';
import { readBinaryFile, readTextFile } from '../support/text-file';
import type { OfferedModule } from './contract';

const MODULE_EXTENSIONS = ['', '.NLM', '.DSK', '.LAN', '.NAM'];
const SYSTEM = 'SYS:SYSTEM';

/** A name as the console gives it, taken apart. */
interface ServerPath {
  /** The host's folder for its drive. SYS: need not have one. */
  root: string | undefined;
  /** As the server names it. */
  directory: string;
  /** From the root to the file. */
  parts: string[];
}

interface Located {
  name: string;
  directory: string;
  path?: string;
  offered?: OfferedModule;
}

export interface KnownFile extends ModuleFile {
  bytes: Uint8Array;
  symbols: ModuleSymbols;
}

function asCommandError<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError ? new CommandError(error.message) : error;
  }
}

/** A bare name is looked for in SYS:SYSTEM. */
function directoryOf(drive: string, parts: string[]): string {
  const directory = `${drive}:${parts.slice(0, -1).join('\\')}`.toUpperCase();
  return directory === 'SYS:' ? SYSTEM : directory;
}

/** The server's drives, which are host folders, and every module that has been read from them. */
export class Drives implements FileSource {
  private offered: OfferedModule[] = [];
  private readonly known: KnownFile[] = [];

  constructor(private readonly folders: Record<string, string>) {}

  /** Makes these appear in SYS:SYSTEM. */
  offer(modules: OfferedModule[]): void {
    this.offered = modules;
  }

  file(id: number): KnownFile {
    return this.known[id - 1];
  }

  imageOf(id: number): NlmModule {
    return this.file(id).image;
  }

  module(names: string[], sysMounted: boolean): ModuleFile {
    for (const name of names) {
      const path = this.parse(name, sysMounted);
      for (const extension of MODULE_EXTENSIONS) {
        const found = this.locate(path, extension);
        if (found) return { ...asCommandError(() => this.read(found)), directory: found.directory };
      }
    }
    const offered = this.offered.map(({ name }) => name).join(', ');
    const hint = offered === '' ? '' : ` ${SYSTEM} has ${offered}.`;
    throw new CommandError(`Unable to find load file ${names.join(' or ').toUpperCase()}.${hint}`);
  }

  script(name: string, sysMounted: boolean): { name: string; lines: string[] } | undefined {
    const hasExtension = extname(name).toLowerCase() === '.ncf';
    // A mistyped command must not be answered with advice about drives.
    const isSurelyFile = hasExtension || name.includes(':');
    if (!isSurelyFile && !sysMounted) return undefined;
    const found = this.locate(this.parse(name, sysMounted), hasExtension ? '' : '.NCF');
    if (found?.path === undefined) return undefined;
    const { path } = found;
    return { name: found.name, lines: asCommandError(() => readTextFile(path)).split('\n') };
  }

  private parse(name: string, sysMounted: boolean): ServerPath {
    const [, given, rest] = /^(?:([a-z]+):)?[\\/]*(.*)$/is.exec(name) ?? [];
    const drive = given?.toLowerCase() ?? 'sys';
    const parts = rest.split(/[\\/]+/);
    const root = Object.hasOwn(this.folders, drive) ? this.folders[drive] : undefined;
    if (parts.includes('..') || rest.includes(':'))
      throw new CommandError(`${name} leaves its drive. Add its folder to the machine's "drives".`);
    if (drive === 'sys' && !sysMounted) {
      throw new CommandError(
        `Volume SYS is not mounted, so ${name} cannot be read. ` +
          `MOUNT SYS, or name a drive, as in C:${rest}.`,
      );
    }
    if (drive !== 'sys' && !root) {
      throw new CommandError(
        `There is no drive ${drive.toUpperCase()}:. ` +
          'Give it a folder under "drives" in the machine file.',
      );
    }
    return { root, directory: directoryOf(drive, parts), parts };
  }

  private locate({ root, directory, parts }: ServerPath, extension: string): Located | undefined {
    const name = (parts[parts.length - 1] + extension).toUpperCase();
    const candidates = [parts.join('/') + extension];
    if (directory === SYSTEM) {
      const offered = this.offered.find((module) => module.name.toUpperCase() === name);
      if (offered) return { name, directory, offered };
      // The folder given for SYS: may stand for the volume or for its SYSTEM directory.
      candidates.unshift(`system/${name}`);
    }
    if (!root) return undefined;
    for (const candidate of candidates) {
      const path = findFile(root, candidate);
      if (path) return { name: basename(path).toUpperCase(), directory, path };
    }
    return undefined;
  }

  private read({ name, directory, offered, path = name }: Located): KnownFile {
    const bytes = offered?.bytes ?? readBinaryFile(path, MAX_MODULE_BYTES);
    const known = this.known.find(
      (file) => file.name === name && Buffer.compare(file.bytes, bytes) === 0,
    );
    if (known) return known;
    const image = readNlm(bytes, name);
    requireDiskDriver(image, name);
    const id = this.known.length + 1;
    const file = { id, name, directory, image, bytes, symbols: new ModuleSymbols(image) };
    this.known.push(file);
    return file;
  }
}
