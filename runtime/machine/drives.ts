import { basename, extname } from 'node:path';
import { ModuleSymbols } from '../debuginfo/module-symbols';
import type { FileSource } from '../kernel/console/commands/load';
import { CommandError } from '../kernel/console/job';
import type { ModuleFile } from '../kernel/modules/loader';
import { findFile } from '../support/dos-path';
import { InputError } from '../support/input-error';
import { readBinaryFile, readTextFile } from '../support/text-file';
import { MAX_MODULE_BYTES } from '../formats/limits';
import type { NlmModule } from '../formats/nlm/module';
import { readNlm, requireDiskDriver } from '../formats/nlm/reader';
import type { OfferedModule } from './contract';

const MODULE_EXTENSIONS = ['', '.NLM', '.DSK', '.LAN', '.NAM'];
const SYSTEM = 'SYS:SYSTEM';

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

/** The server's drives, which are host folders, and every module that has been read from them. */
export class Drives implements FileSource {
  offered: OfferedModule[] = [];
  private readonly known: KnownFile[] = [];

  constructor(private readonly folders: Record<string, string>) {}

  file(id: number): KnownFile {
    return this.known[id - 1];
  }

  imageOf(id: number): NlmModule {
    return this.file(id).image;
  }

  module(names: string[], sysMounted: boolean): ModuleFile {
    for (const name of names) {
      const found = this.locate(name, MODULE_EXTENSIONS, sysMounted);
      if (found) return { ...asCommandError(() => this.read(found)), directory: found.directory };
    }
    const offered = this.offered.map(({ name }) => name).join(', ');
    throw new CommandError(
      `Unable to find load file ${names.join(' or ').toUpperCase()}.${offered && ` ${SYSTEM} has ${offered}.`}`,
    );
  }

  script(name: string, sysMounted: boolean): { name: string; lines: string[] } | undefined {
    const isNamedScript = extname(name).toLowerCase() === '.ncf';
    // A mistyped command must not be answered with advice about drives.
    if (!isNamedScript && !name.includes(':') && !sysMounted) return undefined;
    const { path, name: fileName = '' } =
      this.locate(name, [isNamedScript ? '' : '.NCF'], sysMounted) ?? {};
    return path === undefined
      ? undefined
      : { name: fileName, lines: asCommandError(() => readTextFile(path)).split('\n') };
  }

  private locate(name: string, extensions: string[], sysMounted: boolean): Located | undefined {
    const [, given, rest] = /^(?:([a-z]+):)?[\\/]*(.*)$/is.exec(name) ?? [];
    const drive = given?.toLowerCase() ?? 'sys';
    const parts = rest.split(/[\\/]+/);
    const folder = Object.hasOwn(this.folders, drive) ? this.folders[drive] : undefined;
    if (parts.includes('..') || rest.includes(':'))
      throw new CommandError(`${name} leaves its drive. Add its folder to the machine's "drives".`);
    if (drive === 'sys' && !sysMounted)
      throw new CommandError(
        `Volume SYS is not mounted, so ${name} cannot be read. MOUNT SYS, or name a drive, as in C:${rest}.`,
      );
    if (drive !== 'sys' && !folder)
      throw new CommandError(
        `There is no drive ${drive.toUpperCase()}:. Give it a folder under "drives" in the machine file.`,
      );

    const isInSystem =
      drive === 'sys' &&
      (parts.length === 1 || (parts.length === 2 && parts[0].toLowerCase() === 'system'));
    const directory = isInSystem
      ? SYSTEM
      : `${drive}:${parts.slice(0, -1).join('\\')}`.toUpperCase();
    const stem = parts[parts.length - 1];
    for (const extension of extensions) {
      const wanted = (stem + extension).toUpperCase();
      const offered = isInSystem
        ? this.offered.find((module) => module.name.toUpperCase() === wanted)
        : undefined;
      if (offered) return { name: wanted, directory, offered };
      // The folder given for SYS: may stand for the volume or for its SYSTEM directory.
      const path =
        folder &&
        ((isInSystem && findFile(folder, `system/${wanted}`)) ||
          findFile(folder, parts.join('/') + extension));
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
    const file = {
      id: this.known.length + 1,
      name,
      directory,
      image,
      bytes,
      symbols: new ModuleSymbols(image),
    };
    this.known.push(file);
    return file;
  }
}
