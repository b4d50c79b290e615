import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { SECTOR_SIZE } from '../../spec/constants';
import { InputError, messageOf } from '../../support/input-error';
import type { Board } from '../board';
import type { SparseDisk } from './sparse-disk';

class WritableImage {
  /** What the file held before the run, for each sector that has been overwritten. */
  private readonly originals = new Map<number, Uint8Array>();
  private syncedWriteCount = 0;

  constructor(
    private readonly disk: SparseDisk,
    private readonly file: string,
  ) {}

  sync(): void {
    const { disk, originals } = this;
    if (disk.writeCount === this.syncedWriteCount) return;
    this.withFile((descriptor) =>
      disk.forEachWrittenSince(this.syncedWriteCount, (sector, bytes) => {
        if (!originals.has(sector)) {
          const original = Buffer.allocUnsafe(SECTOR_SIZE).fill(0);
          readSync(descriptor, original, 0, SECTOR_SIZE, sector * SECTOR_SIZE);
          originals.set(sector, original);
        }
        writeSync(descriptor, bytes, 0, SECTOR_SIZE, sector * SECTOR_SIZE);
      }),
    );
    this.syncedWriteCount = disk.writeCount;
  }

  revert(): void {
    if (this.originals.size > 0) {
      this.withFile((descriptor) =>
        this.originals.forEach((bytes, sector) =>
          writeSync(descriptor, bytes, 0, SECTOR_SIZE, sector * SECTOR_SIZE),
        ),
      );
    }
    this.originals.clear();
    this.syncedWriteCount = 0;
  }

  private withFile(work: (descriptor: number) => void): void {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.file, 'r+');
      work(descriptor);
    } catch (error) {
      throw InputError.at(
        { file: this.file },
        `The disk image cannot be written (${messageOf(error)}). ` +
          'Allow writing, or remove "writable".',
      );
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }
}

/**
 * Keeps writable image files in step with a paused machine. Workers read a file only for sectors
 * that the machine has not written, so `sync` is safe at any stop. A snapshot may lack some of
 * those, so `revert` comes before a restore.
 */
export class ImageWriter {
  private readonly images: WritableImage[];

  constructor(board: Board) {
    this.images = board.disks.flatMap((disk) =>
      disk.writesImage && disk.image ? [new WritableImage(disk, disk.image)] : [],
    );
  }

  /** Makes each file equal the machine's present disk. */
  sync(): void {
    for (const image of this.images) image.sync();
  }

  /** Puts back the bytes that each file had before the run. */
  revert(): void {
    for (const image of this.images) image.revert();
  }
}
