import type { Arena } from '../../state/arena';
import type { Instance } from '../../state/record';
import { defineRow, Table } from '../../state/table';
import type { Kernel } from '../kernel';
import { ORIGIN_FIELDS } from '../origin';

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
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.cards = new Table(arena, CardRow, 32);
    this.disks = new Table(arena, DiskRow, MOST_DISKS);
  }

  requireCard(handle: number): Card | undefined {
    return (
      this.cards.find((card) => card.handle === handle) ??
      this.kernel.resources.reject(handle, 'a card from AddDiskSystem')
    );
  }

  requireDisk(handle: number): Disk | undefined {
    return (
      this.disks.find((disk) => disk.handle === handle) ??
      this.kernel.resources.reject(handle, 'a disk from AddDiskDevice')
    );
  }

  numbered(number: number): Disk | undefined {
    return this.disks.find((disk) => disk.number === number && disk.status !== 'removed');
  }

  inService(): Disk[] {
    return this.disks
      .filter(({ status }) => status !== 'removed')
      .sort((first, second) => first.number - second.number);
  }

  /** Stops new requests to a disk. Whoever closes it then waits for the rest, and deactivates it. */
  close(disk: Disk): void {
    disk.mounted = false;
    if (disk.status === 'active') disk.status = 'closing';
    this.kernel.exerciser.checkFinished(disk);
  }

  unusedNumber(): number {
    let number = 0;
    while (this.numbered(number)) number++;
    return number;
  }

  deleteDisk(disk: Disk): void {
    const { kernel } = this;
    disk.status = 'removed';
    kernel.requests.abandon((request) => request.disk === disk.slot, 'when its device is deleted');
    kernel.exerciser.checkFinished(disk);
    this.freeArea(disk.handle);
    this.disks.remove(disk);
  }

  /** A disk that the driver has not deleted first stays, without its card, for the audit to find. */
  deleteCard(card: Card): void {
    this.kernel.requests.abandon(
      (request) => request.card === card.slot,
      'when its card is deleted',
    );
    for (const disk of this.disks.filter((row) => row.card === card.slot)) {
      disk.card = 0;
      disk.status = 'removed';
      this.kernel.exerciser.checkFinished(disk);
    }
    this.freeArea(card.handle);
    this.cards.remove(card);
  }

  private freeArea(handle: number): void {
    const block = this.kernel.heap.startingAt(handle);
    if (block) this.kernel.heap.free(block);
  }
}
