import { adapterTypeOf } from './adapters/registry';
import type { DiskConfig, MachineConfig } from './contract';
import { geometryOf } from './disks/geometry';

/** Those of INT 41h and INT 46h. */
const DISK_VECTORS = [0x104, 0x118];
const BIOS_SEGMENT = 0xf000;
const TABLES_OFFSET = 0xe401;
const TABLE_SIZE = 16;
const DATA_AREA = 0x400;
const MORE_THAN_8_HEADS = 0x08;

export function biosDisks({ adapters }: MachineConfig): DiskConfig[] {
  return adapters.flatMap((adapter) => adapterTypeOf(adapter).biosDisks?.(adapter) ?? []);
}

function diskTable(disk: DiskConfig | undefined): Buffer {
  const table = Buffer.alloc(TABLE_SIZE);
  if (!disk) return table;
  const { cylinders, heads, sectorsPerTrack } = geometryOf(disk.sectors);
  const reachable = Math.min(cylinders, 1024);
  table.writeUInt16LE(reachable, 0);
  table[2] = heads;
  table.writeUInt16LE(0xffff, 5); // No write precompensation.
  table[8] = heads > 8 ? MORE_THAN_8_HEADS : 0;
  table.writeUInt16LE(reachable, 12); // The landing zone.
  table[14] = sectorsPerTrack;
  return table;
}

function dataArea(diskCount: number): Buffer {
  const area = Buffer.alloc(0x100);
  area.writeUInt16LE(0x0021, 0x10); // Equipment: a diskette drive and a colour display.
  area.writeUInt16LE(640, 0x13);
  area[0x75] = diskCount;
  return area;
}

export function firmwareOf(config: MachineConfig): { address: number; bytes: Uint8Array }[] {
  const disks = biosDisks(config);
  const tables = DISK_VECTORS.flatMap((address, drive) => {
    const offset = TABLES_OFFSET + drive * TABLE_SIZE;
    const vector = Buffer.alloc(4);
    vector.writeUInt16LE(offset, 0);
    vector.writeUInt16LE(BIOS_SEGMENT, 2);
    return [
      { address, bytes: vector },
      { address: BIOS_SEGMENT * 16 + offset, bytes: diskTable(disks[drive]) },
    ];
  });
  return [...tables, { address: DATA_AREA, bytes: dataArea(disks.length) }];
}
