import { IOCTL_SUBFUNCTIONS } from '../../spec/constants';
import type { Heap } from '../core/memory/heap';
import type { Holding, OriginFilter, ResourceKeeper } from '../core/origin';
import type { Processes } from '../services/processes';
import type { Exerciser } from './exercise/exerciser';
import { DEVICE_CONTROL, type Request } from './request';
import type { RequestPool } from './request-pool';
import type { Requests } from './requests';
import type { Card, Disk, Storage } from './storage';

/** Takes disks and cards out of service, and settles the requests that they still have. */
export class DiskRemoval implements ResourceKeeper {
  constructor(
    private readonly storage: Storage,
    private readonly pool: RequestPool,
    private readonly requests: Requests,
    private readonly exerciser: Exerciser,
    private readonly processes: Processes,
    private readonly heap: Heap,
  ) {}

  /**
   * Stops new requests to a disk. Whoever closes it then waits for the rest, and deactivates it.
   */
  close(disk: Disk): void {
    disk.mounted = false;
    if (disk.status === 'active') disk.status = 'closing';
    this.exerciser.checkFinished(disk);
  }

  /**
   * For a routine: closes and deactivates the disk. Returns false if the caller has gone to sleep
   * until a request is back.
   */
  flush(disk: Disk): boolean {
    const { maySleep } = this.processes;
    this.close(disk);
    if (disk.status === 'closing' && !this.isBusy(disk)) {
      disk.status = 'inactive';
      if (maySleep)
        this.requests.issueControl('os', disk, DEVICE_CONTROL, IOCTL_SUBFUNCTIONS.DEACTIVATE);
    }
    if (!this.isBusy(disk) || !maySleep) return true;
    this.processes.sleep('flush', disk.slot);
    return false;
  }

  requestFinished(request: Request): void {
    this.processes.wakeAll('flush', request.disk);
  }

  deleteDisk(disk: Disk): void {
    disk.status = 'removed';
    this.requests.abandon((request) => request.disk === disk.slot, 'when its device is deleted');
    this.exerciser.checkFinished(disk);
    this.freeArea(disk.handle);
    this.storage.disks.remove(disk);
  }

  /**
   * A disk that the driver has not deleted first stays, without its card, for the audit to find.
   */
  deleteCard(card: Card): void {
    this.requests.abandon((request) => request.card === card.slot, 'when its card is deleted');
    for (const disk of this.storage.disksOf(card)) {
      disk.card = 0;
      disk.status = 'removed';
      this.exerciser.checkFinished(disk);
    }
    this.freeArea(card.handle);
    this.storage.cards.remove(card);
  }

  holdings(matches: OriginFilter): Holding[] {
    const disks = this.storage.disks.filter(matches).map((disk) => ({
      origin: disk,
      description: `device "${disk.name}"`,
      releasedBy: 'RemoveDiskDevice and DeleteDiskDevice',
      release: () => this.deleteDisk(disk),
    }));
    const cards = this.storage.cards.filter(matches).map((card) => ({
      origin: card,
      description: 'card',
      releasedBy: 'DeleteDiskSystem',
      release: () => this.deleteCard(card),
    }));
    return [...disks, ...cards];
  }

  private isBusy(disk: Disk): boolean {
    return this.pool.hasOutstanding((request) => request.disk === disk.slot);
  }

  private freeArea(handle: number): void {
    const block = this.heap.startingAt(handle);
    if (block) this.heap.free(block);
  }
}
