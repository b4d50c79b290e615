import { accessSync, constants, statSync } from 'node:fs';
import { SECTOR_SIZE } from '../../spec/constants';
import { MEGABYTE } from '../../support/text-file';
import type { DiskConfig } from '../contract';
import { MAX_SECTORS } from '../disks/sector-store';
import type { Setting } from './setting';

export const DISK_KEYS = ['sizeMB', 'image', 'writable'];

const SECTORS_PER_MB = MEGABYTE / SECTOR_SIZE;
const MAX_DISK_MB = Math.floor(MAX_SECTORS / SECTORS_PER_MB);

export const DEFAULT_DISK: DiskConfig = { sectors: 100 * SECTORS_PER_MB, writable: false };

function requireAccess(setting: Setting, image: string, writable: boolean): void {
  try {
    accessSync(image, writable ? constants.R_OK | constants.W_OK : constants.R_OK);
  } catch {
    if (writable) setting.fail(`${image} cannot be written. Allow that, or remove "writable".`);
    setting.fail(`${image} cannot be read. Allow reading it.`);
  }
}

/** Reads the disks of one machine, and checks each against those before it. */
export class DiskReader {
  /** Whether each image is writable, by its identity on the host. */
  private readonly images = new Map<string, boolean>();

  constructor(private readonly folder: string) {}

  read(disk: Setting): DiskConfig {
    disk.keys(DISK_KEYS);
    const size = disk.get('sizeMB');
    const sizeMB = size.number(0.01, MAX_DISK_MB);
    const writable = disk.get('writable').boolean() ?? false;
    const image = disk.get('image').existingFile(this.folder);
    if (image !== undefined) {
      if (sizeMB !== undefined)
        size.failAtKey('A disk with an "image" takes its size from the file. Remove "sizeMB".');
      return this.readImage(disk.get('image'), image, writable);
    }
    if (sizeMB === undefined) return { ...DEFAULT_DISK };
    return { sectors: Math.floor(sizeMB * SECTORS_PER_MB), writable: false };
  }

  private readImage(setting: Setting, image: string, writable: boolean): DiskConfig {
    const { size, dev, ino } = statSync(image, { bigint: true });
    const sectors = Math.floor(Number(size) / SECTOR_SIZE);
    if (sectors < 1 || sectors > MAX_SECTORS)
      setting.fail(
        `${image} has ${size} bytes. Use a raw image of ${SECTOR_SIZE} bytes to ${MAX_DISK_MB} MB.`,
      );
    requireAccess(setting, image, writable);
    // Some file systems have no inode numbers.
    const identity = ino === 0n ? image : `${dev}:${ino}`;
    const isShared = this.images.has(identity);
    if (isShared && (writable || this.images.get(identity)))
      setting.fail(`Two disks use ${image}, and one is writable. Give that disk its own copy.`);
    this.images.set(identity, writable);
    return { sectors, image, writable };
  }
}
