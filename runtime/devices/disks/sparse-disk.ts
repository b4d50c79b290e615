import { closeSync, openSync, readSync } from 'node:fs';
import { SECTOR_SIZE } from '../../spec/constants';
import { defineRecord, type Instance } from '../../state/record';
import { InputError, messageOf } from '../../support/input-error';
import type { BoardHost, Disk, DiskConfig } from '../contract';
import { STORE_LIMIT_MB, type SectorStore } from './sector-store';

const State = defineRecord({ writeCount: 'u32', reportedFull: 'bool' });

/**
 * Written sectors live in the store. The rest come from the image, or are zero. This class never
 * writes a file.
 */
export class SparseDisk implements Disk {
  readonly sectors: number;
  readonly image?: string;
  readonly writesImage: boolean;
  private readonly state: Instance<typeof State>;
  private descriptor?: number;

  constructor(
    readonly name: string,
    config: DiskConfig,
    private readonly index: number,
    private readonly store: SectorStore,
    private readonly host: BoardHost,
  ) {
    this.sectors = config.sectors;
    this.image = config.image;
    this.writesImage = config.writable && config.image !== undefined;
    this.state = State.create(host.arena);
  }

  get writeCount(): number {
    return this.state.writeCount;
  }

  /** Fills `into` with whole sectors. */
  read(sector: number, into: Uint8Array): void {
    for (let offset = 0; offset < into.length; offset += SECTOR_SIZE, sector++) {
      const written = this.store.find(this.index, sector);
      if (written) into.set(written, offset);
      else {
        into.fill(0, offset, offset + SECTOR_SIZE);
        if (this.image !== undefined) this.readImage(this.image, sector, into, offset);
      }
    }
  }

  /** Writes one sector. Returns false if there is no room for it. */
  write(sector: number, bytes: Uint8Array): boolean {
    const { state } = this;
    state.writeCount++;
    if (this.store.put(this.index, sector, bytes, state.writeCount)) {
      this.host.sectorWritten(this.index, sector, bytes);
      return true;
    }
    if (!state.reportedFull) {
      this.host.log(
        `${this.name}: a run can hold ${STORE_LIMIT_MB} MB of written sectors, ` +
          'so writes to new sectors now fail.',
      );
    }
    state.reportedFull = true;
    return false;
  }

  forEachWrittenSince(
    writeCount: number,
    visit: (sector: number, bytes: Uint8Array) => void,
  ): void {
    this.store.forEachSince(this.index, writeCount, visit);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private readImage(image: string, sector: number, into: Uint8Array, offset: number): void {
    try {
      this.descriptor ??= openSync(image, 'r');
      readSync(this.descriptor, into, offset, SECTOR_SIZE, sector * SECTOR_SIZE);
    } catch (error) {
      throw InputError.at(
        { file: image },
        `The disk image cannot be read (${messageOf(error)}). Keep it in place during the run.`,
      );
    }
  }
}
