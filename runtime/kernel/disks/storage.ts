import type { Arena } from '../../state/arena';
import type { Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import { ORIGIN_FIELDS } from '../core/origin';
import type { ArgumentRules } from '../rules/arguments';

export const MOST_DISKS = 32;

const CardRow = defineRow({
  ...ORIGIN_FIELDS,
  handle: 'u32',
  ioctlPoll: 'u32',
  scanForDevices: 'u32',
  deleteDevice: 'u32',
  needsScan: 'bool',
});
export type Card = Instance<typeof CardRow>;

const DiskRow = defineRow({
  ...ORIGIN_FIELDS,
  handle: 'u32',
  card: 'i32',
  /** As the console shows it. */
  number: 'i32',
  name: { text: 255 },
  ioPoll: 'u32',
  sectors: 'u32',
  sectorSize: 'i32',
  /** In sectors. */
  largestRequest: 'i32',
  readOnly: 'bool',
  /** Only an active disk is given requests. A `closing` one still has to be deactivated. */
  status: ['new', 'active', 'closing', 'inactive', 'failed', 'no media', 'removed'],
  mounted: 'bool',
  /** Its driver has asked, by AlertDevice, for DeleteDevice to be called. */
  wantsDeletion: 'bool',
});
export type Disk = Instance<typeof DiskRow>;

/** The cards and disks that drivers have registered. */
export class Storage {
  readonly cards: Table<typeof CardRow.fields>;
  readonly disks: Table<typeof DiskRow.fields>;

  constructor(
    arena: Arena,
    private readonly rules: ArgumentRules,
  ) {
    this.cards = new Table(arena, CardRow, 32);
    this.disks = new Table(arena, DiskRow, MOST_DISKS);
  }

  requireCard(handle: number): Card | undefined {
    const card = this.cards.find((row) => row.handle === handle);
    return card ?? this.rules.reject(handle, 'a card from AddDiskSystem');
  }

  requireDisk(handle: number): Disk | undefined {
    const disk = this.disks.find((row) => row.handle === handle);
    return disk ?? this.rules.reject(handle, 'a disk from AddDiskDevice');
  }

  disksOf(card: Card): Disk[] {
    return this.disks.filter((disk) => disk.card === card.slot);
  }

  numbered(number: number): Disk | undefined {
    return this.disks.find((disk) => disk.number === number && disk.status !== 'removed');
  }

  inService(): Disk[] {
    return this.disks
      .filter(({ status }) => status !== 'removed')
      .sort((first, second) => first.number - second.number);
  }

  unusedNumber(): number {
    let number = 0;
    while (this.numbered(number)) number++;
    return number;
  }

  /** A disk whose driver has asked for its DeleteDevice to be called, and has one. */
  nextToDelete(): Disk | undefined {
    return this.disks.find((disk) => {
      if (!disk.wantsDeletion || disk.status === 'removed') return false;
      return this.cards.at(disk.card).deleteDevice !== 0;
    });
  }
}
